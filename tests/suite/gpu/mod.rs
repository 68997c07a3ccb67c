//! What a run does for a real GPU, proved on Mesa's drivers. `hardware` needs the real thing.

mod bands;
mod hardware;
mod nvidia;
mod passes;
mod setup;
