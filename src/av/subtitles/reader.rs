//! Where the packets of a track of subtitles come from: one container, or the clips of a sequence.

use ffmpeg_next::Packet;

use crate::{
    av::{Role, TrackReader, demux::Track},
    error::Result,
};

pub(crate) trait CueReader: Send {
    fn track(&self) -> &Track;

    /// The time in the packets' own clock that is time 0 of the frames.
    fn origin(&self) -> i64;

    /// The next packet, if there is one by now. One that starts after `time` need not be looked for.
    fn next(&mut self, time: i64, is_final: bool) -> Result<Option<Packet>>;

    /// How many packets it has left out.
    fn damaged(&self) -> u64;

    /// Whether it has read some text as Latin-1 that was not UTF-8.
    fn has_latin1(&self) -> bool {
        false
    }
}

impl CueReader for TrackReader {
    fn track(&self) -> &Track {
        self.track()
    }

    /// A file of nothing but subtitles does not start with its first.
    fn origin(&self) -> i64 {
        let catalog = self.catalog();
        let has_clock =
            catalog.tracks.iter().any(|track| matches!(track.role, Role::Video | Role::Sound));
        if has_clock { catalog.origin } else { 0 }
    }

    fn next(&mut self, time: i64, is_final: bool) -> Result<Option<Packet>> {
        self.next_before(time, is_final)
    }

    fn damaged(&self) -> u64 {
        self.damaged
    }
}
