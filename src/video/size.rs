//! A picture's size and its limits.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result, bail, error, excerpt};

/// A width and a height, written `1920x1080`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

const MAX_SIDE: u32 = 16_384;

impl Size {
    pub(crate) const MAX_PIXELS: u32 = 8192 * 8192;

    /// A size of `width` columns and `height` rows.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// Across and down.
    pub(crate) fn sides(self) -> [u32; 2] {
        [self.width, self.height]
    }

    /// How many blocks of this many pixels cover it.
    pub(crate) fn over(self, [across, down]: [u32; 2]) -> Self {
        Self::new(self.width.div_ceil(across), self.height.div_ceil(down))
    }

    /// The largest size of these proportions that `room` holds.
    #[cfg(any(feature = "preview", feature = "screen"))]
    pub(crate) fn fitted_into(self, room: Self) -> Self {
        let [width, height] = [self.width, self.height].map(f64::from);
        let scale = (f64::from(room.width) / width).min(f64::from(room.height) / height);
        let [width, height] = [width, height].map(|side| (side * scale).round().max(1.0) as u32);
        Self::new(width, height)
    }

    /// Refuses a frame size past the limits, before anything is allocated for it.
    pub(crate) fn checked(self) -> Result<Self> {
        let sides = 1..=MAX_SIDE;
        if !sides.contains(&self.width) || !sides.contains(&self.height) {
            bail!(Usage, "the size {self} is out of range: each side is 1 to {MAX_SIDE}");
        }
        if self.width * self.height > Self::MAX_PIXELS {
            bail!(Usage, "the size {self} is too large: the limit is the area of 8192x8192");
        }
        Ok(self)
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = text.split_once(['x', 'X']).and_then(|(width, height)| {
            Some(Self::new(width.trim().parse().ok()?, height.trim().parse().ok()?))
        });
        size.ok_or_else(|| error!(Usage, "{} is not a size such as 1920x1080", excerpt(text)))?
            .checked()
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}
