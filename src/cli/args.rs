//! The flags of `run`, which `plan` and `tune` share. Each long flag is also a key of a job file.

use std::{ffi::OsString, path::PathBuf, sync::OnceLock, time::Duration};

use clap::{
    Args, ValueHint,
    builder::{OsStringValueParser, TypedValueParser},
    value_parser,
};
use trilane::{
    CameraFormat, Decoder, EffectSpec, Engine, Input, InputOptions, Kernels, Matrix,
    NetworkOptions, Notices, Output, Part, Passes, PendingFile, PixelFormat, Range, Ratio,
    Readback, RtspTransport, Size, Threading, TraceOptions, Upload,
};

use super::{
    job::shown,
    terminal::{Console, Verbosity},
};
use std::ops;
use trilane::{Container, Fit, Jobs, Mix, TransitionSpec, Volume};

/// What a trace is labelled with. The process's own arguments may be those of Python, which runs the command too.
static COMMAND_LINE: OnceLock<String> = OnceLock::new();

pub fn remember(arguments: &[OsString]) {
    let words = arguments.iter().map(|word| shown(&word.to_string_lossy()));
    COMMAND_LINE.get_or_init(|| format!("trilane {}", words.collect::<Vec<_>>().join(" ")));
}

#[derive(Args, Clone)]
pub struct RunArgs {
    /// Read options from a job file; flags win over it
    #[arg(short, long, value_name = "JOB.toml")]
    pub config: Option<PathBuf>,

    /// A camera, screen or screen:WxH+X+Y, a video file, a URL (rtsp, rtmp, srt, udp or http), a picture, in/%04d.png, a file of sound, - for standard input, pattern:bars or pattern:black; repeat it for clips in a row. A folder or a quoted pattern such as '*.mp4' is a batch, with {name} in each output
    #[arg(short, long, value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|name| Input::parse(&name)))]
    pub input: Vec<Input>,

    /// NAME[:KEY=VALUE,...], or likewise a LUT or another colour file, a shader (.glsl, .hook, .frag or .fs), a list of mpv's, a RetroArch preset, or a Shadertoy's .json or folder; repeat it for a chain
    #[arg(short, long, value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    pub effect: Vec<EffectSpec>,

    /// A .mp4, .mkv, .mov, .webm, .ts, .avi, .gif, .y4m, .yuv, .png or .exr file, out/%04d.png, a stream (rtmp, rtsp, srt, udp or a .m3u8), a virtual camera, - for standard output, or null; repeat it for several
    #[arg(short, long, value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|name| Output::parse(&name)))]
    pub output: Vec<Output>,

    /// An effect for the -o before it alone, after those of -e; repeat it for a chain
    #[arg(long, value_name = "EFFECT", value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    pub then: Vec<EffectSpec>,

    /// Skip the frames before this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub start: Option<Duration>,

    /// Skip the frames from this time on
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub end: Option<Duration>,

    /// Make the output this long at most
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub duration: Option<Duration>,

    /// Make only the Kth of N shares of the frames, for `trilane join` to put together
    #[arg(long, value_name = "K/N")]
    pub part: Option<Part>,

    /// Run the job as this many parts at once, on all cores and GPUs, and join them: a number, or auto
    #[arg(long, value_name = "N")]
    pub jobs: Option<Jobs>,

    /// Keep finished work in OUTPUT.resume, and go on from there after any stop; do nothing once the output is done
    #[arg(long)]
    pub resume: bool,

    /// Play a file or a pattern as a camera would: at its own speed, and dropping late frames
    #[arg(long)]
    pub realtime: bool,

    /// Record sound from alsa:NAME, pulse:NAME or desktop into the compressed outputs, and give it to shaders
    #[arg(long, value_name = "DEVICE")]
    pub audio_input: Option<String>,

    /// Show the video in a window: Esc or q ends, f is full screen, s saves a PNG
    #[arg(long)]
    pub preview: bool,

    /// Reload shaders, LUTs, pictures and the job file's effects when they are saved
    #[arg(long)]
    pub watch: bool,

    /// Take requests on this Unix socket, from `trilane ctl` or as lines of JSON
    #[arg(long, value_name = "SOCKET")]
    pub control: Option<PathBuf>,

    /// Stop after this many frames have been written to the first output
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub frames: Option<u64>,

    #[command(flatten)]
    pub editing: EditingArgs,

