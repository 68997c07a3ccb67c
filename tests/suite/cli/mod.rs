//! The command line apart from a run: its subcommands, job files and errors.

mod bench;
mod completions;
mod failures;
mod job_files;
mod man;
mod plan;

pub(crate) use failures::assert_fails_harmlessly;
