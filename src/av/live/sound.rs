//! A stream's sound, as one feed for the whole run. Its codec may change with a connection.

use std::{sync::Arc, time::Instant};

use ffmpeg_next::{self as av, Packet};

use crate::{
    audio::{ChannelLayout, Feed, SoundFormat, duration},
    av::SoundDecoder,
};

/// What the outputs get, whatever the stream has at any time.
const RATE: u32 = 48_000;

#[derive(Default)]
pub(super) struct StreamSound {
    pub decoder: Option<SoundDecoder>,
    pub is_declared: bool,
    /// Whether it has got more channels than it had at first.
    pub is_mixed_down: bool,
    feed: Option<Arc<Feed>>,
    /// When the last packet with a time is heard, and that time.
    anchor: Option<(Instant, i64)>,
}

fn feed_for(first: ChannelLayout) -> Arc<Feed> {
    let mask = first.mask().filter(|_| first.usual().is_some());
    Feed::live(SoundFormat {
        rate: RATE,
        layout: mask.map_or(ChannelLayout::STEREO, ChannelLayout::Speakers),
    })
}

impl StreamSound {
    /// Whether there is to be sound, and none has come that would show its form.
    pub fn is_awaited(&self) -> bool {
        self.is_declared && self.feed.is_none()
    }

    /// The sound that the run gets, if it gets any. One that has not begun is taken to be stereo.
    pub fn settle(&mut self) -> Option<Arc<Feed>> {
        if self.is_awaited() {
            self.feed = Some(feed_for(ChannelLayout::STEREO));
        }
        self.feed.clone()
    }

    /// A packet with no time follows the one before.
    pub fn decode(&mut self, packet: Packet, heard: Option<Instant>) -> Result<(), av::Error> {
        let (Some(decoder), start) = (&mut self.decoder, packet.pts()) else { return Ok(()) };
        self.anchor = heard.zip(start).or(self.anchor);
        let decoded = decoder.decode(packet, start);
        for block in decoder.blocks.drain(..) {
            let layout = block.format.layout;
            let feed = self.feed.get_or_insert_with(|| feed_for(layout));
            self.is_mixed_down |= layout.channels() > feed.format.layout.channels();
            if let Some((heard, time)) = self.anchor {
                let heard = heard + duration(block.start - time);
                feed.push(block, heard);
            }
        }
        decoded
    }

    /// What comes next does not follow what came before.
    pub fn restart(&mut self) {
        (self.decoder, self.anchor) = (None, None);
    }
}
