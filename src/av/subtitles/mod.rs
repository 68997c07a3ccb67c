//! Reading subtitles, and drawing them for `-e subtitles`.

mod decoder;
mod libass;
mod painter;
mod reader;
mod tracks;

pub(crate) use decoder::{CueDecoder, is_text};
pub(crate) use reader::CueReader;
pub(crate) use tracks::SubtitleTracks;
