//! The encoding thread: it encodes the pictures, and writes them with all that goes along.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use crossbeam::channel::{Receiver, Sender};
use ffmpeg_next::{frame, picture};

use super::VideoEncoder;
use crate::{
    audio::{SECOND, nanoseconds},
    av::{
        Container, Haste, NANOSECOND, Opening, Outlet, Passthrough, Staged, Target, Window,
        is_drained, rescale,
    },
    error::{Result, bail, error},
    files::OutputFiles,
    lock::lock,
    notice::Notices,
    video::Moment,
};

/// It is there until it is closed. A stop that cannot wait for the encoder closes it from another thread.
type SharedOutlet = Mutex<Option<Box<dyn Outlet>>>;

fn close(outlet: &SharedOutlet, haste: &dyn Fn() -> Haste) -> Result<()> {
    let mut shared = lock(outlet);
    shared.take().map_or(Ok(()), |mut outlet| outlet.finish(haste))
}

pub(crate) struct Recorder {
    pub name: String,
    pub target: Target,
    pub files: OutputFiles,
    pub container: &'static Container,
    pub is_recording: bool,
    pub video: VideoEncoder,
    pub passthrough: Passthrough,
    /// The length of each frame that is in the encoder, by its time.
    pub lengths: BTreeMap<i64, i64>,
    /// How far the video in the file reaches, once there is any.
    pub written: Option<i64>,
    pub notices: Notices,
    /// If the video goes to a journal first, in place of the target.
    pub staged: Option<Staged>,
}

impl Recorder {
    pub fn run(
        mut self,
        filled: &Receiver<(frame::Video, Moment)>,
        free: &Sender<frame::Video>,
    ) -> Result<()> {
        let mut frames = filled.iter().peekable();
        let Some(&(_, Moment { zero, time, epoch, .. })) = frames.peek() else {
            return self.staged.map_or(Ok(()), |staged| staged.finish(false, &self.files));
        };
        // With no timestamps, nothing can start before the first frame.
        let zero = nanoseconds(if self.container.has_timestamps() { zero } else { zero + time });
        let window = Window::starting(zero, self.passthrough.limit(zero), epoch);
        let outlet = match &mut self.staged {
            Some(staged) => staged.outlet()?,
            None => self.target.clone().open(Opening {
                container: self.container,
                is_recording: self.is_recording,
                headers: self.passthrough.take_headers(),
                window,
                notices: self.notices.clone(),
            })?,
        };
        let outlet = Arc::new(Mutex::new(Some(outlet)));

        // Whatever fails, the file is closed, so that it plays as far as it got.
        let result = self.record(frames, free, window, &outlet);
        let haste = || match (self.files.is_hurried(), self.files.is_stopping()) {
            (true, _) => Haste::Hurried,
            (_, true) => Haste::Stopping,
            _ => Haste::None,
        };
        let closed = close(&outlet, &haste);
        let runs_out = result?;
        closed?;
        self.staged.map_or(Ok(()), |staged| staged.finish(runs_out, &self.files))
    }