    #[command(flatten)]
    pub sound: SoundArgs,

    #[command(flatten)]
    pub source: InputArgs,

    #[command(flatten)]
    pub sink: OutputArgs,

    #[command(flatten)]
    pub network: NetworkArgs,

    #[command(flatten)]
    pub engine: EngineArgs,

    #[command(flatten)]
    pub insight: InsightArgs,
}

/// `90.5` or `1:30.5`.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let part = |part: &str| part.parse().ok().filter(|number: &f64| number.is_sign_positive());
    let total = text.split(':').try_fold(0.0, |sum, next| Some(sum * 60.0 + part(next)?));
    let time = total
        .filter(|total| *total < 1e9)
        .and_then(|total| Duration::try_from_secs_f64(total).ok());
    time.ok_or("expected seconds such as 90.5 or 1:30.5")
}

/// `10-25` or `0:10-0:25`.
pub fn span(text: &str) -> Result<ops::Range<Duration>, &'static str> {
    let times = text
        .split_once('-')
        .and_then(|(start, end)| Some(seconds(start.trim()).ok()?..seconds(end.trim()).ok()?));
    times
        .filter(|span| span.start < span.end)
        .ok_or("expected a start and a later end, such as 10-25 or 0:10-0:25")
}

/// `1.5` or `1.5x`.
pub fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.trim_end_matches(['x', 'X']).parse().ok();
    speed
        .filter(|speed| (0.01..=100.0).contains(speed))
        .ok_or("expected a factor from 0.01 to 100, such as 1.5")
}

/// `-16` or `-16LUFS`.
fn loudness(text: &str) -> Result<f64, &'static str> {
    text.to_ascii_lowercase()
        .trim_end_matches("lufs")
        .trim()
        .parse()
        .map_err(|_| "expected LUFS such as -16")
}

/// `2500000`, `2500k` or `2.5M`.
fn bit_rate(text: &str) -> Result<u64, &'static str> {
    let scaled = |(units, factor): ([char; 2], f64)| Some((text.strip_suffix(units)?, factor));
    let units = [(['k', 'K'], 1e3), (['m', 'M'], 1e6)];
    let (number, factor) = units.into_iter().find_map(scaled).unwrap_or((text, 1.0));
    let rate = number.parse::<f64>().ok().filter(|number| number.is_finite() && *number > 0.0);
    rate.map(|rate| (rate * factor) as u64).ok_or("expected bits a second such as 4M or 800k")
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("expected KEY=VALUE")
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Clips and time")]
pub struct EditingArgs {
    /// Between clips: fade, dip, wipe, slide, cut, or a shader of ISF or gl-transitions; each takes :duration=SECONDS [default: cut]
    #[arg(long, value_name = "NAME", value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|spec| TransitionSpec::parse(&spec)))]
    pub transition: Option<TransitionSpec>,

    /// For a clip of another shape than the first: contain gives it bars, cover crops it, and stretch distorts it [default: contain]
    #[arg(long, value_name = "WAY")]
    pub fit: Option<Fit>,

    /// Leave out this stretch, such as 0:10-0:25; repeat it for several
    #[arg(long, value_name = "FROM-TO", value_parser = span)]
    pub cut: Vec<ops::Range<Duration>>,

    /// Play this many times as fast; the sound keeps its pitch
    #[arg(long, value_name = "FACTOR", value_parser = speed)]
    pub speed: Option<f64>,

    /// Begin again at the end, for ever
    #[arg(long = "loop")]
    pub loops: bool,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Sound")]
pub struct SoundArgs {
    /// Of the input's sound: -6dB, 0.5, or keyframes such as 0@0~1@2
    #[arg(long, allow_hyphen_values = true)]
    pub volume: Option<Volume>,

    /// Mix in a file, alsa:NAME, pulse:NAME or a source's @NAME, with any of :volume=-12dB,delay=2,start=5,loop=true,duck=true; repeat it for several
    #[arg(long, value_name = "SOUND", value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|spec| Mix::parse(&spec)))]
    pub mix: Vec<Mix>,

    /// Bring the sound to this loudness by EBU R 128, such as -16 for the web or -23 for broadcast
    #[arg(long, value_name = "LUFS", allow_hyphen_values = true, value_parser = loudness)]
    pub loudness: Option<f64>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// The size to ask of a camera, that bare frames or a pattern have, or that clips in a row get
    #[arg(long, value_name = "WxH")]
    input_size: Option<Size>,

