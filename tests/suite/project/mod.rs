//! The source and the manual themselves.

mod imports;
mod manual;