    /// It says whether the input has no frame after these.
    fn record(
        &mut self,
        frames: impl Iterator<Item = (frame::Video, Moment)>,
        free: &Sender<frame::Video>,
        window: Window,
        outlet: &Arc<SharedOutlet>,
    ) -> Result<bool> {
        let (time_base, rate) = (self.video.time_base, self.video.info.rate);
        let least_step =
            rescale(1, lock(outlet).as_ref().map_or(time_base, |outlet| outlet.tick(0)), time_base)
                .max(1);
        let (mut earliest, mut reach, mut last) = (0, window.zero, None);
        for (count, (mut picture, moment)) in (0..).zip(frames) {
            let [time, length] = match self.container.has_timestamps() {
                true => [moment.time, moment.length.unwrap_or(rate.time_of(1))],
                false => [rate.time_of(count), rate.time_of(1)],
            }
            .map(nanoseconds);
            let pts = rescale(time, NANOSECOND, time_base).max(earliest);
            (earliest, reach) = (pts + least_step, window.zero + time + length);
            let in_input = nanoseconds(moment.zero + moment.time);
            if let Some(staged) = &self.staged {
                let is_kept = staged.has(pts);
                if is_kept || last.is_none() {
                    // Each frame has taken the captions up to its own time.
                    let before = if moment.is_retimed { length - 1 } else { SECOND / 10_000 };
                    self.passthrough.skip_captions(in_input - if is_kept { 0 } else { before })?;
                }
                if is_kept {
                    let _ = free.send(picture);
                    continue;
                }
            }
            // Input frames that are nearer to a tick than to the next were dropped for it.
            let dropped = if moment.is_retimed { length * 3 / 2 } else { 0 };
            last = Some((in_input + dropped, moment.is_last));
            self.lengths.insert(pts, rescale(length, NANOSECOND, time_base));
            picture.set_pts(Some(pts));
            let time = rescale(pts, time_base, NANOSECOND);
            let is_key = lock(outlet).as_mut().is_some_and(|outlet| outlet.wants_key(time));
            picture.set_kind(if is_key { picture::Type::I } else { picture::Type::None });
            self.passthrough.caption(&mut picture, in_input)?;
            self.encode(Some(&picture), window, outlet)?;
            let _ = free.send(picture);
            if self.files.is_hurried() {
                break;
            }
        }
        self.encode(None, window, outlet)?;
        let video_end = Some(reach);
        let runs_out =
            last.is_some_and(|(time, is_last)| self.passthrough.runs_out_after(time, is_last));
        if self.files.is_hurried() && self.staged.is_none() {
            let name = &self.name;
            let Some(written) = self.written else {
                bail!(
                    Output,
                    "{name} has no frame: the run was stopped before its encoder gave one"
                );
            };
            self.notices.warn(format_args!(
                "{name} lacks its last frames: its encoder was too slow for the stop"
            ));
            reach = written;
        } else if runs_out {
            // What outlasts the video goes along, as far as the span does.
            reach = reach.max(window.limit);
        }
        if let Some(outlet) = &mut *lock(outlet) {
            self.passthrough
                .write_due(Window { reach, video_end, is_final: true, ..window }, &mut **outlet)?;
        }
        self.passthrough.warn_of_faults();
        Ok(runs_out)
    }

    /// With no picture, the encoder gives up those that it still holds.
    fn encode(
        &mut self,
        picture: Option<&frame::Video>,
        window: Window,
        shared: &Arc<SharedOutlet>,
    ) -> Result<()> {
        if picture.is_none() && self.files.is_hurried() {
            return Ok(());
        }
        let failure = |cause| error!(Output, cause => "the video encoder failed: {cause}");
        self.video.send(picture).map_err(failure)?;
        loop {
            let mut packet = match self.video.receive() {
                Err(cause) if is_drained(&cause) => return Ok(()),
                result => result.map_err(failure)?,
            };
            packet
                .set_duration(packet.pts().and_then(|pts| self.lengths.remove(&pts)).unwrap_or(0));
            let reach =
                window.zero + rescale(packet.dts().unwrap_or(0), self.video.time_base, NANOSECOND);
            let Some(outlet) = &mut *lock(shared) else { bail!(Closed, "the run has ended") };
            self.passthrough.write_due(Window { reach, ..window }, &mut **outlet)?;
            let end = packet.pts().unwrap_or(0) + packet.duration();
            outlet.write(0, packet)?;
            if self.written.is_none() && self.staged.is_none() {
                let outlet = Arc::downgrade(shared);
                self.files.on_abandon(Box::new(move || {
                    outlet
                        .upgrade()
                        .is_some_and(|outlet| close(&outlet, &|| Haste::Hurried).is_ok())
                }));
            }
            let end = window.zero + rescale(end, self.video.time_base, NANOSECOND);
            self.written = self.written.max(Some(end));
            if self.files.is_hurried() {
                return Ok(());
            }
        }
    }
}
