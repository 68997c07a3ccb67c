//! Grabs the screen at each tick of a frame rate.

use std::{env, thread, time::Instant};

use super::{
    Screen,
    grabber::{Grab, Grabber},
    picture::Grabbed,
    wayland::Wayland,
    x11::X11,
};
use crate::{
    error::{Result, bail},
    io::{Contents, Origin, Source},
    notice::Notices,
    options::InputOptions,
    video::{FrameMut, POLL_INTERVAL, Pace, PixelFormat, Ratio, Reading, Stamp, VideoInfo},
};

struct ScreenSource {
    grabber: Box<dyn Grabber>,
    /// The last picture, which is shown again while there is none.
    grabbed: Grabbed,
    info: VideoInfo,
    /// When the first frame was grabbed, and the number of the tick after the last one's.
    start: Option<Instant>,
    next: u64,
    /// The tick that is being waited for.
    awaited: Option<u64>,
    is_held: bool,
    notices: Notices,
}

pub(in crate::io) fn open(screen: &Screen, options: &InputOptions) -> Result<Box<dyn Source>> {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    // Under Wayland, an X server has its own windows and nothing else of the desktop.
    let mut grabber: Box<dyn Grabber> = match (is_set("WAYLAND_DISPLAY"), is_set("DISPLAY")) {
        (true, _) if screen.window.is_none() => {
            Box::new(Wayland::connect(screen, &options.notices)?)
        }
        (_, true) => Box::new(X11::connect(screen, &options.notices)?),
        (true, false) => bail!(
            Input,
            "a single window can be recorded only from X11 or Xwayland; {HINT}give a region"
        ),
        (false, false) => {
            bail!(Input, "there is no screen to record: neither DISPLAY nor WAYLAND_DISPLAY is set")
        }
    };
    let mut grabbed = Grabbed::new();
    if let Grab::Unavailable(why) | Grab::Gone(why) = grabber.grab(&mut grabbed)? {
        bail!(Input, "cannot record {screen}: {why}");
    }
    let size = grabbed.region.size.checked()?;
    if let Some(region) = screen.region.filter(|region| region.size != size) {
        bail!(Input, "the region {region} reaches past the edge, and only {size} of it is there");
    }
    let info = options.confirm(
        "the screen",
        VideoInfo::new(size, PixelFormat::Bgra, Ratio::new(30, 1).expect("neither is zero")),
    )?;
    let (start, next, awaited, is_held) = Default::default();
    let notices = options.notices.warnings_once();
    Ok(Box::new(ScreenSource { grabber, grabbed, info, start, next, awaited, is_held, notices }))
}

impl Source for ScreenSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let (start, rate) = (*self.start.get_or_insert_with(Instant::now), self.info.rate);
        let tick = *self.awaited.get_or_insert(self.next.max(rate.nearest_frame(start.elapsed())));
        let due = start + rate.time_of(tick);
        thread::sleep(due.saturating_duration_since(Instant::now()).min(POLL_INTERVAL));
        if Instant::now() < due {
            return Ok(Reading::Pending);
        }
        let size = self.grabbed.region.size;
        match self.grabber.grab(&mut self.grabbed)? {
            Grab::Taken => self.is_held = false,
            Grab::Unavailable(why) => {
                if !std::mem::replace(&mut self.is_held, true) {
                    self.notices.warn(format_args!("{why}, so its last picture is held"));
                }
            }
            Grab::Gone(why) => {
                self.notices.warn(format_args!("{why}, so its video ends here"));
                return Ok(Reading::End);
            }
        }
        if self.grabbed.region.size != size && size == self.info.size {
            self.notices.warn(format_args!(
                "the screen's picture has changed its size, and is fitted into {size}"
            ));
        }
        self.grabbed.write(frame);
        let lost = tick - self.next;
        (self.next, self.awaited) = (tick + 1, None);
        let stamp = Stamp::at(rate.time_of(tick));
        Ok(Reading::Frame(Stamp { captured: Some(due), lost, is_held: self.is_held, ..stamp }))
    }

    fn origin(&self) -> Origin {
        Origin::of(Contents { is_opaque: true, ..Contents::default() })
    }

    fn pace(&self) -> Pace {
        Pace::Live
    }
}
