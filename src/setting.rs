//! The settings that messages name, and the words by which they do.
//!
//! A message gets one of the constants here as an argument: `"try a smaller {RING}"`. Inside
//! `message!`, `error!` and `bail!` they need no import.

/// Each row is a setting, its constant with the library's name for it, and likewise any advice to set it.
macro_rules! settings {
    ($($setting:ident, $name:ident: $named:literal $(, $advice:ident: $advised:literal)?;)+) => {
        /// Something that a caller can set, and that a [`Message`](crate::Message) may name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = $named] $setting,)+
        }

        impl Setting {
            /// Every setting.
            pub const ALL: &[Self] = &[$(Self::$setting),+];
        }

        pub(crate) const MENTIONS: &[(Mention, &str)] = &[$((words::$name, $named), $((words::$advice, $advised),)?)+];

        #[allow(dead_code, reason = "a build without some feature names fewer")]
        pub(crate) mod words {
            use super::{Mention, Setting, Wording};

            $(
                pub const $name: Mention = Mention::Setting(Setting::$setting, Wording::Name);
                $(pub const $advice: Mention = Mention::Setting(Setting::$setting, Wording::Advice);)?
            )+
            /// It prints as nothing. What follows it is the next step.
            pub const HINT: Mention = Mention::Hint;
        }
    };
}

settings! {
    Overwrite, OVERWRITE: "`Overwrite::Replace`", SET_OVERWRITE: "use `Overwrite::Replace`";
    Input, INPUT: "the `Input`";
    InputSize, INPUT_SIZE: "`InputOptions::size`", SET_INPUT_SIZE: "set `InputOptions::size`";
    InputFormat, INPUT_FORMAT: "`InputOptions::format`";
    InputRate, INPUT_RATE: "`InputOptions::rate`";
    CameraControls, CAMERA_CONTROLS: "`InputOptions::camera_controls`";
    CameraCodec, CAMERA_CODEC: "`InputOptions::camera_codec`";
    Mjpeg, MJPEG: "`CameraCodec::Mjpeg`";
    Decoder, DECODER: "`InputOptions::decoder`";
    SoftwareDecoder, SOFTWARE_DECODER: "`Decoder::Software`";
    Realtime, REALTIME: "`Realtime`";
    SideInput, SIDE_INPUT: "`Pipeline::side_input`";
    AudioInput, AUDIO_INPUT: "`Pipeline::audio_input`";
    OutputPath, OUTPUT_PATH: "`Output::Path`";
    NullOutput, NULL_OUTPUT: "`Output::Null`";
    Sink, SINK: "`Pipeline::sink`", SET_SINK: "add a `Pipeline::sink`";
    OutputFormat, OUTPUT_FORMAT: "`OutputOptions::format`", SET_OUTPUT_FORMAT: "set `OutputOptions::format` to";
    OutputMatrix, OUTPUT_MATRIX: "`OutputOptions::matrix`", SET_OUTPUT_MATRIX: "set `OutputOptions::matrix` to";
    OutputRange, OUTPUT_RANGE: "`OutputOptions::range`", SET_OUTPUT_RANGE: "set `OutputOptions::range` to";
    Codec, CODEC: "`OutputOptions::codec`";
    CodecOptions, CODEC_OPTIONS: "entry of `OutputOptions::codec_options`";
    BitRate, BIT_RATE: "`OutputOptions::bit_rate`";
    Resume, RESUME: "`OutputOptions::resume`";
    Segment, SEGMENT: "`OutputOptions::segment`";
    Part, PART: "`Pipeline::part`";
    Duration, DURATION: "`Pipeline::duration`";
    Frames, FRAMES: "`Pipeline::frames`";
    Preview, PREVIEW: "`Pipeline::preview`";
    NetworkTimeout, NETWORK_TIMEOUT: "`NetworkOptions::timeout`";
    RtspTransport, RTSP_TRANSPORT: "`NetworkOptions::rtsp_transport`";
    CaFile, CA_FILE: "`NetworkOptions::ca_file`";
    NoVerify, NO_VERIFY: "`NetworkOptions::no_verify`";
    Trace, TRACE: "`Pipeline::trace`";
    NoTransferTimers, NO_TRANSFER_TIMERS: "`TraceOptions::times_transfers` off";
    Ring, RING: "`Engine::ring`";
    Gpu, GPU: "`Engine::gpu`";
    GlDebug, GL_DEBUG: "`Engine::gl_debug`";
    PlainKernels, PLAIN_KERNELS: "`Kernels::Plain`";
    ComputePasses, COMPUTE_PASSES: "`Passes::Compute`";
    SharedThreading, SHARED_THREADING: "`Threading::Shared`";
    WorkerThreading, WORKER_THREADING: "`Threading::Worker`";
    DirectUpload, DIRECT_UPLOAD: "`Upload::Direct`";
    DirectReadback, DIRECT_READBACK: "`Readback::Direct`";
    GpuList, GPU_LIST: "`trilane::gpus`";
    Tune, TUNE: "`bench::tune`";
    Mix, MIX: "`Pipeline::mix`";
    Loudness, LOUDNESS: "`Pipeline::loudness`";
    InstallModel, INSTALL_MODEL: "`effects::install_model`";
    Jobs, JOBS: "`Jobs`";
    Container, CONTAINER: "`OutputOptions::container`";
}

/// How a message speaks of a [`Setting`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wording {
    /// By its name.
    Name,
    /// By telling the reader to set it, as in "use `Overwrite::Replace`". A value may follow.
    Advice,
}

/// A place in a message that is more than its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mention {
    Setting(Setting, Wording),
    Hint,
}
