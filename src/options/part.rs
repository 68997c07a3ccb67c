//! A run that makes only some of a job's frames: one part, or what an earlier run has left undone.

use std::{fmt, str::FromStr, time::Duration};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, bail, error, excerpt};

const MAX_PARTS: u32 = 10_000;

/// The Kth of N parts of a job, written `K/N`. Each has the frames of an equal stretch of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Part {
    number: u32,
    count: u32,
}

impl Part {
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };

    /// `number` counts from 1.
    pub fn new(number: u32, count: u32) -> Result<Self> {
        if !(1..=count).contains(&number) || count > MAX_PARTS {
            bail!(
                Usage,
                "there is no part {number}/{count}; K runs from 1 to N, and N to {MAX_PARTS}"
            );
        }
        Ok(Self { number, count })
    }

    /// K.
    pub fn number(self) -> u32 {
        self.number
    }

    /// N.
    pub fn count(self) -> u32 {
        self.count
    }
}

impl FromStr for Part {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split_once('/')
            .and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
        let (number, count) = numbers
            .ok_or_else(|| error!(Usage, "expected K/N such as 2/8, not {}", excerpt(text)))?;
        Self::new(number, count)
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl From<Part> for String {
    fn from(part: Part) -> Self {
        part.to_string()
    }
}

impl TryFrom<String> for Part {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

/// How far an output has got in earlier runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Progress {
    Nothing,
    /// It has all frames up to this time in the whole output.
    Until(Duration),
    Done,
}

/// Says that an output has had every frame of its run.
pub(crate) struct Completion {
    /// The input's time at which the whole output starts.
    pub zero: Duration,
}