    /// Likewise the pixel format, by FFmpeg's name; a camera may also have mjpeg or h264 [raw files and patterns: yuv420p]
    #[arg(long, value_name = "FMT")]
    input_format: Option<CameraFormat>,

    /// Likewise the frames a second
    #[arg(long, value_name = "N[/D]")]
    input_rate: Option<Ratio>,

    /// Set one of the controls that `trilane devices` lists; repeat it for several
    #[arg(long, value_name = "NAME=VALUE", value_parser = key_and_value)]
    camera_control: Vec<(String, String)>,

    /// Replace the input's matrix: bt601, bt709 or bt2020
    #[arg(long, value_name = "MATRIX")]
    input_matrix: Option<Matrix>,

    /// Replace the input's range: limited or full
    #[arg(long, value_name = "RANGE")]
    input_range: Option<Range>,

    /// What decodes compressed video: software, auto, vaapi, cuda or vulkan; if no device can, software does [default: software]
    #[arg(long, value_name = "NAME")]
    pub decoder: Option<Decoder>,
    /// Share a file among this many decoders, for a GPU with several NVDEC engines [default: 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=16))]
    decoders: Option<u32>,
}

impl InputArgs {
    /// `gpu` is the one that draws.
    pub fn options(&self, gpu: usize, network: NetworkOptions, notices: Notices) -> InputOptions {
        let mut options = InputOptions::default();
        options.size = self.input_size;
        match self.input_format {
            Some(CameraFormat::Raw(format)) => options.format = Some(format),
            Some(CameraFormat::Coded(codec)) => options.camera_codec = Some(codec),
            _ => {}
        }
        options.camera_controls.clone_from(&self.camera_control);
        options.rate = self.input_rate;
        options.matrix = self.input_matrix;
        options.range = self.input_range;
        (options.decoder, options.decoders) = (self.decoder.unwrap_or_default(), self.decoders);
        if matches!(options.decoder, Decoder::Cuda | Decoder::Auto) {
            options.cuda_device = trilane::cuda_device(gpu);
        }
        (options.network, options.notices) = (network, notices);
        options
    }
}

#[derive(Args, Clone)]
#[command(
    next_help_heading = "Output (given once, a value is for all; given again, each is for the -o before it)"
)]
pub struct OutputArgs {
    /// For - or another output whose name has no format: raw, y4m, mkv, webm, mp4, mov, ts or nut [default: y4m]
    #[arg(long, value_name = "NAME")]
    pub container: Vec<Container>,

    /// The pixel format [default: the input's, or the nearest that the container holds]
    #[arg(long, value_name = "FMT")]
    pub format: Vec<PixelFormat>,

    /// Convert to this matrix: bt601, bt709 or bt2020
    #[arg(long)]
    pub matrix: Vec<Matrix>,

    /// Convert to this range: limited or full
    #[arg(long)]
    pub range: Vec<Range>,

    /// h264, hevc, vp9, av1, prores, ffv1 or any encoder of FFmpeg's, such as h264_vaapi or hevc_nvenc [default: by the container]
    #[arg(long, value_name = "NAME")]
    pub codec: Vec<String>,

    /// An option of that encoder, such as crf=23; repeat it for several
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub codec_option: Vec<(String, String)>,

    /// The video's bits a second, and its cap, such as 4M or 800k [default: constant quality for a file, and by the size for a stream]
    #[arg(long, value_name = "RATE", value_parser = bit_rate)]
    pub bitrate: Vec<u64>,

    /// Cut the files that have the time or a number in their name, such as cam-%Y%m%d-%H%M%S.mkv or cam-%03d.mkv, to this length
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub segment: Vec<Duration>,

    /// Leave the input's sound out
    #[arg(long)]
    pub no_audio: bool,

    /// Leave the input's subtitles, closed captions and fonts out
    #[arg(long)]
    pub no_subtitles: bool,

    /// Leave out the input's tags (location and dates too), chapters, timecode, cover art and data tracks
    #[arg(long)]
    pub no_metadata: bool,

    /// Replace files that exist
    #[arg(short = 'y', long)]
    pub overwrite: bool,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Network")]
pub struct NetworkArgs {
    /// How long the other end of a URL may be silent [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    network_timeout: Option<Duration>,

