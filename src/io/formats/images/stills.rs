//! Pictures that each have a file. The first gives the stream its size, format and colour profile,
//! and later ones are made to match.

use std::{
    collections::BTreeSet,
    fmt::Display,
    io::Cursor,
    path::{Path, PathBuf},
    sync::Arc,
};

use image::DynamicImage;

#[cfg(feature = "ffmpeg")]
use super::heif;
use super::{
    animation,
    conform::{fill, fit},
    decode::{Header, JPEG_START, Stream, decode, format_of, info_of, load, open},
    formats::{Kind, is_everyday},
    kind,
};
#[cfg(feature = "ffmpeg")]
use super::{
    decode::{checked_size, unreadable},
    exr,
};
#[cfg(feature = "ffmpeg")]
use crate::av;
#[cfg(feature = "ffmpeg")]
use crate::av::PacketDecoder;
use crate::{
    error::{Result, error},
    files::extension,
    notice::Notices,
    options::CameraCodec,
    video::{FrameMut, Model, Profile, StatedColor, VideoInfo},
};

/// The profile that `color` states in the file at `path`. A fault is a warning.
pub(super) fn profile(color: &StatedColor, path: &Path, notices: &Notices) -> Option<Arc<Profile>> {
    let warn = |fault: &String| notices.warn(format_args!("{} {fault}", path.display()));
    color.profile().inspect_err(warn).ok().flatten().map(Arc::new)
}

fn is_opaque(picture: &DynamicImage) -> bool {
    match picture {
        DynamicImage::ImageLumaA8(pixels) => pixels.pixels().all(|pixel| pixel[1] == u8::MAX),
        DynamicImage::ImageLumaA16(pixels) => pixels.pixels().all(|pixel| pixel[1] == u16::MAX),
        DynamicImage::ImageRgba8(pixels) => pixels.pixels().all(|pixel| pixel[3] == u8::MAX),
        DynamicImage::ImageRgba16(pixels) => pixels.pixels().all(|pixel| pixel[3] == u16::MAX),
        other => !other.color().has_alpha(),
    }
}

enum Pixels {
    Image(DynamicImage),
    #[cfg(feature = "ffmpeg")]
    Ffmpeg(av::DecodedStill),
    /// They are in the JPEG decoder, as the planes that the file holds. The GPU converts those.
    #[cfg(feature = "ffmpeg")]
    Jpeg(VideoInfo),
}

impl Pixels {
    fn info(&self) -> VideoInfo {
        match self {
            Self::Image(picture) => info_of(picture),
            #[cfg(feature = "ffmpeg")]
            Self::Ffmpeg(av::DecodedStill { info, .. }) | Self::Jpeg(info) => *info,
        }
    }
}

/// Says each kind of thing of the first picture that it is true of, and not of a thousand more.
struct Warnings {
    notices: Notices,
    said: BTreeSet<&'static str>,
}

impl Warnings {
    fn once(&mut self, topic: &'static str, path: &Path, text: impl Display) {
        if self.said.insert(topic) {
            self.notices.warn(format_args!("{} {text}", path.display()));
        }
    }
}

pub(super) struct Stills {
    pub files: Vec<PathBuf>,
    /// These three are the first picture's.
    pub info: VideoInfo,
    pub header: Header,
    pub profile: Option<Arc<Profile>>,
    /// Whether it is one picture, with no transparent pixel.
    pub is_opaque: bool,
    /// The first picture, until it is read.
    first: Option<Pixels>,
    decoder: Decoder,
    /// The last colours that were not the first picture's.
    other: (StatedColor, Option<Arc<Profile>>),
}

impl Stills {
    /// `first` is the first of `files`, opened.
    pub fn open(files: Vec<PathBuf>, first: Box<dyn Stream>, notices: &Notices) -> Result<Self> {
        let mut decoder = Decoder {
            warnings: Warnings { notices: notices.clone(), said: BTreeSet::new() },
            #[cfg(feature = "ffmpeg")]
            jpeg: None,
        };
        let (pixels, header) = decoder.decode(&files[0], first, None)?;
        let profile = profile(&header.color, &files[0], notices);
        let (info, other) = (pixels.info(), Default::default());
        let is_opaque =
            files.len() == 1 && matches!(&pixels, Pixels::Image(picture) if is_opaque(picture));
        Ok(Self { files, info, header, profile, is_opaque, first: Some(pixels), decoder, other })
    }

