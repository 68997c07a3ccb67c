//! A camera as a source that outlives the camera's faults.
//!
//! While no frames come, the last one is given again at the camera's rate, so that every output
//! goes on. Meanwhile the camera is closed, looked for under any number, and set up as before.

use std::{
    io,
    path::Path,
    thread,
    time::{Duration, Instant},
};

use v4l::v4l_sys::{V4L2_CAP_META_CAPTURE, V4L2_CAP_VIDEO_OUTPUT};

use super::{
    device::Device,
    failure::{blame_pipeline, failure},
    listing, modes,
    queue::Filled,
    session::{Session, Setup},
};
#[cfg(feature = "ffmpeg")]
use crate::av::PacketDecoder;
use crate::{
    error::{Error, Result, error},
    io::{CameraFormat, Source},
    notice::Notices,
    options::{CameraCodec, InputOptions},
    video::{FrameMut, Layout, POLL_INTERVAL, Pace, Reading, Stamp, VideoInfo},
};

/// How long a camera may take for its first frame, at the start or when it has been found again.
const START_TIME: Duration = Duration::from_secs(10);
/// After this silence, or three frames' if that is longer, the last frame is held.
const STALL: Duration = Duration::from_millis(500);
/// After this many stalls' worth of silence, the camera is opened anew.
const STALLS_TO_REOPEN: u32 = 6;
const SEARCH_INTERVAL: Duration = Duration::from_millis(500);

pub(crate) struct Camera {
    name: String,
    identity: Identity,
    needs_libcamera: bool,
    setup: Setup,
    info: VideoInfo,
    notices: Notices,
    session: Option<Session>,
    /// When the session is given up, or the next search is due. The first read sets it.
    deadline: Option<Instant>,
    picture: HeldFrame,
    /// When the first frame was captured.
    zero: Option<Instant>,
    /// When the last real frame was, and the last that was given, held or not.
    last: [Instant; 2],
    is_holding: bool,
    lost: u64,
}

/// The last good frame.
enum HeldFrame {
    None,
    /// Kept back from the driver.
    Buffer(Filled),
    /// Saved from a session that has ended.
    Copy(Vec<u8>),
    #[cfg(feature = "ffmpeg")]
    Decoded(Box<PacketDecoder>),
}

impl HeldFrame {
    /// Frames have been missed.
    fn restart(&mut self) {
        #[cfg(feature = "ffmpeg")]
        if let Self::Decoded(decoder) = self {
            decoder.restart();
        }
    }
}

/// What stays the same when a camera comes back under another number, or on another port.
struct Identity {
    card: String,
    bus: String,
    fourccs: Vec<u32>,
    /// The buses of other cameras of the same make, which are not to be mistaken for it.
    twins: Vec<String>,
}

impl Identity {
    fn of(device: &Device) -> Self {
        let others = listing::open_all()
            .map(|found| found.1)
            .filter(|other| other.card == device.card && other.bus != device.bus);
        Self {
            card: device.card.clone(),
            bus: device.bus.clone(),
            fourccs: device.fourccs(),
            twins: others.map(|other| other.bus).collect(),
        }
    }

    fn find(&self) -> Option<(std::path::PathBuf, Device)> {
        let alike = listing::open_all()
            .filter(|(_, device)| device.card == self.card && !self.twins.contains(&device.bus));
        // One device may have several cameras, as for colour and infrared.
        alike.min_by_key(|(_, device)| (device.fourccs() != self.fourccs, device.bus != self.bus))
    }
}

fn no_camera(device: &Device) -> Error {
    if device.has(V4L2_CAP_VIDEO_OUTPUT) {
        return error!(Input, "it is a virtual camera that no program feeds yet");
    }
    let what = if device.has(V4L2_CAP_META_CAPTURE) {
        "it is a metadata node, which has no pictures"
    } else {
        "it has no pictures"
    };
    let cameras: Vec<_> =
        listing::open_all().filter(|(_, other)| !other.needs_libcamera()).collect();
    match (cameras.iter().find(|(_, other)| other.bus == device.bus), cameras.first()) {
        (Some((path, _)), _) => error!(Input, "{what}; its camera is {}", path.display()),
        (_, Some((path, _))) => error!(Input, "{what}; {HINT}try the camera {}", path.display()),
        _ => error!(Input, "{what}"),
    }
}

impl Camera {
    pub fn open(path: &Path, options: &InputOptions) -> Result<Self> {
        let name = format!("camera {}", path.display());
        Self::prepare(name.clone(), path, options).map_err(|cause| cause.about(name))
    }

