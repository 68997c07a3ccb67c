//! A quick share of what `scripts/fuzz` does at length.

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::TestRunner,
};

use super::{exercise::parse, seeds};
use crate::rig::{Folder, seeded};

const PIECES: [&str; 24] = [
    "",
    "0",
    "-1",
    "4294967295",
    "18446744073709551616",
    "1e38",
    "1e-38",
    "nan",
    "inf",
    "\"",
    "\\",
    "\n",
    "\0",
    "é",
    "(",
    ")",
    "[",
    "}",
    ",",
    ":",
    "#",
    "/*",
    "*/",
    "null",
];

#[test]
fn a_damaged_input_is_read_or_gets_a_message() {
    let folder = Folder::new();
    for (parser, seeds) in seeds::all() {
        for (number, seed) in seeds.iter().enumerate() {
            parse(parser, seed, &folder.path(""))
                .unwrap_or_else(|cause| panic!("{parser} {number}: {cause}"));
        }
        let cuts = vec((any::<Index>(), 0..6_usize, select(&PIECES)), 1..4);
        // These take a whole run, or a lattice of colours, for each input.
        let count = if ["journal", "icc", "slangp"].contains(&parser) { 20 } else { 200 };
        let tried =
            TestRunner::new(seeded(count)).run(&(select(seeds), cuts), |(mut bytes, cuts)| {
                for (place, length, piece) in cuts {
                    let start = place.index(bytes.len() + 1);
                    bytes.splice(start..bytes.len().min(start + length), piece.bytes());
                }
                if let Err(cause) = parse(parser, &bytes, &folder.path("")) {
                    prop_assert!(cause.kind() != trilane::ErrorKind::Internal, "{cause}");
                    prop_assert!((10..1000).contains(&cause.to_string().len()), "{cause}");
                }
                Ok(())
            });
        tried.unwrap_or_else(|cause| panic!("{parser}: {cause}"));
    }
}
