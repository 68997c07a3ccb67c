//! A program that uses all of the release's public API, with every type written out.
//!
//! It is a test by compiling: it needs neither the release's commit nor a newer Rust, as `make test-api`
//! does. A function is a typed pointer here, or a call with the
//! same bounds if it is generic or `const`. Only the test of names at the end ever runs.
#![allow(dead_code, clippy::type_complexity, clippy::needless_lifetimes)]

use std::{
    collections::BTreeMap,
    ffi::{CStr, OsStr, c_void},
    fmt::{Debug, Display},
    fs::File,
    hash::Hash,
    ops::{Deref, DerefMut},
    path::{Path, PathBuf},
    str::FromStr,
    time::{Duration, Instant},
};

use serde::Serialize;
use trilane::{
    AudioInput, Bandwidth, CameraCodec, CameraControl, CameraFormat, CameraInfo, CameraMode,
    Choices, Chunk, Color, Content, Context, Drawing, Effect, EffectInfo, EffectSpec, Engine,
    Error, ErrorKind, FieldOrder, Frame, FrameMut, Gl, Gpu, GpuInfo, Handle, Input, InputOptions,
    Kernels, LaneTime, Latency, Matrix, Notices, Origin, Output, OutputOptions, Overlap, Overwrite,
    Pace, Parameter, ParameterKind, PendingFile, Pipeline, PixelFormat, Primaries, Range, Ratio,
    Readback, Reading, Realtime, Region, RenderStep, Report, Result, RingEnd, Severity, Sink,
    Siting, Size, Slot, Source, Stage, StageTime, Stamp, Stats, StreamBuffer, StreamOptions,
    Threading, TraceOptions, Transfer, Upload, Usage, Value, VideoInfo, bench, cameras, glow, gpus,
    ring, unknown_name,
};

/// Compiles if the value has just this type. A plain reference would let `Deref` convert it.
fn is<T: ?Sized>(_: impl Deref<Target = T>) {}

fn any<T>() -> T {
    unimplemented!()
}