    /// Writes the picture with this `index` among the files.
    pub fn read(&mut self, index: usize, frame: &mut FrameMut<'_>) -> Result<()> {
        let path = self.files[index].clone();
        let (pixels, color) = match self.first.take().filter(|_| index == 0) {
            Some(pixels) => (pixels, None),
            None => {
                let (pixels, header) =
                    self.decoder.decode(&path, open(&path)?, Some(&self.header))?;
                (pixels, Some(header.color).filter(|color| *color != self.header.color))
            }
        };
        let found = pixels.info();
        #[cfg_attr(not(feature = "ffmpeg"), allow(clippy::infallible_destructuring_match))]
        let mut picture = match pixels {
            Pixels::Image(picture) => picture,
            #[cfg(feature = "ffmpeg")]
            Pixels::Jpeg(_) => {
                self.decoder.jpeg.iter().for_each(|decoder| decoder.copy(frame));
                return Ok(());
            }
            #[cfg(feature = "ffmpeg")]
            Pixels::Ffmpeg(picture) => {
                let form = |info: VideoInfo| (info.size, info.format, info.color);
                if color.is_none() && form(found) == form(self.info) {
                    return picture.copy(frame).map_err(|cause| unreadable(&path, cause));
                }
                picture.to_image().map_err(|cause| unreadable(&path, cause))?
            }
        };
        self.warn_of_losses(&path, &found);
        if let Some(color) = color {
            picture = self.match_colors(&path, picture, color);
        }
        if found.size != self.info.size {
            picture = fit(picture, self.info.size);
        }
        fill(frame, picture, &self.info);
        Ok(())
    }

    fn warn_of_losses(&mut self, path: &Path, found: &VideoInfo) {
        let (VideoInfo { size, format, .. }, found_format) = (self.info, found.format);
        let warnings = &mut self.decoder.warnings;
        if found.size != size {
            let text = "like the first picture; such pictures are fitted into that, with bars";
            warnings.once("size", path, format_args!("is not {size} {text}"));
        }
        let loses_color = format.model() == Model::Gray && found_format.model() != Model::Gray;
        if loses_color
            || found_format.has_alpha() && !format.has_alpha()
            || found_format.depth() > format.depth()
        {
            let text =
                format_args!("is {found_format}, and is reduced to the first picture's {format}");
            warnings.once("format", path, text);
        }
    }

    /// Converts `picture` from `color` to the first picture's profile.
    fn match_colors(
        &mut self,
        path: &Path,
        picture: DynamicImage,
        color: StatedColor,
    ) -> DynamicImage {
        let warnings = &mut self.decoder.warnings;
        if color.is_hdr() || self.header.color.is_hdr() {
            warnings.once(
                "tags",
                path,
                "has other colour tags than the first picture, and is read with that one's",
            );
            return picture;
        }
        if color != self.other.0 {
            let profile = color.profile().inspect_err(|fault| warnings.once("fault", path, fault));
            self.other = (color, profile.ok().flatten().map(Arc::new));
        }
        let profiles = [self.other.1.as_deref(), self.profile.as_deref()];
        if profiles.iter().flatten().any(|profile| !profile.is_srgb()) {
            let text = "has another colour profile than the first picture; such pictures are converted to that one's";
            warnings.once("profile", path, text);
        }
        Profile::convert(picture, profiles[0], profiles[1])
    }
}

struct Decoder {
    warnings: Warnings,
    /// If the first picture is a JPEG.
    #[cfg(feature = "ffmpeg")]
    jpeg: Option<Box<PacketDecoder>>,
}

