//! A source of nothing, for an output that must have sound.

use super::{Block, ChannelLayout, Delivery, Request, SoundFormat, SoundSource};
use crate::error::Result;

/// Samples of each channel in a block: 20 ms.
const BLOCK_SAMPLES: usize = 960;

#[derive(Default)]
pub(crate) struct Silence {
    /// Where its last block ends.
    end: Option<i64>,
}

impl Silence {
    pub const FORMAT: SoundFormat = SoundFormat { rate: 48_000, layout: ChannelLayout::STEREO };
}

impl SoundSource for Silence {
    fn read(&mut self, request: Request) -> Result<Delivery> {
        let block =
            Block::new(self.end.unwrap_or(request.from), Self::FORMAT, &[0.0; 2 * BLOCK_SAMPLES]);
        // A final request may reach far beyond the video.
        if request.is_final {
            return Ok(Delivery::End);
        } else if block.start >= request.until {
            return Ok(Delivery::Pending);
        }
        self.end = Some(block.end());
        Ok(Delivery::Block(block))
    }
}