/// Compiles if the type has these traits.
macro_rules! has {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

fn audio_input() {
    let _: fn(&str, &Notices) -> Result<AudioInput> = AudioInput::open;
    has!(AudioInput: Send + Sync + Clone + Debug);
}

fn bandwidth(it: &Bandwidth) {
    is::<f64>(&it.average);
    is::<Option<f64>>(&it.while_busy);
    has!(Bandwidth: Send + Sync + Clone + Copy + Debug + Serialize);
}

fn camera_codec() {
    let _: &[CameraCodec] = CameraCodec::ALL;
    let _: fn(CameraCodec) -> &'static str = CameraCodec::name;
    has!(CameraCodec: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn camera_control(it: &CameraControl) {
    is::<String>(&it.name);
    is::<&'static str>(&it.kind);
    is::<i32>(&it.min);
    is::<i32>(&it.max);
    is::<i32>(&it.step);
    is::<i32>(&it.default);
    is::<Option<i32>>(&it.value);
    is::<BTreeMap<i32, String>>(&it.menu);
    let _: fn(&CameraControl) -> String = CameraControl::choices;
    has!(CameraControl: Send + Sync + Clone + Debug + Serialize);
}

fn camera_format(it: &CameraFormat) {
    match it {
        CameraFormat::Raw(value) => is::<PixelFormat>(value),
        CameraFormat::Coded(value) => is::<CameraCodec>(value),
        _ => {}
    }
    has!(CameraFormat: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + FromStr<Err = Error> + Display);
}

fn camera_info(it: &CameraInfo) {
    is::<PathBuf>(&it.path);
    is::<String>(&it.name);
    is::<String>(&it.bus);
    is::<Option<String>>(&it.problem);
    is::<Option<CameraMode>>(&it.best);
    is::<Vec<CameraMode>>(&it.modes);
    is::<Vec<CameraControl>>(&it.controls);
    has!(CameraInfo: Send + Sync + Clone + Debug + Default + Serialize);
}

fn camera_mode(it: &CameraMode) {
    is::<CameraFormat>(&it.format);
    is::<Size>(&it.size);
    is::<Vec<Ratio>>(&it.rates);
    let _: fn(&[CameraMode]) -> Vec<(Vec<CameraFormat>, Vec<String>)> = CameraMode::grouped;
    has!(CameraMode: Send + Sync + Clone + Debug + Serialize);
}

fn choices<T>(it: &Choices<T>) {
    is::<T>(&it.default);
    is::<Vec<T>>(&it.supported);
    has!(Choices<u8>: Send + Sync + Clone + Debug + Serialize);
}

fn chunk<'a>(_: Chunk<'a>) {
    let _: fn(&Chunk<'a>) -> Option<(glow::Buffer, usize)> = Chunk::buffer;
    let _: for<'s> fn(&'s Chunk<'a>) -> glow::PixelUnpackData<'s> = Chunk::bind_pixels;
    let _: fn(&Chunk<'a>, u32) = Chunk::bind_uniforms;
}

fn color(it: &Color) {
    is::<Matrix>(&it.matrix);
    is::<Range>(&it.range);
    is::<Siting>(&it.siting);
    is::<Primaries>(&it.primaries);
    is::<Transfer>(&it.transfer);
    let _: fn(&Color) -> u8 = Color::matrix_code;
    let _: fn(&mut Color, u8) = Color::set_matrix_code;
    let _: fn(PixelFormat, Size) -> Color = Color::untagged;
    has!(Color: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash);
}

fn content() {
    let _ = [Content::Pixels, Content::Vertices, Content::Uniforms];
    has!(Content: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
}

fn context() {
    let _: fn(Context) -> Result<Gl> = Context::make_current;
    has!(Context: Send);
}

fn drawing<'a>(it: &Drawing<'a>) {
    is::<&'a Gl>(&it.gl);
    is::<glow::Texture>(&it.input);
    is::<glow::Texture>(&it.output);
    is::<Size>(&it.size);
    is::<Duration>(&it.time);
    is::<u64>(&it.frame);
}

fn effect() {
    let _: fn(&str) -> Result<Effect> = Effect::load;
    let _: fn(&Effect) -> &str = Effect::name;
    let _: fn(&mut Effect, &str, &str) -> Result<()> = Effect::set;
    let _: fn(&Effect) -> Vec<PathBuf> = Effect::files;
    has!(Effect: Send + Sync + Clone + Debug);
}

fn effect_settings(this: &Effect) -> impl Iterator<Item = (&Parameter, &Value)> {
    Effect::settings(this)
}

fn effect_info(it: &EffectInfo) {
    is::<String>(&it.name);
    is::<String>(&it.description);
    is::<Vec<Parameter>>(&it.parameters);
    let _: fn() -> Result<Vec<EffectInfo>> = EffectInfo::built_in;
    has!(EffectInfo: Send + Sync + Clone + Debug + Serialize);
}

fn effect_spec() {
    let _: fn(&OsStr) -> Result<EffectSpec> = EffectSpec::parse;
    let _: fn(&EffectSpec) -> Option<PathBuf> = EffectSpec::path;
    let _: fn(&mut EffectSpec, &Path) = EffectSpec::rebase;
    let _: fn(&EffectSpec) -> Result<EffectInfo> = EffectSpec::info;
    let _: fn(&EffectSpec) -> Result<Effect> = EffectSpec::load;
    has!(EffectSpec: Send + Sync + Clone + Debug + PartialEq + Eq);
}

fn engine(it: &Engine) {
    is::<usize>(&it.gpu);
    is::<usize>(&it.ring);
    is::<Option<Threading>>(&it.threading);
    is::<Option<Upload>>(&it.upload);
    is::<Option<Readback>>(&it.readback);
    is::<Kernels>(&it.kernels);
    is::<bool>(&it.gl_debug);
    has!(Engine: Send + Sync + Clone + Debug + PartialEq + Eq + Default);
}

fn error() {
    let _: fn(&Error) -> ErrorKind = Error::kind;
    has!(Error: Send + Sync + Clone + Debug + Display + std::error::Error);
}

fn error_new(kind: ErrorKind, message: impl Into<String>) -> Error {
    Error::new(kind, message)
}

fn error_kind() {
    let _ = [
        ErrorKind::Usage,
        ErrorKind::Input,
        ErrorKind::Output,
        ErrorKind::Closed,
        ErrorKind::Effect,
        ErrorKind::Gpu,
        ErrorKind::Internal,
    ];
    has!(ErrorKind: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
}

fn field_order() {
    let _: &[FieldOrder] = FieldOrder::ALL;
    let _: fn(FieldOrder) -> &'static str = FieldOrder::name;
    has!(FieldOrder: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn frame() {
    has!(Frame<'static>: Send + Sync + Clone + Copy);
}

fn frame_time<'a>(this: &Frame<'a>) -> Duration {
    Frame::time(this)
}

fn frame_planes<'a>(this: &Frame<'a>) -> usize {
    Frame::planes(this)
}

fn frame_rows<'a>(this: &Frame<'a>, plane: usize) -> impl Iterator<Item = &'a [u8]> {
    Frame::rows(this, plane)
}

fn frame_slices<'a>(this: &Frame<'a>) -> Vec<&'a [u8]> {
    Frame::slices(this)
}

fn frame_copy_to<'a>(this: &Frame<'a>, samples: &mut Vec<u8>) {
    Frame::copy_to(this, samples)
}

fn frame_mut() {
    has!(FrameMut<'static>: Send + Sync);
}

fn frame_mut_planes<'a>(this: &FrameMut<'a>) -> usize {
    FrameMut::planes(this)
}

fn frame_mut_rows_mut<'s, 'a>(
    this: &'s mut FrameMut<'a>,
    plane: usize,
) -> impl Iterator<Item = &'s mut [u8]> {
    FrameMut::rows_mut(this, plane)
}

fn frame_mut_fill<'a>(this: &mut FrameMut<'a>, samples: &[u8]) {
    FrameMut::fill(this, samples)
}

