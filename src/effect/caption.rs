//! A picture that is made on the CPU while a job runs, and uploaded only when it has changed.

use std::time::Duration;

use super::{
    subtitles::{Region, Subtitles},
    text::{Showing, Text},
};
use crate::{
    error::Result,
    video::{Sampling, Size, Texels},
};

#[derive(Debug, PartialEq)]
pub(crate) enum Caption {
    Text(Box<Text>),
    Subtitles(Box<Subtitles>),
}

/// What a caption's texture holds.
#[derive(Default)]
pub(crate) enum Drawn {
    #[default]
    Nothing,
    Text(Showing),
    /// With its size, and where it is not transparent.
    Subtitles(Size, Option<Region>),
}

/// New content for a texture.
pub(crate) enum Redraw {
    Whole(Texels),
    /// With its corner.
    Part([u32; 2], Texels),
}

impl Caption {
    /// About that of its texture.
    pub fn size(&self) -> Size {
        match self {
            Self::Text(text) => text.size,
            Self::Subtitles(subtitles) => subtitles.style.frame.size,
        }
    }

    pub fn sampling(&self) -> Sampling {
        match self {
            Self::Text(_) => Sampling::NEAREST,
            Self::Subtitles(_) => Sampling::default(),
        }
    }

    pub fn follows_time(&self) -> bool {
        !matches!(self, Self::Text(text) if !text.has_fields())
    }

    /// What a texture that has `drawn` needs for the frame with this `time` and number, if anything.
    pub fn redraw(&self, drawn: &mut Drawn, time: Duration, frame: u64) -> Result<Option<Redraw>> {
        match self {
            Self::Text(text) => {
                let showing = text.at(time, frame);
                if matches!(drawn, Drawn::Text(old) if *old == showing) {
                    return Ok(None);
                }
                let texels = text.draw(&showing);
                *drawn = Drawn::Text(showing);
                Ok(Some(Redraw::Whole(texels)))
            }
            Self::Subtitles(subtitles) => {
                let old = if let Drawn::Subtitles(size, region) = drawn {
                    Some((*size, region.clone()))
                } else {
                    None
                };
                let Some(painted) = subtitles.paint(old, time)? else { return Ok(None) };
                *drawn = Drawn::Subtitles(painted.size, painted.covered);
                let is_whole = painted.texels.size == painted.size;
                Ok(Some(if is_whole {
                    Redraw::Whole(painted.texels)
                } else {
                    Redraw::Part(painted.corner, painted.texels)
                }))
            }
        }
    }
}
