//! The words in braces that are filled in for each frame.

use std::time::Duration;

use super::timecode::Timecode;
use crate::video::{Ratio, VideoInfo};

/// Each field, and the most that room is kept for.
const FIELDS: [(&str, &str); 4] = [
    ("{time}", "0000:00:00.000"),
    ("{frame}", "000000000"),
    ("{timecode}", "00:00:00:000"),
    ("{clock}", "00:00:00"),
];

#[derive(Clone, PartialEq)]
pub(in crate::effect) struct Fields {
    timecode: Timecode,
    /// The input's rate, and the time of its first frame.
    rate: Ratio,
    first_frame: Duration,
}

impl Fields {
    /// All that they are filled in with.
    pub(super) const CHARACTERS: &str = "0123456789:;.";

    /// `timecode` is that of the first frame of `input`, if it states one.
    pub fn new(input: &VideoInfo, timecode: Option<&str>) -> Self {
        let timecode = Timecode::new(timecode, input.rate);
        Self { timecode, rate: input.rate, first_frame: input.first_frame }
    }

    pub(super) fn widest(text: &str) -> String {
        FIELDS.iter().fold(text.into(), |text, (field, widest)| text.replace(field, widest))
    }

    pub(super) fn fill(&self, text: &str, time: Duration, frame: u64) -> String {
        let value = |field| match field {
            "{time}" => {
                let rounded = time.saturating_add(Duration::from_micros(500));
                let (seconds, rest) = (rounded.as_secs(), rounded.subsec_millis());
                format!(
                    "{:02}:{:02}:{:02}.{rest:03}",
                    seconds / 3600,
                    seconds / 60 % 60,
                    seconds % 60
                )
            }
            "{frame}" => frame.to_string(),
            "{timecode}" => {
                // A quarter of a frame makes up for rounded times, and keeps a second field in its frame.
                let since =
                    time.saturating_sub(self.first_frame).saturating_add(self.rate.time_of(1) / 4);
                self.timecode.after(self.rate.frames_in(since))
            }
            _ => chrono::Local::now().format("%H:%M:%S").to_string(),
        };
        let used = FIELDS.iter().map(|row| row.0).filter(|field| text.contains(field));
        used.fold(text.into(), |text, field| text.replace(field, &value(field)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::video::{PixelFormat, Size};

    #[test]
    fn only_the_four_fields_are_filled_in() {
        let input = VideoInfo::new(Size::new(2, 2), PixelFormat::Gray, Ratio::whole(25));
        let (fields, time) =
            (Fields::new(&input, Some("10:00:00:00")), Duration::from_millis(3_723_480));
        assert_eq!(
            fields.fill("{time} {frame} {timecode} {Time} {} %H {frame", time, 7),
            "01:02:03.480 7 11:02:03:12 {Time} {} %H {frame"
        );
    }
}
