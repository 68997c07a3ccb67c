//! Clips in a row, as one source.
//!
//! ```text
//! clip 1 ─▶ deck ─┬─────────────────────┐
//!                 ├─▶ transition ───────┼─▶ player ─▶ the job's capture lane
//! clip 2 ─▶ deck ─┴─────────────────────┘
//! ```
//!
//! Each clip is looked at once and closed ([`survey`]), and an edit list is made of them all
//! ([`editing`]). The [`player`] goes through that list. It has a [`deck`] for the clip that plays and
//! one for the next, so a hundred clips take no more memory than two.
//!
//! All frames that leave a deck have the sequence's form. A clip that has that form already is only
//! decoded. Any other, and each [`transition`], is drawn by a [`nested`] job of its own. The [`sound`]
//! goes by the same list, on the threads of those who read it.

mod builder;
mod clip;
mod deck;
mod editing;
mod nested;
mod player;
mod programme;
mod sound;
mod source;
mod survey;
mod transition;

pub use builder::Sequence;
pub use clip::Clip;
