//! The command line apart from a run: its subcommands, job files and errors.

mod batches;
mod bench;
mod completions;
mod failures;
mod habits;
mod job_files;
mod man;
mod pipes;
mod plan;

pub(crate) use failures::assert_fails_harmlessly;
