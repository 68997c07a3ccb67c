//! What the outputs keep or do not want of an input. All else that is lost gets a warning.

/// What is not wanted.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Omissions {
    pub sound: bool,
    pub subtitles: bool,
    pub metadata: bool,
}

/// What some sink answers for, so that the source need not warn of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Claims {
    pub waived: Omissions,
    /// Whether a sink is a container, which itself names what it cannot hold.
    pub is_container: bool,
}

impl Claims {
    pub const SOUND: Self = Self {
        waived: Omissions { sound: true, subtitles: false, metadata: false },
        is_container: false,
    };

    pub fn has_sound(self) -> bool {
        self.waived.sound || self.is_container
    }

    pub fn and(self, other: Self) -> Self {
        let (ours, theirs) = (self.waived, other.waived);
        let waived = Omissions {
            sound: ours.sound || theirs.sound,
            subtitles: ours.subtitles || theirs.subtitles,
            metadata: ours.metadata || theirs.metadata,
        };
        Self { waived, is_container: self.is_container || other.is_container }
    }
}
