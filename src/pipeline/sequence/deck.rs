//! Plays one edit: it opens the clip, decodes ahead, and says which frame shows at each of the sequence's.

use std::{sync::Arc, time::Duration};

use crossbeam::channel::Sender;

use super::{
    nested::{self, Closed, Producer, Stamped},
    programme::{Programme, has_same_samples},
    survey::{Kind, Surveyed},
};
use crate::{
    audio::{SECOND, duration, nanoseconds},
    edit_list::PlacedEdit,
    error::{ErrorKind, Result, bail},
    io::{Blank, Origin, Source},
    options::{Claims, Scan},
    pipeline::Pipeline,
    video::{FrameMut, OwnedFrame, Reading, VideoInfo},
};

const FRAMES_AHEAD: usize = 2;
/// Matroska rounds times to a millisecond.
const ROUNDING: i64 = SECOND / 1000;

pub(super) struct Deck {
    pub placed: PlacedEdit,
    programme: Arc<Programme>,
    frames: Producer<Stamped>,
    /// The frame that shows, and the next if that has been taken.
    shown: Option<Stamped>,
    next: Option<Stamped>,
    has_ended: bool,
    /// Packets that the frames so far have been found to lack.
    damaged: u64,
}

/// The clip's time whose frame shows in the sequence's `frame`. It lies inside both frames, so that
/// rounded timestamps cannot make it the one before.
fn sampled(programme: &Programme, placed: &PlacedEdit, frame: u64) -> i64 {
    let rate = programme.info.rate;
    let [start, end] =
        [frame, frame + 1].map(|frame| placed.to_clip(nanoseconds(rate.time_of(frame))));
    let own = nanoseconds(programme.clip(placed).shown.rate.time_of(1));
    let half = (end - start).min(own) / 2;
    start + half - ROUNDING.min(half / 2)
}

impl Deck {
    /// It will be asked for the sequence's frames from `first` on.
    pub fn start(programme: &Arc<Programme>, placed: PlacedEdit, first: u64) -> Result<Self> {
        let (shared, time) =
            (programme.clone(), sampled(programme, &placed, first.max(placed.first_frame)));
        let frames = Producer::start("clip", FRAMES_AHEAD, move |frames| {
            play(&shared, &placed, time, frames)
        })?;
        let (shown, next, has_ended, damaged) = Default::default();
        Ok(Self { placed, programme: programme.clone(), frames, shown, next, has_ended, damaged })
    }

    pub fn name(&self) -> String {
        self.programme.clip(&self.placed).clip.input.name()
    }

    /// Whether [`cue`](Self::cue) would not wait.
    pub fn is_ready(&self) -> bool {
        self.shown.is_some() || self.frames.is_ready()
    }

    /// Waits for its first frame.
    pub fn cue(&mut self, closed: &Closed) -> Result<()> {
        if self.shown.is_none() {
            self.shown = self.frames.next(closed)?;
            self.damaged += self.shown.as_ref().map_or(0, |first| first.stamp.damaged);
        }
        if self.shown.is_none() {
            bail!(
                Input,
                "{} has no frame at {:.2} s",
                self.name(),
                self.placed.edit.from as f64 / 1e9
            );
        }
        Ok(())
    }

    /// What shows in the sequence's `frame`. Before the clip's first frame that is the first, and
    /// after its last the last.
    pub fn at(&mut self, frame: u64, closed: &Closed) -> Result<Stamped> {
        self.cue(closed)?;
        let time = duration(sampled(&self.programme, &self.placed, frame));
        let lasts = |Stamped { stamp, .. }: &Stamped| {
            stamp.length.is_some_and(|length| stamp.time + length > time)
        };
        while !self.has_ended && !self.shown.as_ref().is_some_and(lasts) {
            if self.next.is_none() {
                self.next = self.take(closed)?;
                self.has_ended = self.next.is_none();
            }
            let Some(next) = self.next.take_if(|next| next.stamp.time <= time) else { break };
            self.damaged += next.stamp.damaged;
            self.shown = Some(next);
        }
        let mut shown = self.shown.clone().expect("it has been cued");
        shown.stamp.damaged = std::mem::take(&mut self.damaged);
        Ok(shown)
    }

    fn take(&mut self, closed: &Closed) -> Result<Option<Stamped>> {
        match self.frames.next(closed) {
            Err(cause) if self.programme.list.is_live && cause.kind() != ErrorKind::Closed => {
                let name = self.name();
                self.programme
                    .notices
                    .warn(format_args!("{name} breaks off, and its last frame is held: {cause}"));
                Ok(None)
            }
            next => next,
        }
    }
}