fn frame_mut_slices_mut<'s, 'a>(this: &'s mut FrameMut<'a>) -> Vec<&'s mut [u8]> {
    FrameMut::slices_mut(this)
}

fn gl() {
    let _: fn(&Gl) -> &glow::Context = Gl::raw;
    has!(Gl: Clone);
}

#[allow(unsafe_code)]
fn gl_from_loader(load: impl FnMut(&CStr) -> *const c_void) -> Result<Gl> {
    // SAFETY: this is never called.
    unsafe { Gl::from_loader(load) }
}

fn gpu() {
    let _: fn(usize) -> Result<Gpu> = Gpu::open;
    let _: fn(&Gpu) -> Result<Gl> = Gpu::context;
    has!(Gpu: Send + Sync);
}

fn gpu_contexts<const N: usize>(this: &Gpu) -> Result<[Context; N]> {
    Gpu::contexts(this)
}

fn gpu_info(it: &GpuInfo) {
    is::<usize>(&it.number);
    is::<String>(&it.renderer);
    is::<String>(&it.version);
    is::<Choices<Threading>>(&it.threading);
    is::<Choices<Upload>>(&it.upload);
    is::<Choices<Readback>>(&it.readback);
    let _: fn(usize) -> Result<GpuInfo> = GpuInfo::of;
    has!(GpuInfo: Send + Sync + Clone + Debug + Serialize);
}

fn handle() {
    let _: fn(&Handle) = Handle::stop;
    let _: fn(&Handle) -> bool = Handle::is_stopped;
    let _: fn(&Handle) -> Stats = Handle::stats;
    let _: fn(&Handle) -> Vec<Effect> = Handle::effects;
    let _: fn(&Handle, &[u8]) -> String = Handle::answer;
    has!(Handle: Send + Sync + Clone + Default);
}

fn handle_set(
    this: &Handle,
    values: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
) -> Result<()> {
    Handle::set(this, values)
}

fn handle_edit(this: &Handle, change: impl FnOnce(&mut Vec<Effect>) -> Result<()>) -> Result<()> {
    Handle::edit(this, change)
}

fn input(it: &Input) {
    match it {
        Input::Standard => {}
        Input::Bars => {}
        Input::Path(value) => is::<PathBuf>(value),
        _ => {}
    }
    let _: fn(&OsStr) -> Result<Input> = Input::parse;
    let _: fn(&Input, &InputOptions) -> Result<Box<dyn Source>> = Input::open;
    let _: fn(&Input) -> Vec<PathBuf> = Input::files;
    has!(Input: Send + Sync + Clone + Debug + PartialEq + Eq);
}

fn input_options(it: &InputOptions) {
    is::<Option<Size>>(&it.size);
    is::<Option<PixelFormat>>(&it.format);
    is::<Option<Ratio>>(&it.rate);
    is::<Option<CameraCodec>>(&it.camera_codec);
    is::<Vec<(String, String)>>(&it.camera_controls);
    is::<Option<Matrix>>(&it.matrix);
    is::<Option<Range>>(&it.range);
    is::<Notices>(&it.notices);
    has!(InputOptions: Send + Sync + Clone + Debug + Default);
}

