//! What a GIF says that FFmpeg does not hand on.

use std::io::{BufReader, Read};

use gif::{DecodeOptions, Decoder, DecodingError, DisposalMethod, Repeat};

use crate::{av::demux::Transport, video::Plays};

/// Enough for a palette and the extensions before the first frame.
const HEAD_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(crate) struct GifFacts {
    pub plays: Plays,
    /// Whether no frame can have a transparent pixel. FFmpeg gives every GIF alpha.
    pub is_opaque: bool,
}

impl GifFacts {
    pub fn read(transport: &Transport) -> Self {
        let head = transport.bytes_at(0, HEAD_BYTES);
        // The number is that of the repeats.
        let plays = match DecodeOptions::new().read_info(&head[..]).map(|decoder| decoder.repeat())
        {
            Ok(Repeat::Finite(repeats)) => Plays::Times(u32::from(repeats) + 1),
            Ok(Repeat::Infinite) | Err(_) => Plays::ForEver,
        };
        let is_at_hand = !transport.is_pipe && transport.link().is_none();
        let check = || {
            DecodeOptions::new().read_info(BufReader::new(transport.reader())).and_then(is_opaque)
        };
        Self { plays, is_opaque: is_at_hand && check().unwrap_or(false) }
    }
}

/// A later frame's transparent pixels show what was there before. So it is enough that the first covers
/// the screen, and that nothing is cleared while any frame has such pixels.
fn is_opaque(mut decoder: Decoder<impl Read>) -> Result<bool, DecodingError> {
    let screen = (0, 0, decoder.width(), decoder.height());
    let Some(first) = decoder.read_next_frame()? else { return Ok(false) };
    let has_holes = first.transparent.is_some_and(|hole| first.buffer.contains(&hole));
    if has_holes || (first.left, first.top, first.width, first.height) != screen {
        return Ok(false);
    }
    let mut is_cleared =
        matches!(first.dispose, DisposalMethod::Background | DisposalMethod::Previous);
    while let Some(frame) = decoder.next_frame_info()? {
        let is_whole = frame.transparent.is_none()
            && (frame.left, frame.top, frame.width, frame.height) == screen;
        if is_cleared && !is_whole {
            return Ok(false);
        }
        is_cleared = frame.dispose == DisposalMethod::Background
            || is_cleared && frame.dispose == DisposalMethod::Previous;
    }
    Ok(true)
}
