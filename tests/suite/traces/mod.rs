//! Traces, statistics and the report.

mod report;
mod trace;
