//! A job as Python describes it, and the pipeline that does it.

use std::{ffi::OsString, path::PathBuf, str::FromStr, sync::Arc, time::Duration};

use pyo3::prelude::*;
use trilane::{
    Decoder, EffectSpec, Engine, Error, Input, InputOptions, Notices, Output, OutputOptions,
    Overwrite, Pace, PendingFile, Pipeline, Realtime, Result, Size, Source, TraceOptions,
    VideoInfo,
};

use crate::{
    errors::usage,
    inlet::{ArraySource, Companion, Inlet},
    outlet::of_arrays,
};

/// All that holds for each frame of a stream. Python hands it from a reader to a writer.
#[pyclass(frozen, from_py_object, module = "trilane._native")]
#[derive(Clone, Copy)]
pub struct Video(pub VideoInfo);

#[pymethods]
impl Video {
    #[getter]
    fn size(&self) -> (u32, u32) {
        (self.0.size.width, self.0.size.height)
    }

    #[getter]
    fn rate(&self) -> (u32, u32) {
        (self.0.rate.numerator(), self.0.rate.denominator())
    }
}

/// `Arrays` in `_job.py`.
#[derive(FromPyObject)]
pub struct Arrays {
    size: (u32, u32),
    format: String,
    rate: String,
    like: Option<Video>,
}

/// `Job` in `_job.py`, which says what each field means.
#[derive(FromPyObject)]
pub struct Job {
    input: Option<OsString>,
    pub arrays: Option<Arrays>,
    effects: Vec<OsString>,
    outputs: Vec<OsString>,
    pub pull: Option<(String, String)>,
    start: Option<f64>,
    end: Option<f64>,
    duration: Option<f64>,
    frames: Option<u64>,
    input_size: Option<(u32, u32)>,
    input_format: Option<String>,
    input_rate: Option<String>,
    decoder: Option<String>,
    output_format: Option<String>,
    codec: Option<String>,
    codec_options: Vec<(String, String)>,
    bitrate: Option<u64>,
    no_audio: bool,
    overwrite: bool,
    gpu: usize,
    trace: Option<PathBuf>,
}

fn parsed<T: FromStr<Err = Error>>(text: &Option<String>) -> Result<Option<T>> {
    text.as_deref().map(str::parse).transpose()
}

pub fn time(seconds: f64) -> Result<Duration> {
    let time = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds < 1e9);
    time.ok_or_else(|| usage(format!("{seconds} is no time in seconds from 0 to a billion")))
}

impl Arrays {
    fn info(&self) -> Result<VideoInfo> {
        let (size, format) = (Size::new(self.size.0, self.size.1), self.format.parse()?);
        let mut info = match self.like {
            Some(Video(like)) => like,
            None => VideoInfo::new(size, format, self.rate.parse()?),
        };
        info.size = size;
        Ok(of_arrays(info, format))
    }
}

impl Job {
    /// All of the pipeline but a sink for arrays. It blocks while the input opens.
    pub fn pipeline(&self, inlet: &Arc<Inlet>, notices: &Notices) -> Result<Pipeline> {
        let effects = self.effects.iter().map(|spec| EffectSpec::parse(spec)?.load());
        let effects = effects.collect::<Result<Vec<_>>>()?;
        let outputs =
            self.outputs.iter().map(|name| Output::parse(name)).collect::<Result<Vec<_>>>()?;
        let options = self.output_options(notices)?;
        let sinks =
            outputs.iter().map(|output| output.open(&options)).collect::<Result<Vec<_>>>()?;

        let mut source = self.source(inlet, notices)?;
        if self.arrays.is_none()
            && source.pace() != Pace::Live
            && outputs.iter().any(Output::is_live)
        {
            source = Box::new(Realtime::new(source));
        }
        let mut engine = Engine::default();
        engine.gpu = self.gpu;
        let mut pipeline = Pipeline::new(source).engine(engine).notices(notices.clone());
        pipeline = effects.into_iter().fold(pipeline, Pipeline::effect);
        pipeline = sinks.into_iter().fold(pipeline, Pipeline::sink);
        pipeline = self.start.map(time).transpose()?.into_iter().fold(pipeline, Pipeline::start);
        pipeline = self.end.map(time).transpose()?.into_iter().fold(pipeline, Pipeline::end);
        pipeline =
            self.duration.map(time).transpose()?.into_iter().fold(pipeline, Pipeline::duration);
        pipeline = self.frames.into_iter().fold(pipeline, Pipeline::frames);
        if let Some(path) = &self.trace {
            pipeline = pipeline
                .trace(TraceOptions::new(PendingFile::with_folders(path, options.overwrite)?));
        }
        Ok(pipeline)
    }

    fn source(&self, inlet: &Arc<Inlet>, notices: &Notices) -> Result<Box<dyn Source>> {
        let mut options = InputOptions::default();
        options.size = self.input_size.map(|(width, height)| Size::new(width, height));
        (options.format, options.rate) = (parsed(&self.input_format)?, parsed(&self.input_rate)?);
        (options.decoder, options.notices) =
            (parsed(&self.decoder)?.unwrap_or_default(), notices.clone());
        if matches!(options.decoder, Decoder::Cuda | Decoder::Auto) {
            options.cuda_device = trilane::cuda_device(self.gpu);
        }
        let input =
            self.input.as_ref().map(|name| Input::parse(name)?.open(&options)).transpose()?;
        let Some(arrays) = &self.arrays else {
            return input.ok_or_else(|| usage("the job has no input"));
        };
        Ok(Box::new(ArraySource {
            inlet: inlet.clone(),
            info: arrays.info()?,
            companion: input.map(Companion::new).transpose()?,
            notices: notices.clone(),
            has_clipped: false,
        }))
    }

    fn output_options(&self, notices: &Notices) -> Result<OutputOptions> {
        let mut options = OutputOptions::default();
        (options.format, options.notices) = (parsed(&self.output_format)?, notices.clone());
        (options.codec, options.codec_options) = (self.codec.clone(), self.codec_options.clone());
        (options.bit_rate, options.no_audio) = (self.bitrate, self.no_audio);
        options.overwrite = if self.overwrite { Overwrite::Replace } else { Overwrite::Refuse };
        if self.codec.as_ref().is_some_and(|codec| codec.ends_with("_nvenc")) {
            options.cuda_device = trilane::cuda_device(self.gpu);
        }
        Ok(options)
    }
}