fn kernels() {
    let _: &[Kernels] = Kernels::ALL;
    let _: fn(Kernels) -> &'static str = Kernels::name;
    has!(Kernels: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn lane_time(it: &LaneTime) {
    is::<&'static str>(&it.lane);
    is::<f64>(&it.busy_ms);
    is::<f64>(&it.waiting_ms);
    is::<BTreeMap<&'static str, f64>>(&it.waits);
    has!(LaneTime: Send + Sync + Clone + Debug + Serialize);
}

fn latency(it: &Latency) {
    is::<f64>(&it.p50);
    is::<f64>(&it.p99);
    has!(Latency: Send + Sync + Clone + Copy + Debug + Default + Serialize);
}

fn matrix() {
    let _: &[Matrix] = Matrix::ALL;
    let _: fn(Matrix) -> &'static str = Matrix::name;
    let _: fn(Matrix) -> u8 = Matrix::code;
    has!(Matrix: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn notices() {
    has!(Notices: Send + Sync + Clone + Default + Debug);
}

fn notices_new(listener: impl Fn(Severity, &str) + Send + Sync + 'static) -> Notices {
    Notices::new(listener)
}

fn notices_warn(this: &Notices, message: impl Display) {
    Notices::warn(this, message)
}

fn notices_tell(this: &Notices, message: impl Display) {
    Notices::tell(this, message)
}

fn notices_detail(this: &Notices, message: impl Display) {
    Notices::detail(this, message)
}

fn origin() {
    let _: fn(&Origin) -> Pace = Origin::pace;
    let _: fn(&Origin) = Origin::claim_sound;
    has!(Origin: Send + Clone + Debug + Default);
}

fn output(it: &Output) {
    match it {
        Output::Standard => {}
        Output::Null => {}
        Output::Path(value) => is::<PathBuf>(value),
        _ => {}
    }
    let _: fn(&OsStr) -> Result<Output> = Output::parse;
    let _: fn(&Output, &OutputOptions) -> Result<Box<dyn Sink>> = Output::open;
    let _: fn(&Output) -> bool = Output::is_live;
    let _: fn(&Output) -> bool = Output::is_compressed;
    let _: fn(&Output) -> Vec<PathBuf> = Output::files;
    has!(Output: Send + Sync + Clone + Debug + PartialEq + Eq);
}

fn output_options(it: &OutputOptions) {
    is::<Option<PixelFormat>>(&it.format);
    is::<Option<Matrix>>(&it.matrix);
    is::<Option<Range>>(&it.range);
    is::<Overwrite>(&it.overwrite);
    is::<Option<String>>(&it.codec);
    is::<Vec<(String, String)>>(&it.codec_options);
    is::<bool>(&it.no_audio);
    is::<Notices>(&it.notices);
    has!(OutputOptions: Send + Sync + Clone + Debug + Default);
}

fn overlap(it: &Overlap) {
    is::<f64>(&it.none);
    is::<f64>(&it.one);
    is::<f64>(&it.two);
    is::<f64>(&it.three);
    has!(Overlap: Send + Sync + Clone + Copy + Debug + Serialize);
}

fn overwrite() {
    let _ = [Overwrite::Refuse, Overwrite::Replace];
    has!(Overwrite: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
}

fn pace() {
    let _ = [Pace::OnDemand, Pace::Piped, Pace::Live];
    has!(Pace: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
}

fn parameter(it: &Parameter) {
    is::<String>(&it.name);
    is::<ParameterKind>(&it.kind);
    is::<Value>(&it.default);
    is::<String>(&it.description);
    has!(Parameter: Send + Sync + Clone + Debug + Serialize);
}

fn parameter_kind(it: &ParameterKind) {
    match it {
        ParameterKind::Number { min, max, .. } => {
            is::<f32>(min);
            is::<f32>(max);
        }
        ParameterKind::Integer { min, max, .. } => {
            is::<i32>(min);
            is::<i32>(max);
        }
        ParameterKind::Bool => {}
        ParameterKind::Event => {}
        ParameterKind::Choice { choices, numbers, .. } => {
            is::<Vec<String>>(choices);
            is::<Vec<i32>>(numbers);
        }
        ParameterKind::Rgb { min, max, .. } => {
            is::<f32>(min);
            is::<f32>(max);
        }
        ParameterKind::Color => {}
        ParameterKind::Point => {}
        ParameterKind::Size => {}
        ParameterKind::Picture => {}
        _ => {}
    }
    has!(ParameterKind: Send + Sync + Clone + Debug + PartialEq + Serialize + Display);
}

fn pending_file() {
    let _: fn(&PendingFile) -> &Path = PendingFile::path;
    let _: fn(&PendingFile) -> Result<File> = PendingFile::create;
    let _: fn(&PendingFile, std::io::Error) -> Error = PendingFile::failure;
    has!(PendingFile: Send + Sync + Clone + Debug);
}

fn pending_file_new(path: impl Into<PathBuf>, overwrite: Overwrite) -> Result<PendingFile> {
    PendingFile::new(path, overwrite)
}

fn pending_file_with_folders(
    path: impl Into<PathBuf>,
    overwrite: Overwrite,
) -> Result<PendingFile> {
    PendingFile::with_folders(path, overwrite)
}

fn pipeline() {
    let _: fn(Box<dyn Source>) -> Pipeline = Pipeline::new;
    let _: fn(Pipeline, Effect) -> Pipeline = Pipeline::effect;
    let _: fn(Pipeline) -> Pipeline = Pipeline::steerable;
    let _: fn(Pipeline, Box<dyn Sink>) -> Pipeline = Pipeline::sink;
    let _: fn(Pipeline, AudioInput) -> Pipeline = Pipeline::audio_input;
    let _: fn(Pipeline) -> Pipeline = Pipeline::preview;
    let _: fn(Pipeline, Engine) -> Pipeline = Pipeline::engine;
    let _: fn(Pipeline, Duration) -> Pipeline = Pipeline::start;
    let _: fn(Pipeline, Duration) -> Pipeline = Pipeline::duration;
    let _: fn(Pipeline, u64) -> Pipeline = Pipeline::frames;
    let _: fn(Pipeline, TraceOptions) -> Pipeline = Pipeline::trace;
    let _: fn(Pipeline, Notices) -> Pipeline = Pipeline::notices;
    let _: fn(&Pipeline) -> Handle = Pipeline::handle;
    let _: fn(Pipeline) -> Result<Stats> = Pipeline::run;
    has!(Pipeline: Send);
}

fn pipeline_render_step<S: RenderStep + 'static>(
    this: Pipeline,
    make: impl FnOnce(&Gl) -> Result<S> + Send + 'static,
) -> Pipeline {
    Pipeline::render_step(this, make)
}

fn pixel_format() {
    let _: &[PixelFormat] = PixelFormat::ALL;
    let _: fn(PixelFormat) -> &'static str = PixelFormat::name;
    let _: fn(PixelFormat) -> u32 = PixelFormat::depth;
    let _: fn(PixelFormat) -> bool = PixelFormat::has_alpha;
    let _: fn(PixelFormat, Size) -> usize = PixelFormat::frame_bytes;
    has!(PixelFormat: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn primaries(it: &Primaries) {
    is::<u8>(&it.0);
    let _ = Primaries(any());
    let _: Primaries = Primaries::BT709;
    let _: Primaries = Primaries::UNSPECIFIED;
    let _: Primaries = Primaries::BT2020;
    has!(Primaries: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash);
}

fn range() {
    let _: &[Range] = Range::ALL;
    let _: fn(Range) -> &'static str = Range::name;
    has!(Range: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn ratio() {
    let _: fn(u32, u32) -> Option<Ratio> = Ratio::new;
    let _: fn(Ratio) -> u32 = Ratio::numerator;
    let _: fn(Ratio) -> u32 = Ratio::denominator;
    let _: fn(Ratio) -> f64 = Ratio::as_f64;
    let _: fn(Ratio, Duration) -> u64 = Ratio::frames_in;
    let _: fn(Ratio, u64) -> Duration = Ratio::time_of;
    has!(Ratio: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display);
}

fn readback() {
    let _: &[Readback] = Readback::ALL;
    let _: fn(Readback) -> &'static str = Readback::name;
    has!(Readback: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn reading(it: &Reading) {
    match it {
        Reading::Frame(value) => is::<Stamp>(value),
        Reading::Pending => {}
        Reading::End => {}
        _ => {}
    }
    has!(Reading: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
}

fn realtime() {
    let _: fn(Box<dyn Source>) -> Realtime = Realtime::new;
    has!(Realtime: Send + Source);
}

fn region() {
    has!(Region: Send + Deref<Target = [u8]> + DerefMut);
}

fn report(it: &Report) {
    is::<String>(&it.renderer);
    is::<String>(&it.threading);
    is::<String>(&it.upload);
    is::<String>(&it.readback);
    is::<u64>(&it.frames);
    is::<u64>(&it.frames_dropped);
    is::<f64>(&it.seconds);
    is::<f64>(&it.fps);
    is::<bool>(&it.cut_off);
    is::<Vec<LaneTime>>(&it.lanes);
    is::<Vec<StageTime>>(&it.stages);
    is::<Overlap>(&it.cpu_overlap);
    is::<Overlap>(&it.gpu_overlap);
    is::<f64>(&it.speedup);
    is::<Bandwidth>(&it.upload_gb_per_s);
    is::<Bandwidth>(&it.readback_gb_per_s);
    is::<Latency>(&it.latency_ms);
    is::<Stage>(&it.bottleneck);
    is::<Vec<String>>(&it.advice);
    let _: fn(&Path) -> Result<Report> = Report::read;
    let _: fn(&Report, usize) -> String = Report::timeline;
    let _: fn(&Report) -> String = Report::svg;
    has!(Report: Send + Sync + Clone + Debug + Serialize);
}

fn result<T>(it: Result<T>) -> std::result::Result<T, Error> {
    it
}

fn ring_end() {
    has!(RingEnd<u8>: Send);
}

fn ring_end_take<'a, T>(this: &'a mut RingEnd<T>, gl: &'a Gl) -> Option<Slot<'a, T>> {
    RingEnd::take(this, gl)
}

fn severity() {
    let _ = [Severity::Warning, Severity::News, Severity::Detail];
    has!(Severity: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
}

fn siting() {
    let _: &[Siting] = Siting::ALL;
    let _: fn(Siting) -> &'static str = Siting::name;
    has!(Siting: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn size(it: &Size) {
    is::<u32>(&it.width);
    is::<u32>(&it.height);
    let _ = Size { width: any(), height: any() };
    has!(Size: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display);
}

const fn size_new(width: u32, height: u32) -> Size {
    Size::new(width, height)
}

fn slot() {
    has!(Slot<'static, u8>: Deref<Target = u8> + DerefMut);
}

fn slot_index<T>(this: &Slot<'_, T>) -> usize {
    Slot::index(this)
}

fn slot_pass_on<T>(this: Slot<'_, T>) -> Result<()> {
    Slot::pass_on(this)
}

fn stage() {
    let _: &[Stage] = Stage::ALL;
    let _: fn(Stage) -> &'static str = Stage::name;
    has!(Stage: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn stage_time(it: &StageTime) {
    is::<Stage>(&it.stage);
    is::<f64>(&it.cpu_ms);
    is::<Option<f64>>(&it.gpu_ms);
    has!(StageTime: Send + Sync + Clone + Copy + Debug + Serialize);
}

fn stamp(it: &Stamp) {
    is::<Duration>(&it.time);
    is::<Option<Instant>>(&it.captured);
    is::<u64>(&it.lost);
    is::<u64>(&it.damaged);
    is::<Option<Duration>>(&it.length);
    is::<bool>(&it.is_last);
    is::<bool>(&it.is_held);
    let _: fn(Duration) -> Stamp = Stamp::at;
    has!(Stamp: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
}

fn stats(it: &Stats) {
    is::<u64>(&it.frames_in);
    is::<u64>(&it.frames_out);
    is::<u64>(&it.frames_dropped);
    is::<u64>(&it.frames_repeated);
    is::<u64>(&it.packets_damaged);
    is::<f64>(&it.seconds);
    is::<f64>(&it.fps);
    is::<Latency>(&it.latency_ms);
    is::<String>(&it.renderer);
    is::<&'static str>(&it.threading);
    is::<&'static str>(&it.upload);
    is::<&'static str>(&it.readback);
    is::<usize>(&it.ring);
    is::<usize>(&it.passes);
    is::<Option<Stage>>(&it.bottleneck);
    is::<u64>(&it.gl_errors);
    has!(Stats: Send + Sync + Clone + Debug + Default + Serialize);
}

fn stream_buffer() {
    let _: fn(&Gl, &StreamOptions) -> Result<StreamBuffer> = StreamBuffer::new;
    let _: fn(&StreamBuffer) -> Upload = StreamBuffer::upload;
    let _: fn(&StreamBuffer) -> usize = StreamBuffer::capacity;
    let _: fn(&mut StreamBuffer) -> Result<Region> = StreamBuffer::lend;
    let _: fn(&mut StreamBuffer, Region) -> Result<Chunk<'_>> = StreamBuffer::submit;
    let _: fn(&mut StreamBuffer) -> Result<()> = StreamBuffer::fence;
}

fn stream_options(it: &StreamOptions) {
    is::<Content>(&it.content);
    is::<usize>(&it.size);
    is::<usize>(&it.depth);
    is::<Option<Upload>>(&it.upload);
    is::<Usage>(&it.usage);
    let _: fn(Content, usize) -> StreamOptions = StreamOptions::new;
    has!(StreamOptions: Send + Sync + Clone + Copy + Debug);
}

fn threading() {
    let _: &[Threading] = Threading::ALL;
    let _: fn(Threading) -> &'static str = Threading::name;
    has!(Threading: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn trace_options(it: &TraceOptions) {
    is::<PendingFile>(&it.file);
    is::<u64>(&it.max_bytes);
    is::<bool>(&it.times_transfers);
    is::<String>(&it.label);
    let _: fn(PendingFile) -> TraceOptions = TraceOptions::new;
    has!(TraceOptions: Send + Sync + Clone + Debug);
}

fn transfer(it: &Transfer) {
    is::<u8>(&it.0);
    let _ = Transfer(any());
    let _: Transfer = Transfer::BT709;
    let _: Transfer = Transfer::UNSPECIFIED;
    let _: Transfer = Transfer::PQ;
    let _: Transfer = Transfer::HLG;
    let _: fn(Transfer) -> bool = Transfer::is_hdr;
    has!(Transfer: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash);
}

fn upload() {
    let _: &[Upload] = Upload::ALL;
    let _: fn(Upload) -> &'static str = Upload::name;
    has!(Upload: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn usage() {
    let _: &[Usage] = Usage::ALL;
    let _: fn(Usage) -> &'static str = Usage::name;
    has!(Usage: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn value(it: &Value) {
    match it {
        Value::Auto => {}
        Value::Number(value) => is::<f32>(value),
        Value::Integer(value) => is::<i32>(value),
        Value::Bool(value) => is::<bool>(value),
        Value::Vector(value) => is::<Vec<f32>>(value),
        Value::Text(value) => is::<String>(value),
        _ => {}
    }
    has!(Value: Send + Sync + Clone + Debug + PartialEq + Serialize + Display);
}

fn video_info(it: &VideoInfo) {
    is::<Size>(&it.size);
    is::<PixelFormat>(&it.format);
    is::<Color>(&it.color);
    is::<Ratio>(&it.rate);
    is::<Option<Ratio>>(&it.pixel_aspect);
    is::<FieldOrder>(&it.field_order);
    let _: fn(Size, PixelFormat, Ratio) -> VideoInfo = VideoInfo::new;
    let _: fn(&VideoInfo) -> Size = VideoInfo::display_size;
    let _: fn(VideoInfo, PixelFormat) -> VideoInfo = VideoInfo::in_format;
    has!(VideoInfo: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Display);
}

fn bench_effort() {
    let _ = [bench::Effort::Quick, bench::Effort::Full];
    has!(bench::Effort: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
}

fn bench_row(it: &bench::Row) {
    is::<String>(&it.name);
    is::<f64>(&it.median);
    is::<f64>(&it.low);
    is::<f64>(&it.high);
    is::<usize>(&it.samples);
    has!(bench::Row: Send + Sync + Clone + Debug + Serialize);
}

fn bench_suite() {
    let _: &[bench::Suite] = bench::Suite::ALL;
    let _: fn(bench::Suite) -> &'static str = bench::Suite::name;
    has!(bench::Suite: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn bench_table(it: &bench::Table) {
    is::<bench::Suite>(&it.suite);
    is::<String>(&it.title);
    is::<bench::Unit>(&it.unit);
    is::<Vec<bench::Row>>(&it.rows);
    has!(bench::Table: Send + Sync + Clone + Debug + Serialize);
}

fn bench_tuning(it: &bench::Tuning) {
    is::<Engine>(&it.engine);
    is::<f64>(&it.fps);
    is::<f64>(&it.default_fps);
    is::<usize>(&it.trials);
    is::<bool>(&it.is_cut_short);
    has!(bench::Tuning: Send + Sync + Clone + Debug);
}

fn bench_unit() {
    let _: &[bench::Unit] = bench::Unit::ALL;
    let _: fn(bench::Unit) -> &'static str = bench::Unit::name;
    has!(bench::Unit: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + FromStr<Err = Error> + Display + Serialize);
}

fn bench_run_function(
    suite: bench::Suite,
    gpu: &GpuInfo,
    effort: bench::Effort,
    progress: impl FnMut(usize, usize),
) -> Result<Vec<bench::Table>> {
    bench::run(suite, gpu, effort, progress)
}

fn bench_tune_function(job: Pipeline, progress: impl FnMut(&Engine)) -> Result<bench::Tuning> {
    bench::tune(job, progress)
}

fn cameras_function() {
    let _: fn() -> Vec<CameraInfo> = cameras;
}

fn gpus_function() {
    let _: fn() -> Result<Vec<GpuInfo>> = gpus;
}

fn ring_function<T>(gl: &Gl, contents: Vec<T>) -> Result<(RingEnd<T>, RingEnd<T>)> {
    ring(gl, contents)
}

fn unknown_name_function() {
    let _: fn(&str, &str, &[&str]) -> Error = unknown_name;
}

/// Has only the methods that a trait requires.
struct Least;
/// Has every method of a trait.
struct Most;

impl RenderStep for Least {
    fn draw(&mut self, _: &Drawing<'_>) -> Result<()> {
        unimplemented!()
    }
}

fn render_step_object(it: Box<dyn RenderStep>) -> impl Sized {
    it
}

impl Sink for Least {
    fn write(&mut self, _: &Frame<'_>) -> Result<()> {
        unimplemented!()
    }
}

impl Sink for Most {
    fn introduce(&mut self, _: &Origin) {
        unimplemented!()
    }
    fn has_constant_rate(&self) -> bool {
        unimplemented!()
    }
    fn negotiate(&mut self, _: &VideoInfo) -> Result<VideoInfo> {
        unimplemented!()
    }
    fn write(&mut self, _: &Frame<'_>) -> Result<()> {
        unimplemented!()
    }
    fn finish(&mut self) -> Result<()> {
        unimplemented!()
    }
}

fn sink_object(it: Box<dyn Sink>) -> impl Send {
    it
}

impl Source for Least {
    fn info(&self) -> VideoInfo {
        unimplemented!()
    }
    fn read(&mut self, _: &mut FrameMut<'_>) -> Result<Reading> {
        unimplemented!()
    }
}

impl Source for Most {
    fn info(&self) -> VideoInfo {
        unimplemented!()
    }
    fn read(&mut self, _: &mut FrameMut<'_>) -> Result<Reading> {
        unimplemented!()
    }
    fn seek(&mut self, _: Duration) -> Result<()> {
        unimplemented!()
    }
    fn origin(&self) -> Origin {
        unimplemented!()
    }
    fn pace(&self) -> Pace {
        unimplemented!()
    }
    fn frame_count(&self) -> Option<u64> {
        unimplemented!()
    }
}

fn source_object(it: Box<dyn Source>) -> impl Send {
    it
}

/// Each choice has the first of its names, and is parsed from all of them.
fn spelled<T: FromStr<Err = Error> + Display + Debug + PartialEq + Serialize>(
    choices: &[(T, &str)],
) {
    for (choice, names) in choices {
        let first = names.split(' ').next().unwrap();
        assert_eq!(choice.to_string(), first);
        assert_eq!(serde_json::json!(choice), first);
        for name in names.split(' ') {
            assert_eq!(&name.parse::<T>().unwrap(), choice);
        }
    }
}

#[test]
fn choices_keep_the_names_that_flags_job_files_and_json_use() {
    spelled(&[
        (bench::Suite::Transfer, "transfer"),
        (bench::Suite::Stream, "stream"),
        (bench::Suite::Uniforms, "uniforms"),
        (bench::Suite::Pipeline, "pipeline"),
    ]);
    spelled(&[(bench::Unit::GigabytesPerSecond, "GB/s"), (bench::Unit::Milliseconds, "ms")]);
    spelled(&[(CameraCodec::Mjpeg, "mjpeg mjpg"), (CameraCodec::H264, "h264")]);
    spelled(&[
        (Threading::Shared, "shared"),
        (Threading::Worker, "worker"),
        (Threading::Single, "single"),
    ]);
    spelled(&[(Kernels::Auto, "auto"), (Kernels::Plain, "plain")]);
    spelled(&[
        (Stage::Source, "source"),
        (Stage::Upload, "upload"),
        (Stage::Render, "render"),
        (Stage::Readback, "readback"),
        (Stage::Sink, "sink"),
    ]);
    spelled(&[
        (Readback::Direct, "direct"),
        (Readback::ReadPixels, "read-pixels"),
        (Readback::Pbo, "pbo"),
        (Readback::Staged, "staged"),
        (Readback::Persistent, "persistent"),
        (Readback::PersistentBarrier, "persistent-barrier"),
        (Readback::Pinned, "pinned"),
    ]);
    spelled(&[(Usage::Stream, "stream"), (Usage::Dynamic, "dynamic"), (Usage::Static, "static")]);
    spelled(&[
        (Upload::Direct, "direct"),
        (Upload::Subdata, "subdata"),
        (Upload::Orphan, "orphan"),
        (Upload::Map, "map"),
        (Upload::Invalidate, "invalidate"),
        (Upload::InvalidateRange, "invalidate-range"),
        (Upload::InvalidateData, "invalidate-data"),
        (Upload::FlushExplicit, "flush-explicit"),
        (Upload::Unsynchronized, "unsynchronized"),
        (Upload::Persistent, "persistent"),
        (Upload::PersistentFlush, "persistent-flush"),
        (Upload::Pinned, "pinned"),
    ]);
    spelled(&[(Matrix::Bt601, "bt601"), (Matrix::Bt709, "bt709"), (Matrix::Bt2020, "bt2020")]);
    spelled(&[(Range::Limited, "limited"), (Range::Full, "full")]);
    spelled(&[(Siting::Center, "center"), (Siting::Left, "left"), (Siting::TopLeft, "topleft")]);
    spelled(&[
        (PixelFormat::Yuv420p, "yuv420p"),
        (PixelFormat::Yuv422p, "yuv422p"),
        (PixelFormat::Yuv444p, "yuv444p"),
        (PixelFormat::Yuv420p10, "yuv420p10le yuv420p10"),
        (PixelFormat::Yuv422p10, "yuv422p10le yuv422p10"),
        (PixelFormat::Yuv444p10, "yuv444p10le yuv444p10"),
        (PixelFormat::Yuv420p12, "yuv420p12le yuv420p12"),
        (PixelFormat::Yuv422p12, "yuv422p12le yuv422p12"),
        (PixelFormat::Yuv444p12, "yuv444p12le yuv444p12"),
        (PixelFormat::Yuv420p16, "yuv420p16le yuv420p16"),
        (PixelFormat::Yuv422p16, "yuv422p16le yuv422p16"),
        (PixelFormat::Yuv444p16, "yuv444p16le yuv444p16"),
        (PixelFormat::Gray, "gray"),
        (PixelFormat::Gray10, "gray10le gray10"),
        (PixelFormat::Gray12, "gray12le gray12"),
        (PixelFormat::Gray16, "gray16le gray16"),
        (PixelFormat::Nv12, "nv12"),
        (PixelFormat::Nv21, "nv21"),
        (PixelFormat::P010, "p010le p010"),
        (PixelFormat::Yuyv422, "yuyv422"),
        (PixelFormat::Uyvy422, "uyvy422"),
        (PixelFormat::Yuva420p, "yuva420p"),
        (PixelFormat::Yuva422p, "yuva422p"),
        (PixelFormat::Yuva444p, "yuva444p"),
        (PixelFormat::Yuva420p10, "yuva420p10le yuva420p10"),
        (PixelFormat::Yuva422p10, "yuva422p10le yuva422p10"),
        (PixelFormat::Yuva444p10, "yuva444p10le yuva444p10"),
        (PixelFormat::Yuva444p12, "yuva444p12le yuva444p12"),
        (PixelFormat::Yuva444p16, "yuva444p16le yuva444p16"),
        (PixelFormat::Rgb24, "rgb24"),
        (PixelFormat::Bgr24, "bgr24"),
        (PixelFormat::Rgba, "rgba"),
        (PixelFormat::Bgra, "bgra"),
        (PixelFormat::Rgb48, "rgb48le rgb48"),
        (PixelFormat::Rgba64, "rgba64le rgba64"),
        (PixelFormat::Gbrp, "gbrp"),
        (PixelFormat::Gbrp10, "gbrp10le gbrp10"),
        (PixelFormat::Gbrp12, "gbrp12le gbrp12"),
        (PixelFormat::Gbrp16, "gbrp16le gbrp16"),
        (PixelFormat::Gbrap, "gbrap"),
        (PixelFormat::Gbrap16, "gbrap16le gbrap16"),
    ]);
    spelled(&[
        (FieldOrder::Progressive, "progressive"),
        (FieldOrder::TopFirst, "top-first"),
        (FieldOrder::BottomFirst, "bottom-first"),
    ]);
}
