//! Pushes frames from memory through an effect, and pulls the results: `cargo run --example memory`

use std::{
    sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel},
    thread,
    time::Duration,
};

use trilane::{
    Effect, Error, ErrorKind, Frame, FrameMut, Pace, Pipeline, PixelFormat, Ratio, Reading, Result,
    Sink, Size, Source, Stamp, VideoInfo,
};

struct Pushed {
    info: VideoInfo,
    frames: Receiver<Vec<u8>>,
    count: u64,
}

impl Source for Pushed {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn pace(&self) -> Pace {
        Pace::Piped
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        match self.frames.recv_timeout(Duration::from_millis(100)) {
            Ok(samples) => frame.fill(&samples),
            // The pipeline can then see whether it has been stopped.
            Err(RecvTimeoutError::Timeout) => return Ok(Reading::Pending),
            Err(RecvTimeoutError::Disconnected) => return Ok(Reading::End),
        }
        self.count += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.count - 1))))
    }
}

struct Pulled(SyncSender<Vec<u8>>);

impl Sink for Pulled {
    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        Ok(offered.in_format(PixelFormat::Rgba))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let sent = self.0.send(frame.slices().concat());
        sent.map_err(|_| Error::new(ErrorKind::Closed, "nobody pulls any more"))
    }
}

fn main() -> Result<()> {
    let rate = Ratio::new(30, 1).expect("neither is zero");
    let info = VideoInfo::new(Size::new(320, 180), PixelFormat::Rgb24, rate);
    let ((push, frames), (results, pull)) = (sync_channel(2), sync_channel(2));
    let pipeline = Pipeline::new(Box::new(Pushed { info, frames, count: 0 }))
        .effect(Effect::load("color:brightness=0.2")?)
        .sink(Box::new(Pulled(results)));
    let run = thread::spawn(|| pipeline.run());

    let bytes = info.format.frame_bytes(info.size);
    thread::spawn(move || (0..5).try_for_each(|number| push.send(vec![number * 10; bytes])));
    for rgba in pull {
        println!("{:?}", &rgba[..4]);
    }
    run.join().expect("a run turns its panics into errors").map(drop)
}
