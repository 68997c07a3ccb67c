//! Writes pictures.

use std::{
    io::{Cursor, Write},
    path::{Path, PathBuf},
};

use image::{ColorType, ImageEncoder, ImageFormat, codecs::jpeg::JpegEncoder};

use super::{Sequence, formats::LAYOUTS};
use crate::{
    error::{Result, bail, error},
    io::{Origin, OutputOptions, Overwrite, PendingFile, Sink},
    names::list,
    video::{Frame, Range, Size, VideoInfo},
};

const JPEG_QUALITY: u8 = 95;
/// As in FFmpeg.
const FIRST_NUMBER: u64 = 1;

pub(crate) struct ImageSink {
    path: PathBuf,
    sequence: Option<Sequence>,
    kind: ImageFormat,
    options: OutputOptions,
    form: (Size, ColorType),
    written: u64,
    /// A frame's samples and its file, kept for their room.
    samples: Vec<u8>,
    encoded: Vec<u8>,
}

impl ImageSink {
    pub fn new(path: &Path, kind: ImageFormat, options: &OutputOptions) -> Result<Self> {
        let sequence = Sequence::parse(path);
        let (form, options) = ((Size::new(0, 0), ColorType::Rgb8), options.clone());
        let sink = Self {
            path: path.into(),
            sequence,
            kind,
            options,
            form,
            written: 0,
            samples: Vec::new(),
            encoded: Vec::new(),
        };
        let in_the_way = sink.sequence.iter().flat_map(Sequence::present).next();
        sink.file(
            in_the_way
                .filter(|_| sink.options.overwrite == Overwrite::Refuse)
                .unwrap_or(FIRST_NUMBER),
        )?;
        Ok(sink)
    }

    fn file(&self, number: u64) -> Result<PendingFile> {
        match &self.sequence {
            Some(sequence) => {
                PendingFile::with_folders(sequence.path(number), self.options.overwrite)
            }
            None => PendingFile::new(&self.path, self.options.overwrite),
        }
    }
}

impl Sink for ImageSink {
    fn introduce(&mut self, origin: &Origin) {
        self.options.waive_sound(origin);
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        let layouts = match self.kind {
            ImageFormat::Png | ImageFormat::Tiff => &LAYOUTS[..],
            ImageFormat::Jpeg => &LAYOUTS[..2],
            _ => &LAYOUTS[..3],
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
                "{} cannot hold {}; give `OutputOptions::format` one of {}",
                self.path.display(),
                info.format,
                list(&held)
            );
        };
        self.options.warn_of_lost_alpha(&self.path.display().to_string(), offered, &info);
        self.form = (info.size, color);
        Ok(info)
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let name = self.path.display();
        if self.sequence.is_none() && self.written > 0 {
            self.options.notices.warn(format_args!(
                "{name} gets only the first frame; put %04d in its name for all"
            ));
            bail!(Closed, "{name} has its picture");
        }
        frame.copy_to(&mut self.samples);
        self.encoded.clear();
        let ((Size { width, height }, color), mut to) = (self.form, Cursor::new(&mut self.encoded));
        match self.kind {
            ImageFormat::Jpeg => JpegEncoder::new_with_quality(to, JPEG_QUALITY).write_image(
                &self.samples,
                width,
                height,
                color.into(),
            ),
            kind => {
                image::write_buffer_with_format(&mut to, &self.samples, width, height, color, kind)
            }
        }
        .map_err(|cause| error!(Output, cause => "cannot encode {name}: {cause}"))?;

        let file = self.file(FIRST_NUMBER + self.written)?;
        file.create()?.write_all(&self.encoded).map_err(|cause| file.failure(cause))?;
        self.written += 1;
        Ok(())
    }
}
