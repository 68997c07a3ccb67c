//! What the user says about an input or asks of an output. Every source and sink reads these.

use std::time::Duration;

use super::{CameraCodec, NetworkOptions, Omissions};
use crate::{
    error::{Result, bail},
    files::Overwrite,
    message::message,
    names::named_enum,
    notice::Notices,
    video::{Matrix, PixelFormat, Range, Ratio, Size, VideoInfo},
};

named_enum! {
    /// What decodes compressed video. If no device can, software does, with a warning.
    #[derive(Default)]
    pub enum Decoder as "decoder" {
        /// FFmpeg's decoders on the CPU.
        #[default]
        Software = "software",
        /// The first of [`Cuda`](Self::Cuda) and [`Vaapi`](Self::Vaapi) that can.
        Auto = "auto",
        /// VA-API, on Intel's and AMD's GPUs.
        Vaapi = "vaapi",
        /// NVDEC, on NVIDIA's GPUs.
        Cuda = "cuda" | "nvdec",
        /// Vulkan, from FFmpeg 6.1 on.
        Vulkan = "vulkan",
    }
}

named_enum! {
    /// The format of an output whose name does not give one, such as standard output.
    pub enum Container as "container" {
        /// Bare frames.
        Raw = "raw" | "rawvideo",
        /// YUV4MPEG2.
        Y4m = "y4m" | "yuv4mpegpipe",
        /// Matroska.
        Mkv = "mkv" | "matroska",
        /// WebM.
        Webm = "webm",
        /// MP4. In a pipe it is in fragments.
        Mp4 = "mp4",
        /// QuickTime. In a pipe it is in fragments.
        Mov = "mov",
        /// An MPEG transport stream.
        Ts = "ts" | "mpegts",
        /// NUT, which by default holds bare frames, with their times and their sound.
        Nut = "nut",
    }
}

impl Container {
    /// Whether it has tracks, and [`OutputOptions::codec`] counts for it.
    pub fn is_compressed(self) -> bool {
        !matches!(self, Self::Raw | Self::Y4m)
    }
}

/// What the user says about an input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// Asked of a camera; describes a raw file or a pattern. With it, a pipe may have bare frames.
    pub size: Option<Size>,
    /// Asked of a camera; describes a raw file or a pattern.
    pub format: Option<PixelFormat>,
    /// Asked of a camera; replaces the rate of any other input.
    pub rate: Option<Ratio>,
    /// Asked of a camera, in place of a pixel format.
    pub camera_codec: Option<CameraCodec>,
    /// A camera's controls and their values, which are set in this order.
    pub camera_controls: Vec<(String, String)>,
    /// Replaces the input's own tag.
    pub matrix: Option<Matrix>,
    /// Replaces the input's own tag.
    pub range: Option<Range>,
    /// For compressed video. Pictures are always decoded in software.
    pub decoder: Decoder,
    /// Which of NVIDIA's GPUs decodes. Frames stay on it if it is the one that draws, which
    /// [`cuda_device`](crate::gpu::cuda_device) gives. By default it is the first.
    pub cuda_device: Option<u32>,
    /// How many decoders share a file, each taking the frames from one key frame to a later one. It is for
    /// a GPU with several NVDEC engines, and at most 16. By default there is one.
    pub decoders: Option<u32>,
    /// For a URL.
    pub network: NetworkOptions,
    /// Where the source's warnings go.
    pub notices: Notices,
}

impl InputOptions {
    /// `info` with the user's rate and colour tags.
    pub(crate) fn retag(&self, mut info: VideoInfo) -> VideoInfo {
        info.rate = self.rate.unwrap_or(info.rate);
        info.color.matrix = self.matrix.unwrap_or(info.color.matrix);
        info.color.range = self.range.unwrap_or(info.color.range);
        info
    }

    /// [`retag`](Self::retag) for an input that states its own size and format.
    pub(crate) fn confirm(&self, name: &str, info: VideoInfo) -> Result<VideoInfo> {
        let VideoInfo { size, format, .. } = info;
        if (self.size.unwrap_or(size), self.format.unwrap_or(format)) != (size, format) {
            bail!(
                Usage,
                "{name} says that it is {size} {format}; {HINT}leave out {INPUT_SIZE} and {INPUT_FORMAT}"
            );
        }
        Ok(self.retag(info))
    }
}

/// What the user asks of an output.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OutputOptions {
    /// For an output whose name has no [format](crate::Output::names_format). By default a pipe gets Y4M.
    pub container: Option<Container>,
    /// By default the stream's own, or the nearest that the container holds.
    pub format: Option<PixelFormat>,
    /// By default the stream's own.
    pub matrix: Option<Matrix>,
    /// By default the stream's own.
    pub range: Option<Range>,
    /// What to do if the file exists.
    pub overwrite: Overwrite,
    /// For a compressed output: a format such as `hevc`, or an encoder of FFmpeg's. One in hardware,
    /// such as `h264_vaapi` or `hevc_nvenc`, gets its device, or is an error if there is none.
    pub codec: Option<String>,
    /// That encoder's options, by FFmpeg's names.
    pub codec_options: Vec<(String, String)>,
    /// Which of NVIDIA's GPUs encodes: see [`InputOptions::cuda_device`].
    pub cuda_device: Option<u32>,
    /// Leaves the input's sound out.
    pub no_audio: bool,
    /// Leaves the input's subtitles, closed captions and fonts out.
    pub no_subtitles: bool,
    /// Leaves out the input's tags, with its location and dates, and its chapters, timecode, cover
    /// art, data tracks and other attachments. Each track keeps its language and its flags.
    pub no_metadata: bool,
    /// For a compressed output: the video's bits a second, which are also its cap. A stream has a
    /// default by its size and rate, and a file has constant quality.
    pub bit_rate: Option<u64>,
    /// Cuts a compressed file into files of this length. Its name must then have the fields of
    /// `strftime`, as `cam-%H%M%S.mkv` does, or a number, as `cam-%03d.mkv` does.
    pub segment: Option<Duration>,
    /// Keeps finished work beside the file, in one that ends in `.resume`. The same job then goes on
    /// from there after any kind of stop, and does nothing once the file is done.
    pub resume: bool,
    /// Says that other [parts](crate::pipeline::Pipeline::part) write to the same sequence of pictures, so that
    /// theirs are not in the way.
    pub shares_sequence: bool,
    /// For a URL.
    pub network: NetworkOptions,
    /// Where the sink's warnings go.
    pub notices: Notices,
}

impl OutputOptions {
    pub(crate) fn omissions(&self) -> Omissions {
        Omissions { sound: self.no_audio, subtitles: self.no_subtitles, metadata: self.no_metadata }
    }

    pub(crate) fn warn_of_lost_alpha(&self, output: &str, has_alpha: bool, taken: &VideoInfo) {
        if has_alpha && !taken.format.has_alpha() && self.format.is_none() {
            self.notices.warn(message!(
                "{output} keeps no alpha; .webm and .png do, and so do {CODEC} ffv1 in .mkv and {CODEC} prores in .mov"
            ));
        }
    }

    /// The stream that a sink wants of `offered`, if its own choice of format is `preferred`.
    pub(crate) fn convert(&self, offered: &VideoInfo, preferred: PixelFormat) -> VideoInfo {
        let mut info = offered.in_format(self.format.unwrap_or(preferred));
        info.color.matrix = self.matrix.unwrap_or(info.color.matrix);
        info.color.range = self.range.unwrap_or(info.color.range);
        info
    }
}
