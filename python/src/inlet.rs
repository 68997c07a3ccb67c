//! The source that Python pushes arrays into.
//!
//! An array is not queued, which would take a second copy. It is *lent*: the caller waits while the
//! capture lane copies it straight into mapped memory, and then has it back.

use std::{
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use trilane::{
    FrameMut, Notices, Origin, OwnedFrame, Pace, Reading, Result, Source, Stamp, VideoInfo,
};

use crate::arrays::Pixels;

/// How long anything waits before it looks for a stop or a signal.
pub const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Inlet {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// It lives only as long as its [`Loan`], and is read only under the lock.
    lent: Option<(&'static dyn Pixels, Duration)>,
    is_closed: bool,
}

/// While it lives, the capture lane may read an array.
pub struct Loan<'a>(&'a Inlet);

impl Inlet {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, condition: fn(&mut State) -> bool) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_timeout_while(self.state(), POLL_INTERVAL, condition);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Lends `pixels`, as the frame at `time`, for as long as `wait` takes. One thread at a time may lend.
    #[allow(unsafe_code)]
    pub fn lend<T>(
        &self,
        pixels: &dyn Pixels,
        time: Duration,
        wait: impl FnOnce(&Loan<'_>) -> T,
    ) -> T {
        let loan = Loan(self);
        // SAFETY: dropping `loan` takes the reference back, under the lock that any use of it holds.
        let pixels = unsafe { std::mem::transmute::<&dyn Pixels, &'static dyn Pixels>(pixels) };
        self.state().lent = Some((pixels, time));
        self.changed.notify_all();
        wait(&loan)
    }

    /// No frame follows.
    pub fn close(&self) {
        self.state().is_closed = true;
        self.changed.notify_all();
    }
}

impl Loan<'_> {
    /// Waits a little. It gives whether the frame has been taken, or `None` if that is still open.
    pub fn outcome(&self) -> Option<bool> {
        let state = self.0.wait_while(|state| state.lent.is_some() && !state.is_closed);
        (state.lent.is_none() || state.is_closed).then_some(state.lent.is_none())
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.0.state().lent = None;
    }
}

/// The file that the arrays were read from, opened once more for its sound, subtitles and tags. Its
/// video is decoded in step with the arrays, since that is what moves its other tracks on.
pub struct Companion {
    source: Box<dyn Source>,
    frame: OwnedFrame,
    /// That of the frame that it has got to.
    stamp: Option<Stamp>,
}

impl Companion {
    pub fn new(source: Box<dyn Source>) -> Result<Self> {
        let VideoInfo { size, format, .. } = source.info();
        Ok(Self { frame: OwnedFrame::zeroed(size, format)?, source, stamp: None })
    }

    /// Reads on to `time`. It gives the length of the frame there, if one starts there.
    fn advance(&mut self, time: Duration) -> Result<Option<Duration>> {
        while self.stamp.is_none_or(|stamp| stamp.time < time) {
            match self.source.read(&mut self.frame.as_frame_mut())? {
                Reading::Frame(stamp) => self.stamp = Some(stamp),
                Reading::End => break,
                _ => {}
            }
        }
        Ok(self.stamp.filter(|stamp| stamp.time == time).and_then(|stamp| stamp.length))
    }
}

pub struct ArraySource {
    pub inlet: Arc<Inlet>,
    pub info: VideoInfo,
    pub companion: Option<Companion>,
    pub notices: Notices,
    pub has_clipped: bool,
}

impl Source for ArraySource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let mut state = self.inlet.wait_while(|state| state.lent.is_none() && !state.is_closed);
        let Some((pixels, time)) = state.lent.take() else {
            return Ok(if state.is_closed { Reading::End } else { Reading::Pending });
        };
        if pixels.fill(frame) && !std::mem::replace(&mut self.has_clipped, true) {
            self.notices.warn("floats outside 0 to 1 are clipped to that range, and NaN is 0");
        }
        drop(state);
        self.inlet.changed.notify_all();

        let mut stamp = Stamp::at(time);
        if let Some(companion) = &mut self.companion {
            let has_its_rate = companion.source.info().rate == self.info.rate;
            stamp.length = companion.advance(time)?.filter(|_| has_its_rate);
        }
        Ok(Reading::Frame(stamp))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.companion.as_mut().map_or(Ok(()), |companion| companion.source.seek(time))
    }

    fn origin(&self) -> Origin {
        self.companion.as_ref().map(|companion| companion.source.origin()).unwrap_or_default()
    }

    /// Frames of a file can be made again. Others are written as a recording, which survives a kill.
    fn pace(&self) -> Pace {
        if self.companion.is_some() { Pace::OnDemand } else { Pace::Piped }
    }
}
