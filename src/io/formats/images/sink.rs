//! Writes pictures.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crossbeam::channel::{Receiver, bounded};
use image::{
    ColorType,
    ImageFormat::{Bmp, Jpeg, Png, Tiff, WebP},
};

use super::{
    Metadata, Sequence,
    encode::Encoding,
    formats::{Kind, LAYOUTS},
};
use crate::{
    error::{Result, bail, error},
    files::{OutputFiles, Overwrite, PendingFile},
    io::{Acceptance, Offer, Sink, offer::Sharing},
    names::list,
    options::{OutputOptions, untagged},
    video::{Frame, Range, Size, VideoInfo},
};

/// What one segment of a JPEG has room for.
const MAX_JPEG_EXIF_BYTES: usize = 65_527;
/// As in FFmpeg.
const FIRST_NUMBER: u64 = 1;

pub(crate) struct ImageSink {
    path: PathBuf,
    sequence: Option<Sequence>,
    options: OutputOptions,
    /// The input's, if that is a picture.
    metadata: Arc<Metadata>,
    encoding: Encoding,
    files: OutputFiles,
    /// Brings the number of pictures that come before this run's, if any do.
    frames_before: Receiver<u64>,
    next_number: u64,
    /// A frame's samples and its file, kept for their room.
    samples: Vec<u8>,
    encoded: Vec<u8>,
}

impl ImageSink {
    pub fn new(
        path: &Path,
        kind: Kind,
        options: &OutputOptions,
        files: &OutputFiles,
    ) -> Result<Self> {
        let name = path.display();
        if kind == Kind::ReadOnly {
            bail!(
                Usage,
                "cannot write {name}: such pictures are only read; {HINT}end it in .png, .tiff, .exr, .jpg, .webp or .bmp"
            );
        }
        if kind == Kind::Exr && !cfg!(feature = "ffmpeg") {
            bail!(Output, "cannot write {name}: trilane was built without its `ffmpeg` feature");
        }
        let sequence = Sequence::parse(path);
        let (size, layout) = (Size::new(0, 0), ColorType::Rgb8);
        let sink = Self {
            path: path.into(),
            sequence,
            options: options.clone(),
            metadata: Arc::default(),
            encoding: Encoding { kind, size, layout, icc_profile: None, exif: None, tags: None },
            files: files.clone(),
            frames_before: crossbeam::channel::never(),
            next_number: FIRST_NUMBER,
            samples: Vec::new(),
            encoded: Vec::new(),
        };
        let present = sink.sequence.as_ref().map(Sequence::present).unwrap_or_default();
        sink.file(match present[..] {
            [.., last] if options.shares_sequence => last.saturating_add(1),
            [first, ..] if options.overwrite == Overwrite::Refuse => first,
            _ => FIRST_NUMBER,
        })?;
        Ok(sink)
    }

    /// Keeps the input's profile if the file can hold it, and its colour tags if they matter.
    fn keep_color(&mut self, info: &VideoInfo) {
        let (kind, is_gray) = (self.encoding.kind, !self.encoding.layout.has_color());
        let holds = |is_gray_profile: bool| match kind {
            Kind::Everyday(Png | Jpeg | Tiff) => is_gray_profile == is_gray,
            // It stores grey as RGB.
            Kind::Everyday(WebP) => !is_gray_profile && !is_gray,
            _ => false,
        };
        if let Some(profile) =
            self.metadata.profile.as_ref().filter(|profile| holds(profile.is_gray))
        {
            self.encoding.icc_profile = Some(profile.bytes.clone());
        }
        if kind == Kind::Everyday(Png) {
            self.encoding.tags = untagged::peculiarity(info.color).map(|_| info.color);
        } else {
            untagged::warn_of_lost_tags(
                &self.path.display().to_string(),
                info.color,
                &self.options,
            );
        }
    }

    /// Keeps the input's Exif if the file can hold it, and names the metadata that is left out.
    fn keep_metadata(&mut self) {
        let room = match self.encoding.kind {
            Kind::Everyday(Png | WebP) => usize::MAX,
            Kind::Everyday(Jpeg) => MAX_JPEG_EXIF_BYTES,
            _ => 0,
        };
        self.encoding.exif = self.metadata.exif.clone().filter(|exif| exif.len() <= room);
        self.metadata.warn_of_loss(&self.path.display().to_string(), room, &self.options.notices);
    }

    fn file(&self, number: u64) -> Result<PendingFile> {
        match &self.sequence {
            Some(sequence) => {
                PendingFile::with_folders(sequence.path(number), self.options.overwrite)
            }
            None => PendingFile::new(&self.path, self.options.overwrite),
        }
        .map(|file| file.among(&self.files))
    }
}

impl Sink for ImageSink {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let offered = &offer.video;
        self.metadata = offer.source.contents.still.clone().unwrap_or_default();
        let layouts = match self.encoding.kind {
            Kind::Everyday(Jpeg) => &LAYOUTS[..2],
            Kind::Everyday(Bmp | WebP) => &LAYOUTS[..3],
            Kind::Exr => &LAYOUTS[4..],
            _ => &LAYOUTS[..],
        };
        let held: Vec<_> = layouts.iter().map(|layout| layout.0).collect();
        let mut info = self.options.convert(
            offered,
            offered.whole_format().nearest(held.iter().copied()).unwrap_or(offered.format),
        );
        info.color.range = self.options.range.unwrap_or(Range::Full);
        let Some(&(_, color)) = layouts.iter().find(|layout| layout.0 == info.format) else {
            bail!(
                Usage,
                "{} cannot hold {}; {HINT}give {OUTPUT_FORMAT} one of {}",
                self.path.display(),
                info.format,
                list(&held)
            );
        };
        self.options.warn_of_lost_alpha(&self.path.display().to_string(), offer.has_alpha(), &info);
        (self.encoding.size, self.encoding.layout) = (info.size, color);
        self.keep_color(&info);
        if !self.options.no_metadata {
            self.keep_metadata();
        }
        let (mut accepted, (sender, receiver)) =
            (Acceptance::of_pictures(info, &self.options), bounded(1));
        accepted.needs.holds_profile = self.encoding.icc_profile.is_some();
        accepted.needs.frames_before.extend(self.sequence.is_some().then_some(sender));
        self.frames_before = receiver;
        if self.sequence.is_some() {
            accepted.needs.sharing = Sharing::Direct;
        }
        Ok(accepted)
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let name = self.path.display();
        if self.sequence.is_none() && self.next_number > FIRST_NUMBER {
            self.options.notices.warn(format_args!(
                "{name} gets only the first frame; put %04d in its name for all"
            ));
            bail!(Closed, "{name} has its picture");
        }
        frame.copy_to(&mut self.samples);
        self.encoding
            .encode(&self.samples, &mut self.encoded)
            .map_err(|cause| error!(Output, cause => "cannot encode {name}: {cause}"))?;

        self.next_number += self.frames_before.try_recv().unwrap_or(0);
        self.file(self.next_number)?.write(&self.encoded)?;
        self.next_number += 1;
        Ok(())
    }
}