impl Decoder {
    /// `first` is the header of the first picture, unless this is that.
    fn decode(
        &mut self,
        path: &Path,
        file: Box<dyn Stream>,
        first: Option<&Header>,
    ) -> Result<(Pixels, Header)> {
        let bytes = load(path, file)?;
        let (mut file, extension) = (Cursor::new(&bytes[..]), extension(path));
        let mut header = Header::read(&mut file);
        if header.has_more_pages {
            self.warnings.once("pages", path, "has several pages; only the first is read");
        }
        if animation::delays(&mut file).is_some() {
            let text = "is animated; in a sequence, only its first frame is read";
            self.warnings.once("frames", path, text);
        }
        if bytes.starts_with(&JPEG_START) {
            self.warn_of_extras(path, &super::jpeg::extras(&bytes));
        }
        #[cfg(feature = "ffmpeg")]
        if heif::is_heif(&bytes) {
            let (picture, extras) =
                heif::decode(&bytes, &mut header).map_err(|cause| unreadable(path, cause))?;
            self.warn_of_extras(path, &extras);
            let pixels = match picture {
                heif::Primary::Planes(planes) => Pixels::Ffmpeg(planes),
                heif::Primary::Image(picture) => Pixels::Image(picture),
            };
            let size = pixels.info().size;
            return checked_size(path, (size.width, size.height)).map(|_| (pixels, header));
        }
        #[cfg(feature = "ffmpeg")]
        if bytes.starts_with(&JPEG_START)
            && let Some(info) = self.decode_jpeg(path, &bytes, &header, first)?
        {
            return Ok((Pixels::Jpeg(info), header));
        }

        // The content counts before the name. But as a TIFF, a camera's raw file is its thumbnail.
        let format =
            format_of(&mut file).filter(|format| is_everyday(format) && extension != "dng");
        let is_named_everyday =
            extension == "apng" || matches!(kind(&extension), Some(Kind::Everyday(_)));
        let pixels = if format.is_some() || is_named_everyday {
            match decode(path, &bytes, &header) {
                // The image crate knows no TIFF with a palette, or in YUV.
                Err(fault) if format == Some(image::ImageFormat::Tiff) => {
                    self.decode_other(path, "tiff", &bytes, &mut header).map_err(|_| fault)?
                }
                decoded => Pixels::Image(decoded?),
            }
        } else {
            self.decode_other(path, &extension, &bytes, &mut header)?
        };
        let floats = match &pixels {
            Pixels::Image(DynamicImage::ImageRgb32F(picture)) => &picture.as_raw()[..],
            Pixels::Image(DynamicImage::ImageRgba32F(picture)) => picture.as_raw(),
            _ => &[],
        };
        if floats.iter().any(|value| *value > 1.0) {
            self.warn_of_clipping(path);
        }
        Ok((pixels, header))
    }

    fn warn_of_extras(&mut self, path: &Path, extras: &[&'static str]) {
        for extra in extras {
            self.warnings.once(
                extra,
                path,
                format_args!("has {extra} beside its main picture; only that one is read"),
            );
        }
    }

    fn warn_of_clipping(&mut self, path: &Path) {
        self.warnings.once("light", path, "has values above 1, which are clipped to white");
    }

    /// `None` for a JPEG that is unlike the first picture, and so cannot stay as its planes.
    #[cfg(feature = "ffmpeg")]
    fn decode_jpeg(
        &mut self,
        path: &Path,
        bytes: &[u8],
        header: &Header,
        first: Option<&Header>,
    ) -> Result<Option<VideoInfo>> {
        let turn = |header: &Header| header.orientation.map_or(1, |turn| turn.to_exif());
        let is_unlike = |first: &Header| {
            let is_other_size = first.size.zip(header.size).is_some_and(|(a, b)| a != b);
            is_other_size || turn(first) != turn(header) || first.color != header.color
        };
        let name = path.display().to_string();
        if first.is_none() {
            let turn = crate::video::Orientation::of_exif(turn(header));
            let notices = &self.warnings.notices;
            self.jpeg = Some(
                PacketDecoder::new(CameraCodec::Mjpeg, turn, Default::default(), &name, notices)?
                    .into(),
            );
        }
        let Some(decoder) = self.jpeg.as_mut().filter(|_| !first.is_some_and(is_unlike)) else {
            return Ok(None);
        };
        let info = decoder.decode(bytes)?.then(|| decoder.info()).flatten();
        let fault = || error!(Input, "{name} is a damaged JPEG, or is larger than 8192x8192");
        info.ok_or_else(fault).map(Some)
    }

    /// Has FFmpeg decode `bytes` as the kind that `extension` names.
    #[cfg(feature = "ffmpeg")]
    fn decode_other(
        &mut self,
        path: &Path,
        extension: &str,
        bytes: &[u8],
        header: &mut Header,
    ) -> Result<Pixels> {
        let picture =
            av::DecodedStill::decode(extension, bytes).map_err(|cause| unreadable(path, cause))?;
        let size = picture.info.size;
        checked_size(path, (size.width, size.height))?;
        if let Some(color) =
            picture.icc_profile().map(StatedColor::Icc).or(exr::stated_color(bytes))
        {
            header.color = color;
        }
        let Some(light) = picture.floats() else { return Ok(Pixels::Ffmpeg(picture)) };
        let (picture, is_clipped) = exr::to_samples(&light);
        if is_clipped {
            self.warn_of_clipping(path);
        }
        Ok(Pixels::Image(picture))
    }

    #[cfg(not(feature = "ffmpeg"))]
    fn decode_other(&mut self, path: &Path, _: &str, _: &[u8], _: &mut Header) -> Result<Pixels> {
        let name = path.display();
        Err(error!(Input, "cannot read {name}: trilane was built without its `ffmpeg` feature"))
    }
}
