//! A source and a sink in memory, written against the public API as a user's would be.

use std::sync::{Arc, Mutex};

use trilane::{
    Effect, Engine, Frame, FrameMut, Pipeline, PixelFormat, Ratio, Reading, Result, Sink, Size,
    Source, Stamp, VideoInfo,
};

pub fn stream(width: u32, height: u32, format: PixelFormat) -> VideoInfo {
    VideoInfo::new(Size::new(width, height), format, Ratio::new(25, 1).unwrap())
}

/// Asks a function for each frame's bytes, by number.
pub struct Feed<F> {
    info: VideoInfo,
    make: F,
    number: u64,
}

impl<F: FnMut(u64) -> Result<Option<Vec<u8>>> + Send + 'static> Feed<F> {
    pub fn boxed(info: VideoInfo, make: F) -> Box<dyn Source> {
        Box::new(Self { info, make, number: 0 })
    }
}

impl<F: FnMut(u64) -> Result<Option<Vec<u8>>> + Send> Source for Feed<F> {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let Some(bytes) = (self.make)(self.number)? else { return Ok(Reading::End) };
        frame.fill(&bytes);
        self.number += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.number - 1))))
    }
}

#[derive(Default)]
pub struct Taken {
    pub stream: Option<VideoInfo>,
    pub frames: Vec<Vec<u8>>,
    pub finishes: usize,
}

/// Keeps what it is given, after asking `check` about each frame's number.
pub struct Keep {
    pub wanted: Option<VideoInfo>,
    pub check: Box<dyn FnMut(usize) -> Result<()> + Send>,
    pub taken: Arc<Mutex<Taken>>,
}

impl Default for Keep {
    fn default() -> Self {
        Self { wanted: None, check: Box::new(|_| Ok(())), taken: Arc::default() }
    }
}

impl Sink for Keep {
    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        Ok(*self.taken.lock().unwrap().stream.insert(self.wanted.unwrap_or(*offered)))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let number = self.taken.lock().unwrap().frames.len();
        (self.check)(number)?;
        self.taken.lock().unwrap().frames.push(frame.slices().concat());
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.taken.lock().unwrap().finishes += 1;
        Ok(())
    }
}

/// One frame through `effects`, in each of `outputs`.
pub fn render(
    (input, bytes): (VideoInfo, &[u8]),
    effects: &[&str],
    outputs: &[VideoInfo],
    engine: Engine,
) -> Vec<Vec<u8>> {
    let mut frame = Some(bytes.to_vec());
    let mut pipeline = Pipeline::new(Feed::boxed(input, move |_| Ok(frame.take()))).engine(engine);
    for effect in effects {
        pipeline = pipeline.effect(Effect::load(effect).unwrap());
    }
    let mut kept = Vec::new();
    for &output in outputs {
        let sink = Keep { wanted: Some(output), ..Keep::default() };
        kept.push(sink.taken.clone());
        pipeline = pipeline.sink(Box::new(sink));
    }
    pipeline.run().unwrap();
    kept.iter().map(|taken| taken.lock().unwrap().frames.remove(0)).collect()
}

/// [`render`] to one output with the default engine.
pub fn convert(input: VideoInfo, bytes: &[u8], effects: &[&str], output: VideoInfo) -> Vec<u8> {
    render((input, bytes), effects, &[output], Engine::default()).remove(0)
}
