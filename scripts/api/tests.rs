//! A small library is edited in each way, and goes through rustdoc as the real one does.

use std::{fs, process::Command};

use crate::listing::Listing;

const LIBRARY: &str = "
    mod private {
        #[derive(Clone, Debug)]
        pub struct Handle { pub id: u32, secret: u8 }
    }
    pub use private::Handle;
    impl Handle {
        pub fn open(number: usize) -> Option<Handle> { None }
        pub const fn limit() -> u8 { 1 }
    }
    pub struct Local(*const u8);
    pub struct Size { pub width: u32 }
    pub struct Marker;
    pub struct Pair(pub u8, pub u8);
    #[non_exhaustive] pub struct Options { pub ring: usize }
    pub enum Range { Full, Limited }
    pub enum Reading { Frame { lost: u64 }, End }
    #[non_exhaustive] pub enum Upload { Direct, Orphan }
    pub trait Sink { fn write(&self); fn finish(&self) {} }
    pub struct Ring<T>(T);
    impl<T> Ring<T> { pub fn take(&self) {} }
    impl Iterator for Marker { type Item = u8; fn next(&mut self) -> Option<Self::Item> { None } }
";

fn listing(source: &str) -> Listing {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("tiny.rs"), source).unwrap();
    let flags = "tiny.rs --edition 2024 -Z unstable-options --output-format json -o .";
    let mut rustdoc = Command::new("rustdoc");
    rustdoc.args(flags.split(' ')).env("RUSTC_BOOTSTRAP", "1").current_dir(&folder);
    assert!(rustdoc.status().unwrap().success(), "{source}");
    Listing::read(&folder.path().join("tiny.json")).unwrap()
}

fn edited(from: &str, to: &str) -> Listing {
    assert!(LIBRARY.contains(from), "{from}");
    listing(&LIBRARY.replace(from, to))
}

/// Each edit is what to replace, with what, and words of the complaint.
fn assert_each_fails(edits: &[(&str, &str, &str)]) {
    let released = listing(LIBRARY);
    for (from, to, words) in edits {
        let breaks = released.breaks_in(&edited(from, to));
        assert!(breaks.iter().any(|line| line.contains(words)), "{to}: {breaks:#?}");
    }
}

#[test]
fn a_loss_or_a_change_fails() {
    assert_each_fails(&[
        ("pub struct Pair", "struct Pair", "lost: pub struct tiny::Pair"),
        ("pub fn open", "#[doc(hidden)] pub fn open", "Handle::open"),
        ("number: usize", "number: u32", "Handle::open(usize)"),
        ("-> Option<Handle>", "-> Option<u8>", "Handle::open"),
        ("const fn", "fn", "const fn tiny::Handle::limit"),
        ("id: u32", "id: u64", "Handle::id: u32"),
        ("Clone, Debug", "Debug", "Clone for tiny::Handle"),
        ("secret: u8", "secret: *const u8", "Send for tiny::Handle"),
        ("Item = u8", "Item = u16", "Item = u8"),
        ("impl<T> Ring<T> {", "impl<T> Ring<T> {} impl<T: Copy> Ring<T> {", "Ring<T>::take"),
        ("Direct, Orphan", "Direct", "Upload::Orphan"),
    ]);
}

#[test]
fn an_addition_that_breaks_users_fails() {
    assert_each_fails(&[
        ("Full, Limited", "Full, Limited, Other", "Range is exhaustive"),
        ("pub width: u32", "pub width: u32, pub height: u32", "Size is exhaustive"),
        ("pub width: u32", "pub width: u32, private: u32", "Size is exhaustive"),
        ("lost: u64", "lost: u64, held: bool", "Reading::Frame is exhaustive"),
        ("Marker;", "Marker {}", "Marker is exhaustive"),
        ("pub enum Range", "#[non_exhaustive] pub enum Range", "Range is exhaustive"),
        ("pub struct Size", "#[non_exhaustive] pub struct Size", "Size is exhaustive"),
        ("pub struct Pair", "#[non_exhaustive] pub struct Pair", "exhaustive: a tuple of 2"),
        ("End }", "#[non_exhaustive] End }", "Reading::End is exhaustive"),
        ("Direct, Orphan", "Direct, Pinned, Orphan", "has Orphan at 1"),
        ("fn write(&self);", "fn write(&self); fn flush(&self);", "required: flush"),
        ("fn write(&self);", "fn write(&self); type Frame;", "required: Frame"),
        ("fn write(&self);", "fn write(&self); const RATE: u8;", "required: RATE"),
        ("fn finish(&self) {}", "fn finish(&self);", "required: finish"),
        ("fn write(&self);", "fn write(&self); fn with<T>(&self) {}", "can be an object"),
        ("trait Sink", "trait Sink: Send", "lost: pub trait tiny::Sink"),
    ]);
}

#[test]
fn what_breaks_nobody_passes() {
    let released = listing(LIBRARY);
    for (from, to) in [
        ("private", "moved"),
        ("number: usize", "index: usize"),
        ("secret: u8", "secret: u8, pub name: String"),
        ("pub ring: usize", "pub ring: usize, pub gpu: usize"),
        ("Direct, Orphan", "Direct, Orphan, Pinned"),
        ("#[non_exhaustive] ", ""),
        ("pub fn open", "pub const fn open"),
        ("Local(*const u8)", "Local(u8)"),
        ("Ring<T>(T);", "Ring<T> { slot: T }"),
        ("Option<Self::Item>", "Option<u8>"),
        ("fn write(&self);", "fn write(&self) {} fn flush(&self) {}"),
        ("pub struct Marker;", "pub struct Marker; pub trait Source { fn read(&self); }"),
    ] {
        assert_eq!(released.breaks_in(&edited(from, to)), [""; 0], "{to}");
    }
}