    /// What carries rtsp://: tcp, or udp, which never waits for a lost packet [default: tcp]
    #[arg(long, value_name = "NAME")]
    rtsp_transport: Option<RtspTransport>,

    /// Trust the TLS certificates in this PEM file, in place of the system's
    #[arg(long, value_name = "FILE")]
    pub tls_ca: Option<PathBuf>,

    /// Take any TLS certificate, so that anyone on the way can read and change the stream
    #[arg(long)]
    tls_no_verify: bool,
}

impl NetworkArgs {
    pub fn options(&self) -> NetworkOptions {
        let mut options = NetworkOptions::default();
        options.timeout = self.network_timeout.unwrap_or(options.timeout);
        options.rtsp_transport = self.rtsp_transport.unwrap_or_default();
        (options.ca_file, options.no_verify) = (self.tls_ca.clone(), self.tls_no_verify);
        options
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Engine")]
pub struct EngineArgs {
    /// The GPU, by its number in `trilane devices` [default: 0]
    #[arg(long, value_name = "N")]
    gpu: Option<usize>,

    /// shared (three contexts), worker (one context, three threads) or single (one thread)
    #[arg(long, value_name = "MODE")]
    threading: Option<Threading>,

    #[arg(long, value_name = "STRATEGY", help = one_of("How frames go to the GPU", Upload::ALL))]
    upload: Option<Upload>,

    #[arg(long, value_name = "STRATEGY", help = one_of("How they come back", Readback::ALL))]
    readback: Option<Readback>,

    /// Slots in each texture ring, 1 to 32 [default: 3]
    #[arg(long, value_name = "N")]
    ring: Option<usize>,

    /// The form of the shaders: auto or plain [default: auto]
    #[arg(long, value_name = "FORM")]
    kernels: Option<Kernels>,

    /// How passes run: draw, compute, or auto for the faster on this GPU [default: auto]
    #[arg(long, value_name = "WAY")]
    passes: Option<Passes>,

    /// Use debug contexts, and print the GL driver's messages
    #[arg(long)]
    gl_debug: bool,
}

fn one_of(help: &str, choices: &[impl ToString]) -> String {
    let names: Vec<_> = choices.iter().map(ToString::to_string).collect();
    format!("{help}: {} [default: by the driver]", names.join(", "))
}

impl EngineArgs {
    pub fn engine(&self) -> Engine {
        let mut engine = Engine::default();
        engine.gpu = self.gpu.unwrap_or(engine.gpu);
        (engine.threading, engine.upload, engine.readback) =
            (self.threading, self.upload, self.readback);
        engine.ring = self.ring.unwrap_or(engine.ring);
        engine.kernels = self.kernels.unwrap_or(engine.kernels);
        engine.passes = self.passes.unwrap_or(engine.passes);
        engine.gl_debug = self.gl_debug;
        engine
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Insight")]
pub struct InsightArgs {
    /// Write a Chrome trace of the lanes
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,

    /// End the trace at this size; the run goes on [default: 256]
    #[arg(long, value_name = "MB", value_parser = value_parser!(u64).range(1..=4000))]
    trace_limit: Option<u64>,

    /// Trace no transfers on the GPU: on some drivers the timers take them off the copy engines
    #[arg(long)]
    no_transfer_timers: bool,

    /// Write the run's figures as JSON
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,

    /// How to show progress on standard error: a line on a terminal, or a line of JSON each second [default: line]
    #[arg(long, value_name = "FORM", value_parser = ["line", "json"])]
    progress: Option<String>,

    /// Print warnings and errors only
    #[arg(short, long)]
    quiet: bool,

    /// Also print the streams, the plan and the GPU
    #[arg(short, long)]
    verbose: bool,
}

impl InsightArgs {
    pub fn trace_options(&self, file: PendingFile) -> TraceOptions {
        let mut options = TraceOptions::new(file);
        options.max_bytes = self.trace_limit.map_or(options.max_bytes, |limit| limit * 1_000_000);
        options.times_transfers = !self.no_transfer_timers;
        options.label = COMMAND_LINE.get().cloned().unwrap_or_default();
        options
    }

    pub fn console(&self) -> Console {
        let console = Console::new(match (self.verbose, self.quiet) {
            (true, _) => Verbosity::Verbose,
            (_, true) => Verbosity::Quiet,
            _ => Verbosity::Normal,
        });
        if self.progress.as_deref() == Some("json") { console.with_json() } else { console }
    }
}
