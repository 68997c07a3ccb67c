//! A file of sound with no video. It says when each frame is due, for as long as the sound lasts.

use std::{sync::Arc, thread::JoinHandle, time::Duration};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};

use crate::{
    audio::{duration, nanoseconds},
    av::{Dispatcher, Media, TrackPackets, TrackReader, media::Instruction, spawn},
    error::{Result, bail, error},
    notice::Notices,
    video::{POLL_INTERVAL, Pace, Ratio, Reading, Stamp},
};

pub(crate) struct SoundFile {
    pub media: Media,
    /// A pipe's is not known.
    pub frame_count: Option<u64>,
    /// Until the first read.
    idle: Option<Ticker>,
    running: Option<(Receiver<Stamp>, JoinHandle<Result<()>>)>,
}

/// What the thread works with that reads a pipe, and analyses the sound for shaders.
struct Ticker {
    media: Media,
    instructions: Receiver<Instruction>,
    rate: Ratio,
    frame: u64,
    /// Where the sound is known to reach, and the packets that may take that further.
    end: i64,
    packets: Option<TrackPackets>,
    notices: Notices,
}

impl SoundFile {
    pub fn new(dispatcher: Arc<Dispatcher>, rate: Ratio, notices: &Notices) -> Result<Self> {
        let (to_source, instructions) = unbounded();
        let media = Media { to_source, ..Media::bare(dispatcher.clone()) };
        let name = &dispatcher.transport.name;
        let Some(index) = media.sounds().first().map(|track| track.index) else {
            bail!(
                Input,
                "{name} has no video and no sound; {HINT}give {INPUT} a video file, a picture or a camera"
            );
        };
        let (is_pipe, stated) = (dispatcher.transport.is_pipe, media.sound_span());
        let stated = stated.filter(|_| !dispatcher.catalog.may_be_spliced).map(|span| span.end);
        let reader = match stated {
            _ if is_pipe => Some(TrackReader::new(&dispatcher, index)),
            Some(_) => None,
            None => Some(TrackReader::apart(&dispatcher, index, 0)?),
        };
        let packets = reader.map(|reader| TrackPackets::new(reader, None));
        let end = stated.filter(|_| !is_pipe).unwrap_or(0);
        let notices = notices.clone();
        let mut ticker =
            Ticker { media: media.clone(), instructions, rate, frame: 0, end, packets, notices };
        if !is_pipe {
            ticker.reaches(i64::MAX)?;
            if ticker.end <= 0 {
                bail!(Input, "{name} has no video, and its sound is empty");
            }
        }
        let frame_count = (!is_pipe).then(|| rate.frames_before(duration(ticker.end)));
        Ok(Self { media, frame_count, idle: Some(ticker), running: None })
    }

    pub fn pace(&self) -> Pace {
        if self.frame_count.is_some() { Pace::OnDemand } else { Pace::Piped }
    }

    pub fn seek(&mut self, time: Duration) {
        self.idle.iter_mut().for_each(|ticker| ticker.frame = ticker.rate.frames_in(time));
    }

    /// The next frame. Its pixels are the caller's to write.
    pub fn read(&mut self) -> Result<Reading> {
        if let Some(ticker) = self.idle.take() {
            let (stamps, due) = bounded(2);
            self.running = Some((due, spawn("listen", move || ticker.run(&stamps))?));
        }
        let Some((due, _)) = &self.running else { return Ok(Reading::End) };
        match due.recv_timeout(POLL_INTERVAL) {
            Ok(stamp) => Ok(Reading::Frame(stamp)),
            Err(RecvTimeoutError::Timeout) => Ok(Reading::Pending),
            Err(RecvTimeoutError::Disconnected) => {
                let ended = self.running.take().map_or(Ok(Ok(())), |(_, thread)| thread.join());
                ended
                    .unwrap_or_else(|_| Err(error!(Internal, "the sound's reader panicked")))
                    .map(|()| Reading::End)
            }
        }
    }
}

impl Drop for SoundFile {
    fn drop(&mut self) {
        self.media.dispatcher.transport.close();
        if let Some((due, thread)) = self.running.take() {
            drop(due);
            let _ = thread.join();
        }
    }
}

impl Ticker {
    /// Whether the sound goes on after `time`.
    fn reaches(&mut self, time: i64) -> Result<bool> {
        while let Some(packets) = self.packets.as_mut().filter(|_| self.end <= time) {
            let is_pipe = self.media.dispatcher.transport.is_pipe;
            packets.advance(|reader| if is_pipe { reader.wait() } else { reader.next(false) })?;
            match packets.next.take() {
                Some(packet) => self.end = self.end.max(packet.end),
                None => self.packets = None,
            }
        }
        Ok(self.end > time)
    }

    fn run(mut self, stamps: &Sender<Stamp>) -> Result<()> {
        let mut tap = self.media.start(&self.instructions, &self.notices);
        let rate = self.rate;
        // A frame's time is rounded down, and must not make one more frame by that.
        let just_after = |time| nanoseconds(time) + 1;
        let mut goes_on = self.reaches(just_after(rate.time_of(self.frame)))?;
        while goes_on {
            let [time, end] = [self.frame, self.frame + 1].map(|frame| rate.time_of(frame));
            (goes_on, self.frame) = (self.reaches(just_after(end))?, self.frame + 1);

            tap.as_mut().map(|tap| tap.post(time)).transpose()?;
            let stamp = Stamp { length: Some(end - time), is_last: !goes_on, ..Stamp::at(time) };
            goes_on &= stamps.send(stamp).is_ok();
        }
        Ok(())
    }
}
