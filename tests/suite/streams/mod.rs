//! Streams and files over the network, on the loopback address: against MediaMTX, with FFmpeg at the
//! far end, and against a web server of the tests' own that can misbehave.

mod broadcast;
mod clip;
mod downloads;
mod outages;
mod protocols;
mod recipes;
mod rtsp;
mod safety;
mod secrets;
mod segments;
mod server;
mod services;
mod web;

use std::thread;

/// Runs `case` for each of `cases` at once. They play in real time, and mostly wait.
fn together<T: Send>(cases: impl IntoIterator<Item = T>, case: impl Fn(T) + Sync) {
    thread::scope(|scope| cases.into_iter().for_each(|input| drop(scope.spawn(|| case(input)))));
}