    fn prepare(name: String, path: &Path, options: &InputOptions) -> Result<Self> {
        let device = Device::open(path).map_err(failure)?;
        // It is tried all the same, since it works once its pipeline is set up.
        let needs_libcamera = device.needs_libcamera();
        let camera = Self::set_up(name, path, device, options);
        if needs_libcamera { camera.map_err(blame_pipeline) } else { camera }
    }

    fn set_up(name: String, path: &Path, device: Device, options: &InputOptions) -> Result<Self> {
        if !device.is_camera() {
            return Err(no_camera(&device));
        }
        device.follow_signal();
        let ((fourcc, mode), rate) = modes::choose(&modes::offered(&device, options), options)?;
        let setup = Setup {
            fourcc,
            format: mode.format,
            size: mode.size,
            rate,
            controls: options.camera_controls.clone(),
        };
        options
            .notices
            .detail(format_args!("{name}: {}, {} {}", device.card, mode.size, mode.format));
        let needs_libcamera = device.needs_libcamera();
        let (identity, session) = (Identity::of(&device), Session::new(device, &setup)?);
        let (session, picture, info) = Self::first_look(session, path, &setup, &name, options)?;
        Ok(Self {
            name,
            identity,
            needs_libcamera,
            setup,
            info: VideoInfo { rate: info.rate, ..options.retag(info) },
            notices: options.notices.clone(),
            session: Some(session),
            deadline: None,
            picture,
            zero: None,
            last: [Instant::now(); 2],
            is_holding: false,
            lost: 0,
        })
    }

    /// Only a frame tells the form of a compressed stream. The camera is then set up afresh, so
    /// that it starts, with a key frame, when the lanes do.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables, unused_mut))]
    fn first_look(
        mut session: Session,
        path: &Path,
        setup: &Setup,
        name: &str,
        options: &InputOptions,
    ) -> Result<(Session, HeldFrame, VideoInfo)> {
        #[cfg(feature = "ffmpeg")]
        if let CameraFormat::Coded(codec) = setup.format {
            let (mut decoder, deadline) = (
                PacketDecoder::new(
                    codec,
                    Default::default(),
                    crate::av::DeviceChoice::of(options),
                    name,
                    &options.notices,
                )?,
                Instant::now() + START_TIME,
            );
            let info = loop {
                match (decoder.info(), session.take(&mut 0).map_err(failure)?) {
                    (Some(info), _) => break VideoInfo { rate: session.info.rate, ..info },
                    _ if Instant::now() > deadline => {
                        return Err(error!(
                            Input,
                            "it has sent no {codec} frame that can be decoded"
                        ));
                    }
                    (_, Some(filled)) => {
                        decoder.decode(session.queue.data(&filled)[0])?;
                        session.queue.give_back(filled).map_err(failure)?;
                    }
                    (_, None) => session.wait(deadline).map_err(failure)?,
                }
            };
            drop(session);
            decoder.restart();
            let session = Session::new(Device::open(path).map_err(failure)?, setup)?;
            return Ok((session, HeldFrame::Decoded(Box::new(decoder)), info));
        }
        let info = session.info;
        Ok((session, HeldFrame::None, info))
    }

    /// Takes in all that has come, and keeps the newest. It gives the time of that, if there is one.
    fn fetch(&mut self) -> io::Result<Option<Instant>> {
        let Some(session) = &mut self.session else { return Ok(None) };
        let mut newest = None;
        for left in (0..session.queue.len()).rev() {
            let lost_before = self.lost;
            let taken = session.take(&mut self.lost)?;
            if self.lost > lost_before {
                self.picture.restart();
            }
            let Some(filled) = taken else { break };
            // To decode a JPEG that a newer one will replace would keep a slow machine behind for good.
            if self.setup.format == CameraFormat::Coded(CameraCodec::Mjpeg)
                && left > 0
                && session.has_more()
            {
                self.lost += 1;
                session.queue.give_back(filled)?;
                continue;
            }
            let captured = filled.captured;
            let (is_good, spent) = match &mut self.picture {
                #[cfg(feature = "ffmpeg")]
                HeldFrame::Decoded(decoder) => {
                    (decoder.decode(session.queue.data(&filled)[0]).unwrap_or(false), Some(filled))
                }
                picture => match std::mem::replace(picture, HeldFrame::Buffer(filled)) {
                    HeldFrame::Buffer(older) => (true, Some(older)),
                    _ => (true, None),
                },
            };
            self.lost += u64::from(!is_good || newest.replace(captured).is_some());
            spent.map_or(Ok(()), |spent| session.queue.give_back(spent))?;
            // With few buffers the driver has none to go on with until this frame is out.
            if is_good && session.queue.len() < 3 {
                break;
            }
        }
        Ok(newest)
    }

