//! The ways to get data to the GPU: one table, which [`StreamBuffer`](super::StreamBuffer) obeys.

use glow::{
    MAP_COHERENT_BIT, MAP_FLUSH_EXPLICIT_BIT, MAP_INVALIDATE_BUFFER_BIT, MAP_INVALIDATE_RANGE_BIT,
    MAP_UNSYNCHRONIZED_BIT,
};

use super::Strategy;
use crate::{gl::Feature, names::named_enum};

named_enum! {
    /// A way to get data to the GPU. `trilane bench transfer` measures them.
    pub enum Upload as "upload strategy" {
        /// From client memory, synchronously. Other data than pixels goes by `glBufferData`.
        Direct = "direct",
        /// `glBufferSubData` from client memory.
        Subdata = "subdata",
        /// `glBufferData` with no data, then `glBufferSubData`.
        Orphan = "orphan",
        /// A plain write map, for which the driver waits until the buffer is free.
        Map = "map",
        /// A map with `MAP_INVALIDATE_BUFFER_BIT`.
        Invalidate = "invalidate",
        /// A map of the next range of one buffer, with `MAP_INVALIDATE_RANGE_BIT`.
        InvalidateRange = "invalidate-range",
        /// `glInvalidateBufferData`, then a plain write map.
        InvalidateData = "invalidate-data",
        /// A map with `MAP_FLUSH_EXPLICIT_BIT`, flushed before it is unmapped.
        FlushExplicit = "flush-explicit",
        /// An unsynchronized map of the next range of one buffer, with a fence wait once it wraps.
        Unsynchronized = "unsynchronized",
        /// Mapped for life, coherently, and fenced.
        Persistent = "persistent",
        /// Mapped for life, flushed after each write, and fenced.
        PersistentFlush = "persistent-flush",
        /// The process's own pages as the buffer (`GL_AMD_pinned_memory`), fenced.
        Pinned = "pinned",
        /// No copy at all: draws read the mapped buffer, as a buffer texture. It suits a GPU that
        /// shares the CPU's memory. A [`StreamBuffer`](super::StreamBuffer) takes it as `Persistent`,
        /// since what reads its data is up to its user.
        InPlace = "in-place",
    }
}

/// Where the CPU writes. The numbers are `MAP_*` bits beside the one for writing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    /// To its own memory, which the driver then copies.
    Client,
    /// To a buffer that is mapped for each use.
    Mapped(u32),
    Persistent(u32),
    Pinned,
}

impl Upload {
    pub(super) fn way(self) -> Way {
        match self {
            Self::Direct | Self::Subdata | Self::Orphan => Way::Client,
            Self::Map | Self::InvalidateData => Way::Mapped(0),
            Self::Invalidate => Way::Mapped(MAP_INVALIDATE_BUFFER_BIT),
            Self::InvalidateRange => Way::Mapped(MAP_INVALIDATE_RANGE_BIT),
            Self::FlushExplicit => Way::Mapped(MAP_FLUSH_EXPLICIT_BIT),
            Self::Unsynchronized => Way::Mapped(MAP_UNSYNCHRONIZED_BIT),
            Self::Persistent | Self::InPlace => Way::Persistent(MAP_COHERENT_BIT),
            Self::PersistentFlush => Way::Persistent(MAP_FLUSH_EXPLICIT_BIT),
            Self::Pinned => Way::Pinned,
        }
    }

    /// Whether one buffer is mapped range after range.
    pub(super) fn appends(self) -> bool {
        matches!(self, Self::InvalidateRange | Self::Unsynchronized)
    }

    /// Whether it is up to us, and not the driver, to keep the CPU off memory that the GPU reads.
    pub(crate) fn needs_fences(self) -> bool {
        self == Self::Unsynchronized || matches!(self.way(), Way::Persistent(_) | Way::Pinned)
    }

    pub(crate) fn takes_hint(self) -> bool {
        self != Self::Direct && matches!(self.way(), Way::Client | Way::Mapped(_))
    }
}

impl Strategy for Upload {
    const WHAT: &str = "upload strategy";
    const EVERY: &[Self] = Self::ALL;
    /// Neither makes the driver copy, wait or allocate.
    const PREFERRED: [Self; 2] = [Self::Persistent, Self::Unsynchronized];

    fn needs(self) -> &'static [Feature] {
        match self {
            Self::InPlace => &[Feature::BufferStorage, Feature::TextureBufferRange],
            Self::Persistent | Self::PersistentFlush => &[Feature::BufferStorage],
            Self::Pinned => &[Feature::PinnedMemory],
            Self::InvalidateData => &[Feature::InvalidateData],
            _ => &[],
        }
    }
}
