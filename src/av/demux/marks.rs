//! What the demuxer notes on a packet for its readers. FFmpeg keeps a field of each packet for that.

use ffmpeg_next::{
    Packet,
    codec::Id,
    ffi,
    packet::{Mut, Ref},
};

/// It is in a bit that no codec's number has.
const AFTER_PAUSE: usize = 1 << 30;

#[derive(Clone, Copy, Default)]
pub(crate) struct Marks(pub(super) usize);

impl Marks {
    pub fn of(packet: &Packet) -> Self {
        // SAFETY: the packet is alive.
        Self(unsafe { (*packet.as_ptr()).opaque }.addr())
    }

    pub(super) fn put_on(self, packet: &mut Packet) {
        // SAFETY: the packet is alive, and nothing follows this pointer.
        unsafe { (*packet.as_mut_ptr()).opaque = std::ptr::without_provenance_mut(self.0) };
    }

    /// The packet's codec, if that may be another than its track had at first.
    pub fn codec(self) -> Option<Id> {
        let number = (self.0 & !AFTER_PAUSE).checked_sub(1)? as u32;
        // SAFETY: `with_codec` has made the number of such a value.
        Some(unsafe { std::mem::transmute::<u32, ffi::AVCodecID>(number) }.into())
    }

    pub(super) fn with_codec(self, codec: Id) -> Self {
        Self(self.0 & AFTER_PAUSE | (ffi::AVCodecID::from(codec) as usize + 1))
    }

    /// Whether its track has been silent for long while the video went on. That is no jump to close up.
    pub fn is_after_pause(self) -> bool {
        self.0 & AFTER_PAUSE != 0
    }

    pub(super) fn after_pause(self) -> Self {
        Self(self.0 | AFTER_PAUSE)
    }
}