    fn paint(&self, frame: &mut FrameMut<'_>) {
        match (&self.picture, &self.session) {
            (HeldFrame::Buffer(filled), Some(session)) => session.copy(filled, frame),
            (HeldFrame::Copy(samples), _) => frame.fill(samples),
            #[cfg(feature = "ffmpeg")]
            (HeldFrame::Decoded(decoder), _) => decoder.copy(frame),
            _ => {}
        }
    }

    /// Lets go of the device, which would otherwise keep its number from it.
    fn close(&mut self, cause: &Error) {
        if let HeldFrame::Buffer(_) = self.picture {
            let mut samples = vec![0; self.info.format.frame_bytes(self.info.size)];
            self.paint(&mut FrameMut::new(&mut samples, &Layout::tight(&self.info)));
            self.picture = HeldFrame::Copy(samples);
        }
        self.picture.restart();
        (self.session, self.deadline) = (None, Some(Instant::now() + SEARCH_INTERVAL));
        self.hold(cause);
    }

    fn hold(&mut self, cause: &Error) {
        if !std::mem::replace(&mut self.is_holding, true) {
            self.notices.warn(format_args!(
                "{}: {cause}; its last frame is held until it is back",
                self.name
            ));
        }
    }

    fn search(&mut self) {
        let found = self
            .identity
            .find()
            .inspect(|(_, device)| device.follow_signal())
            .and_then(|(path, device)| Some((path, Session::new(device, &self.setup).ok()?)));
        self.deadline =
            Some(Instant::now() + if found.is_some() { START_TIME } else { SEARCH_INTERVAL });
        if let Some((path, session)) = found {
            (self.name, self.session) = (format!("camera {}", path.display()), Some(session));
        }
    }

    fn give(&mut self, frame: &mut FrameMut<'_>, captured: Instant, is_held: bool) -> Reading {
        self.paint(frame);
        let zero = *self.zero.get_or_insert(captured);
        let captured = if captured == zero { zero } else { captured.max(self.last[1]) };
        self.last = [if is_held { self.last[0] } else { captured }, captured];
        let (captured, lost, stamp) =
            (Some(captured), std::mem::take(&mut self.lost), Stamp::at(captured - zero));
        Reading::Frame(Stamp { captured, lost, is_held, ..stamp })
    }
}

impl Source for Camera {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let interval = self.info.rate.time_of(1);
        let (stall, deadline) = (
            STALL.max(3 * interval),
            *self.deadline.get_or_insert_with(|| Instant::now() + START_TIME),
        );
        let mut fault = match self.fetch() {
            Ok(Some(captured)) => {
                if std::mem::take(&mut self.is_holding) {
                    self.notices.tell(format_args!("{} is back", self.name));
                }
                self.deadline = Some(Instant::now() + STALLS_TO_REOPEN * stall);
                return Ok(self.give(frame, captured, false));
            }
            Ok(None) => None,
            Err(cause) => Some(failure(cause)),
        };
        let (now, silent) = (Instant::now(), error!(Input, "it sends no frames"));
        match (now > deadline, &self.session) {
            (true, Some(_)) => fault = fault.or(Some(silent.clone())),
            (true, None) => self.search(),
            _ => {}
        }
        match fault {
            Some(cause) if self.zero.is_none() => {
                let cause = if self.needs_libcamera { blame_pipeline(cause) } else { cause };
                return Err(cause.about(&self.name));
            }
            Some(cause) => self.close(&cause),
            None if self.zero.is_some() && now > self.last[0] + stall => self.hold(&silent),
            None => {}
        }

        let due = self.last[1] + interval;
        if self.is_holding && now >= due {
            // On the frame rate's grid, unless that is far behind.
            return Ok(self.give(frame, if now > due + interval { now } else { due }, true));
        }
        let until =
            if self.is_holding { due.min(now + POLL_INTERVAL) } else { now + POLL_INTERVAL };
        match self.session.as_ref().map(|session| session.wait(until)) {
            Some(Ok(())) => {}
            _ => thread::sleep(until.saturating_duration_since(Instant::now())),
        }
        Ok(Reading::Pending)
    }

    fn pace(&self) -> Pace {
        Pace::Live
    }
}
