//! Gives the capture lane a stream's pictures, and the last one again while there is none.

use std::{
    collections::BTreeSet,
    sync::{Arc, PoisonError},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use crossbeam::channel::bounded;
use ffmpeg_next::{format::context::Input, frame};

use super::{
    Timeline, Timing,
    decoder::{Decoder, Handover},
    receiver::Receiver,
    timeline::LATE,
};
use crate::{
    audio::{Feed, duration, nanoseconds},
    av::{
        Link, Linked,
        decode::copy,
        ffi::{join_within, tags},
        spawn,
    },
    error::Result,
    lock::lock,
    message::{Message, message},
    meter::Meter,
    notice::Notices,
    options::InputOptions,
    video::{FrameMut, Orientation, POLL_INTERVAL, Reading, Stamp, VideoInfo},
};

/// Room for the first segments of a playlist, which come at once.
const MOST_PACKETS: usize = 4096;
/// After a burst, frames go out this many times as fast as they are shown.
const CATCH_UP_SPEED: u32 = 2;
/// How long the threads get to end. One that looks up a host's name is left behind.
const TIME_TO_END: Duration = Duration::from_millis(500);

/// Ends the threads when it is dropped.
struct Threads(Arc<Link>, Vec<JoinHandle<()>>);

/// The picture that was given last.
struct Shown {
    picture: frame::Video,
    /// When that was, and its time.
    since: Instant,
    time: i64,
    /// How often it has been given again.
    repeats: u64,
}

pub(crate) struct StreamSource {
    pub info: VideoInfo,
    link: Arc<Link>,
    handover: Arc<Handover>,
    pub sound: Option<Arc<Feed>>,
    notices: Notices,
    /// The time of the first frame.
    zero: i64,
    shown: Option<Shown>,
    _threads: Threads,
}

impl StreamSource {
    pub fn open(
        first: Linked<Input>,
        link: Arc<Link>,
        timing: Timing,
        options: &InputOptions,
    ) -> Result<Self> {
        let ((events, to_decode), notices) = (bounded(MOST_PACKETS), options.notices.clone());
        let receiver = Receiver {
            link: link.clone(),
            timing,
            timeline: Timeline::new(timing, Instant::now()),
            events,
            notices: notices.clone(),
            left_out: BTreeSet::new(),
        };
        let mut threads = Threads(link.clone(), vec![spawn("receive", || receiver.run(first))?]);
        let mut decoder = Decoder::new(link.clone(), to_decode, options);
        let (info, sound) = decoder.survey(timing)?;
        let (info, handover) =
            (options.confirm(&link.url.to_string(), info)?, decoder.handover.clone());
        threads.1.push(spawn("decode", || decoder.run())?);
        Ok(Self { info, link, handover, sound, notices, zero: 0, shown: None, _threads: threads })
    }

    /// Takes the next picture that no held frame has replaced, and says whether there was one.
    fn advance(&mut self) -> bool {
        let pictures = std::iter::from_fn(|| self.handover.pictures.pop());
        let next = match &self.shown {
            // What came while the job was being set up is old.
            None => pictures.last().inspect(|(_, time)| {
                self.zero = *time;
                self.sound.iter().for_each(|sound| sound.set_first_frame(*time));
                lock(&self.handover.news).lost = 0;
            }),
            Some(shown) => {
                let reached = shown.time + nanoseconds(self.info.rate.time_of(shown.repeats));
                let lose = || lock(&self.handover.news).lost += u64::from(shown.repeats == 0);
                pictures
                    .inspect(|(_, time)| {
                        if *time <= reached {
                            lose()
                        }
                    })
                    .find(|(_, time)| *time > reached)
            }
        };
        let Some((picture, time)) = next else { return false };
        let before = self.shown.replace(Shown { picture, since: Instant::now(), time, repeats: 0 });
        if before.is_some_and(|before| before.repeats > 0) {
            self.link.meter.set_waiting(false);
            self.notices.tell(format_args!("{} is back", self.link.url));
        }
        true
    }

    /// When the last picture is next given again. Held frames trail the clock, so that a frame
    /// which is only a little late still has its place.
    fn next_repeat(&self) -> Option<Instant> {
        let (shown, rate) = (self.shown.as_ref()?, self.info.rate);
        Some(shown.since + duration(LATE).max(rate.time_of(2)) + rate.time_of(shown.repeats + 1))
    }

    fn repeat(&mut self) {
        let Some(shown) = &mut self.shown else { return };
        shown.repeats += 1;
        self.link.meter.count(|stats| stats.frames_missed += 1);
        if shown.repeats == 1 {
            self.link.meter.set_waiting(true);
            let failure = lock(&self.handover.news).failure.clone();
            let cause = failure.map_or(message!("it sends no frames"), Message::of);
            self.notices.warn(format_args!(
                "{}: {cause}; its last frame is held until it is back",
                self.link.url
            ));
        }
    }

    fn give(&self, frame: &mut FrameMut<'_>) -> Reading {
        let Some(shown) = &self.shown else { return Reading::Pending };
        copy(&shown.picture, self.info.format, Orientation::default(), frame);
        let news = &mut *lock(&self.handover.news);
        Reading::Frame(Stamp {
            captured: Some(Instant::now()),
            lost: std::mem::take(&mut news.lost),
            damaged: std::mem::take(&mut news.damaged),
            is_held: shown.repeats > 0,
            field_order: Some(tags::field_order(&shown.picture)),
            ..Stamp::at(duration(shown.time - self.zero) + self.info.rate.time_of(shown.repeats))
        })
    }

    pub fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        // The lanes would take a burst for a sign that they are behind, and drop most of it.
        if let Some(shown) = self.shown.as_ref().filter(|_| !self.handover.pictures.is_empty()) {
            let rest =
                (self.info.rate.time_of(1) / CATCH_UP_SPEED).saturating_sub(shown.since.elapsed());
            thread::sleep(rest.min(POLL_INTERVAL));
        }
        if self.advance() {
            return Ok(self.give(frame));
        }
        let wait = self
            .next_repeat()
            .map_or(POLL_INTERVAL, |due| due.saturating_duration_since(Instant::now()));
        let news = lock(&self.handover.news);
        if !self.handover.pictures.is_empty() {
            return Ok(Reading::Pending);
        } else if let Some(end) = &news.end {
            return end.clone().map(|()| Reading::End);
        } else if !wait.is_zero() {
            let waited = self.handover.has_changed.wait_timeout(news, wait.min(POLL_INTERVAL));
            drop(waited.unwrap_or_else(PoisonError::into_inner));
            return Ok(Reading::Pending);
        }
        drop(news);
        self.repeat();
        Ok(self.give(frame))
    }

    pub fn meter(&self) -> Arc<Meter> {
        self.link.meter.clone()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.0.close();
        self.1.drain(..).for_each(|thread| drop(join_within(thread, TIME_TO_END)));
    }
}
