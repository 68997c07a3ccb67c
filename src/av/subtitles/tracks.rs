//! Finds the track that `-e subtitles` is to draw: in a file of its own, or among the input's.

use std::{fmt, fs::File, path::Path, sync::Arc};

use encoding_rs::Encoding;
use ffmpeg_next::format::stream::Disposition;

use super::{
    CueDecoder, CueReader, is_text,
    libass::{Look, Typesetter},
    painter::Painter,
};
use crate::{
    av::{
        Media, Role, TrackReader, Transport,
        demux::{StoredContainer, Track, describe},
        ffi::extradata,
        passthrough::Splice,
    },
    effect::{SubtitlePainter, SubtitleSource, SubtitleStyle},
    error::{Result, bail, error, excerpt},
    files::extension,
    notice::Notices,
};

/// The input's container or its splice, if it has either.
pub(crate) struct SubtitleTracks {
    media: Option<Media>,
    splice: Option<Arc<Splice>>,
    notices: Notices,
}

impl fmt::Debug for SubtitleTracks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SubtitleTracks")
    }
}

fn container(path: &Path) -> StoredContainer {
    let path = path.to_owned();
    StoredContainer::new(move || {
        let name = path.display().to_string();
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            bail!(Input, "cannot read {name}: it is not a plain file");
        }
        let file = File::open(&path)
            .map_err(|cause| error!(Input, cause => "cannot read {name}: {cause}"))?;
        Transport::new(name, &extension(&path), file)
    })
}

/// `wanted` is a number from 1 or a language. Without one it is the default track, or else the first.
fn choose<'a>(tracks: &'a [Track], wanted: &str, name: &str) -> Result<&'a Track> {
    let all: Vec<_> = tracks.iter().filter(|track| track.role == Role::Subtitles).collect();
    let has_language = |track: &&&Track| {
        track.tags.get("language").is_some_and(|code| code.eq_ignore_ascii_case(wanted))
    };
    let found = match wanted.parse::<usize>() {
        _ if all.is_empty() => bail!(
            Usage,
            "{name} has no subtitles; {HINT}name a file that has, as in subtitles:talk.srt"
        ),
        _ if wanted.is_empty() => {
            all.iter().min_by_key(|track| !track.disposition.contains(Disposition::DEFAULT))
        }
        Ok(number) => all.get(number.wrapping_sub(1)),
        Err(_) => all.iter().find(has_language),
    };
    found.copied().ok_or_else(|| {
        let list: Vec<_> = (1..)
            .zip(&all)
            .map(|(number, track)| format!("{number} is {}", describe(track)))
            .collect();
        error!(Usage, "{name} has no track {}; {}", excerpt(wanted), list.join(", and "))
    })
}

fn fonts(tracks: &[Track]) -> Vec<(String, Vec<u8>)> {
    let font = |track: &Track| {
        (track.tags.get("filename").unwrap_or_default(), extradata(&track.parameters).to_vec())
    };
    tracks.iter().filter(|track| track.role == Role::Font).map(font).collect()
}

impl SubtitleTracks {
    pub fn source(
        media: Option<Media>,
        splice: Option<Arc<Splice>>,
        notices: &Notices,
    ) -> Option<Arc<dyn SubtitleSource>> {
        Some(Arc::new(Self { media, splice, notices: notices.clone() }))
    }

    fn own_tracks(&self) -> &[Track] {
        match (&self.media, &self.splice) {
            (Some(media), _) => &media.dispatcher.catalog.tracks,
            (_, Some(splice)) => &splice.tracks,
            (None, None) => &[],
        }
    }

    fn own(&self, wanted: &str) -> Result<Box<dyn CueReader>> {
        let index = choose(self.own_tracks(), wanted, "the input")?.index;
        Ok(match (&self.media, &self.splice) {
            (Some(media), _) if media.is_retimed => {
                bail!(Usage, "{INPUT_RATE} puts the input's subtitles out of step")
            }
            (Some(Media { dispatcher, .. }), _) if dispatcher.transport.is_pipe => {
                Box::new(TrackReader::new(dispatcher, index))
            }
            (Some(media), _) => Box::new(TrackReader::apart(&media.dispatcher, index, 0)?),
            (None, splice) => Box::new(splice.as_ref().expect("it has a track").cues(index)),
        })
    }
}

impl SubtitleSource for SubtitleTracks {
    fn open(&self, style: &SubtitleStyle) -> Result<Box<dyn SubtitlePainter>> {
        let mut attached = fonts(self.own_tracks());
        let (reader, name): (Box<dyn CueReader>, _) = match &style.file {
            None => (self.own(&style.track)?, "the input".into()),
            Some(path) => {
                let (container, name) = (container(path), path.display().to_string());
                let dispatcher = container.open().map_err(|cause| match path.is_file() {
                    true => error!(Input, cause => "{name} has no subtitles in a form that FFmpeg reads"),
                    false => cause,
                })?;
                let track = choose(&dispatcher.catalog.tracks, &style.track, &name)?;
                attached.extend(fonts(&dispatcher.catalog.tracks));
                match self.splice.as_ref().and_then(|splice| splice.cues_beside(&container, track))
                {
                    Some(cues) => (Box::new(cues), name),
                    None => (Box::new(TrackReader::apart(&dispatcher, track.index, 0)?), name),
                }
            }
        };
        let track = reader.track();
        let mut decoder = CueDecoder::new(track)
            .map_err(|cause| error!(Input, cause => "cannot decode the {} of {name}: {cause}", describe(track)))?;
        if !style.encoding.is_empty() {
            decoder.encoding = Encoding::for_label(style.encoding.as_bytes()).ok_or_else(|| {
                error!(
                    Usage,
                    "unknown encoding {}; {HINT}use a name such as windows-1251 or shift_jis",
                    excerpt(&style.encoding)
                )
            })?;
        }
        let overrides =
            Vec::from_iter((!style.font.is_empty()).then(|| format!("Fontname={}", style.font)));
        let look = Look {
            frame: &style.frame,
            storage: style.storage,
            scale: style.scale,
            overrides: &overrides,
            fonts: &attached,
        };
        let header = decoder.header().filter(|_| is_text(track.parameters.id()));
        Ok(Box::new(Painter {
            typesetter: header.map(|header| Typesetter::new(header, &look)).transpose()?,
            reader,
            decoder,
            frame: style.frame,
            storage: style.storage,
            delay: (style.delay * 1e9) as i64,
            name,
            notices: self.notices.clone(),
            state: Default::default(),
        }))
    }
}
