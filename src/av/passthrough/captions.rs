//! Closed captions (ATSC A/53), which are a few bytes in each coded picture and not a track.

use ffmpeg_next::{
    Packet,
    frame::{self, side_data::Type},
};

use crate::{
    av::{Media, TrackReader, demux::CAPTIONS},
    error::Result,
};

/// A picture holds 31 caption packets of three bytes.
const MAX_BYTES: usize = 31 * 3;

pub(super) struct Captions {
    reader: TrackReader,
    /// Those of a later picture.
    held: Option<Packet>,
    /// What is due, and has not yet found room.
    due: Vec<u8>,
}

impl Captions {
    pub fn new(media: &Media) -> Self {
        Self { reader: TrackReader::new(&media.dispatcher, CAPTIONS), held: None, due: Vec::new() }
    }

    /// Those for the picture at the input's `time`, with any from pictures that were dropped.
    pub fn take(&mut self, time: i64) -> Result<Vec<u8>> {
        loop {
            if self.held.is_none() {
                self.held = self.reader.next(false)?;
            }
            let Some(packet) = self.held.take_if(|packet| packet.pts() <= Some(time)) else {
                break;
            };
            self.due.extend(packet.data().unwrap_or_default());
        }
        Ok(self.due.drain(..self.due.len().min(MAX_BYTES)).collect())
    }
}

/// Gives `picture` these captions, in place of those that it had when it was last used.
pub(super) fn attach(picture: &mut frame::Video, captions: &[u8]) {
    picture.remove_side_data(Type::A53CC);
    if !captions.is_empty()
        && let Some(mut data) = picture.new_side_data(Type::A53CC, captions.len())
    {
        // SAFETY: it has just got so many bytes.
        unsafe {
            (*data.as_mut_ptr()).data.copy_from_nonoverlapping(captions.as_ptr(), captions.len())
        };
    }
}