fn open(
    programme: &Programme,
    Surveyed { clip, kind, is_blank, video, shown, .. }: &Surveyed,
) -> Result<Box<dyn Source>> {
    let (mut options, info) = (clip.options.clone(), programme.info);
    match kind {
        _ if *is_blank => return Ok(Box::new(Blank::new(info))),
        Kind::Formless if shown.size == video.size => {
            (options.size, options.rate) = (Some(info.size), Some(info.rate))
        }
        // Its effects may move.
        Kind::Formless | Kind::Still => options.rate = Some(info.rate),
        Kind::Video => {}
    }
    clip.input.open(&options)
}

/// Sends the frames of an edit's clip, from the one that shows at `time`.
fn play(
    programme: &Programme,
    placed: &PlacedEdit,
    time: i64,
    frames: Sender<Stamped>,
) -> Result<()> {
    let (clip, conversion) = (programme.clip(placed), &programme.conversions[placed.edit.clip]);
    let mut source = open(programme, clip)?;
    let (contents, info) = (source.origin().contents, source.info());
    let is_steady = clip.is_blank || clip.kind == Kind::Still && clip.clip.effects.is_empty();
    if clip.kind != Kind::Formless
        && (info.size, info.format) != (clip.video.size, clip.video.format)
    {
        bail!(
            Input,
            "{} has changed to {} {} since the run began",
            clip.clip.input.name(),
            info.size,
            info.format
        );
    }
    if clip.has_jumps {
        contents.look_for_jumps(Scan::Full)?;
    }
    let frame = nanoseconds(info.rate.time_of(1));
    let entry = duration(clip.video_end.map_or(time, |end| time.min(end - frame)) - frame);
    if conversion.is_none() && has_same_samples(&info, &programme.info) {
        contents.claim(Claims { is_container: true, ..Claims::default() });
        source.seek(if is_steady { Duration::ZERO } else { entry })?;
        return copy(source, is_steady, &frames);
    }
    let (start, options) = (duration(clip.span.start), &clip.clip.options);
    let source =
        Box::new(Entered { source, entry: entry.max(start), interval: info.rate.time_of(1) });
    let plain = |source| Pipeline::new(source).notices(options.notices.clone());
    let job = match clip.clip.effects.is_empty() {
        _ if is_steady => plain(source),
        true => plain(source).start(entry),
        false => {
            let mut job = clip.job(source);
            job.settings.entry = Some(entry).filter(|entry| *entry > start);
            job
        }
    };
    let job = conversion.iter().flatten().cloned().fold(job, Pipeline::effect);
    nested::draw(job.engine(programme.engine.clone()), programme.info, frames)
}

fn copy(mut source: Box<dyn Source>, is_steady: bool, frames: &Sender<Stamped>) -> Result<()> {
    let VideoInfo { size, format, .. } = source.info();
    loop {
        let mut frame = OwnedFrame::zeroed(size, format)?;
        let stamp = loop {
            match source.read(&mut frame.as_frame_mut())? {
                Reading::Frame(stamp) => break stamp,
                Reading::Pending => {}
                Reading::End => return Ok(()),
            }
        };
        if frames.send(Stamped { frame: frame.into(), stamp }).is_err() || is_steady {
            return Ok(());
        }
    }
}

/// A job takes only the frames that start in its span. So a frame that has stood since long before the
/// `entry`, as a slide does, is made to start there.
struct Entered {
    source: Box<dyn Source>,
    entry: Duration,
    interval: Duration,
}

impl Source for Entered {
    fn info(&self) -> VideoInfo {
        self.source.info()
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let mut reading = self.source.read(frame)?;
        if let Reading::Frame(stamp) = &mut reading
            && let Some(end) = stamp.length.map(|length| stamp.time + length)
            && stamp.time < self.entry
            && end > self.entry + self.interval
        {
            (stamp.time, stamp.length) = (self.entry, Some(end - self.entry));
        }
        Ok(reading)
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.source.seek(time)
    }

    fn origin(&self) -> Origin {
        self.source.origin()
    }

    fn frame_count(&self) -> Option<u64> {
        self.source.frame_count()
    }

    fn duration(&self) -> Option<Duration> {
        self.source.duration()
    }
}
