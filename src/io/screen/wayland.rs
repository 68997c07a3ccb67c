//! Grabbing from a Wayland compositor, by the protocol wlr-screencopy.
//!
//! For each frame the compositor says what buffer it wants, and then copies the monitor's next picture
//! into ours. That picture is as the monitor is fed, so that of one on its side is turned here.

use std::{
    fs::File,
    os::{fd::AsFd, unix::fs::FileExt},
    time::{Duration, Instant},
};

use rustix::event::PollFlags;
use wayland_client::{
    Connection, Dispatch, EventQueue, Proxy, QueueHandle, WEnum, delegate_noop,
    protocol::{
        wl_buffer::WlBuffer,
        wl_callback::WlCallback,
        wl_output::{self, Transform, WlOutput},
        wl_registry::{self, WlRegistry},
        wl_shm::{Format, WlShm},
        wl_shm_pool::WlShmPool,
    },
};
use wayland_protocols_wlr::screencopy::v1::client::{
    zwlr_screencopy_frame_v1::{self as copy, ZwlrScreencopyFrameV1},
    zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1,
};

use super::{
    Screen,
    grabber::{Grab, Grabber, shared_memory, tell_choice},
    picture::Grabbed,
    spec::Region,
};
use crate::{
    error::{Error, Result, bail, error},
    files::becomes_ready,
    notice::Notices,
    video::{POLL_INTERVAL, Size},
};

/// For the compositor's first answers and its first picture. Later pictures get a poll interval.
const START_TIMEOUT: Duration = Duration::from_secs(5);

struct Monitor {
    /// Its number in the registry.
    global: u32,
    output: WlOutput,
    name: String,
    transform: Transform,
}

#[derive(Clone, Copy, PartialEq)]
struct BufferShape {
    format: WEnum<Format>,
    size: Size,
    stride: u32,
}

/// What the compositor has said of the frame that is asked for.
#[derive(Default)]
struct Answer {
    shape: Option<BufferShape>,
    is_upside_down: bool,
    /// Once it is over: whether the picture is in the buffer.
    is_ready: Option<bool>,
}

/// What the compositor's events have told.
#[derive(Default)]
struct State {
    shm: Option<WlShm>,
    manager: Option<ZwlrScreencopyManagerV1>,
    monitors: Vec<Monitor>,
    is_in_sync: bool,
    answer: Answer,
}

pub(super) struct Wayland {
    queue: EventQueue<State>,
    state: State,
    /// If the monitor with this name has gone, the first takes its place.
    monitor: String,
    region: Option<Region>,
    draws_pointer: bool,
    buffer: Option<(BufferShape, WlBuffer, File)>,
    /// The frame that is asked for, and whether it has been given the buffer.
    request: Option<(ZwlrScreencopyFrameV1, bool)>,
    timeout: Duration,
}

fn failure(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    error!(Input, cause => "cannot read the Wayland compositor's screen: {cause}")
}

impl Wayland {
    pub fn connect(screen: &Screen, notices: &Notices) -> Result<Self> {
        let connection = Connection::connect_to_env().map_err(failure)?;
        let mut wayland = Self {
            queue: connection.new_event_queue(),
            state: State::default(),
            monitor: String::new(),
            region: screen.region,
            draws_pointer: !screen.hides_pointer,
            buffer: None,
            request: None,
            timeout: START_TIMEOUT,
        };
        connection.display().get_registry(&wayland.queue.handle(), ());
        // The first round brings the monitors, and the second their names.
        for _ in 0..2 {
            wayland.state.is_in_sync = false;
            connection.display().sync(&wayland.queue.handle(), ());
            if !wayland.wait(|state| state.is_in_sync)? {
                bail!(Input, "the Wayland compositor does not answer");
            }
        }
        if wayland.state.manager.is_none() || wayland.state.shm.is_none() {
            bail!(
                Input,
                "this Wayland compositor has no wlr-screencopy, as those of GNOME and KDE have not; {HINT}log in to an X11 session, or record a program that runs on Xwayland by screen:window=TITLE"
            );
        }
        let names: Vec<_> = wayland.state.monitors.iter().map(|monitor| &*monitor.name).collect();
        let chosen = screen.monitor_among(&names)?;
        if chosen.is_none() {
            tell_choice(&names, 0, notices);
        }
        wayland.monitor = names.get(chosen.unwrap_or(0)).copied().unwrap_or_default().into();
        Ok(wayland)
    }

    /// Takes events until `is_done`, and says whether that came in time.
    fn wait(&mut self, is_done: impl Fn(&State) -> bool) -> Result<bool> {
        let end = Instant::now() + self.timeout;
        loop {
            self.queue.dispatch_pending(&mut self.state).map_err(failure)?;
            if is_done(&self.state) || Instant::now() >= end {
                return Ok(is_done(&self.state));
            }
            self.queue.flush().map_err(failure)?;
            let Some(reader) = self.queue.prepare_read() else { continue };
            if becomes_ready(reader.connection_fd(), PollFlags::IN).map_err(failure)? {
                reader.read().map_err(failure)?;
            }
        }
    }

    /// Gives the frame that is asked for a buffer of the shape that it wants.
    fn lend(&mut self, frame: &ZwlrScreencopyFrameV1, shape: BufferShape) -> Result<()> {
        let BufferShape { format, size, stride } = shape;
        let (WEnum::Value(format), Some(_)) = (format, channel_shifts(format)) else {
            bail!(
                Input,
                "the Wayland compositor gives {format:?}, and only RGB in 32 bits can be recorded"
            );
        };
        if !(4 * size.checked()?.width..=8 * size.width + 4096).contains(&stride) {
            bail!(Input, "the Wayland compositor wants rows of {stride} bytes for {size}");
        }
        if let Some((_, old, _)) = self.buffer.take_if(|(old, ..)| *old != shape) {
            old.destroy();
        }
        if let (None, Some(shm)) = (&self.buffer, &self.state.shm) {
            let (length, handle) = (stride * size.height, self.queue.handle());
            let file = shared_memory(length as usize).map_err(failure)?;
            let pool = shm.create_pool(file.as_fd(), length as i32, &handle, ());
            let buffer = pool.create_buffer(
                0,
                size.width as i32,
                size.height as i32,
                stride as i32,
                format,
                &handle,
                (),
            );
            pool.destroy();
            self.buffer = Some((shape, buffer, file));
        }
        self.buffer.iter().for_each(|(_, buffer, _)| frame.copy(buffer));
        Ok(())
    }

    fn monitor(&self) -> Option<&Monitor> {
        let monitors = &self.state.monitors;
        monitors.iter().find(|monitor| monitor.name == self.monitor).or(monitors.first())
    }

    /// Whether the buffer has a new picture. A request that is not answered in time stays open.
    fn fetch(&mut self) -> Result<bool> {
        if let (None, Some(manager), Some(monitor)) =
            (&self.request, &self.state.manager, self.monitor())
        {
            let frame = manager.capture_output(
                self.draws_pointer.into(),
                &monitor.output,
                &self.queue.handle(),
                (),
            );
            (self.request, self.state.answer) = (Some((frame, false)), Answer::default());
        }
        let Some((frame, has_buffer)) = self.request.clone() else {
            return self.wait(|state| !state.monitors.is_empty()).map(|_| false);
        };
        self.wait(|state| state.answer.shape.is_some() || state.answer.is_ready.is_some())?;
        if let Answer { shape: Some(shape), is_ready: None, .. } = self.state.answer {
            if !has_buffer {
                self.lend(&frame, shape)?;
                self.request = Some((frame.clone(), true));
            }
            self.wait(|state| state.answer.is_ready.is_some())?;
        }
        let Some(is_ready) = self.state.answer.is_ready else { return Ok(false) };
        frame.destroy();
        self.request = None;
        Ok(is_ready)
    }
}

/// How far the highest 8 bits of blue, green and red are from a pixel's lowest.
fn channel_shifts(format: WEnum<Format>) -> Option<[u32; 3]> {
    match format.into_result().ok()? {
        Format::Xrgb8888 | Format::Argb8888 => Some([0, 8, 16]),
        Format::Xbgr8888 | Format::Abgr8888 => Some([16, 8, 0]),
        Format::Xrgb2101010 | Format::Argb2101010 => Some([2, 12, 22]),
        Format::Xbgr2101010 | Format::Abgr2101010 => Some([22, 12, 2]),
        _ => None,
    }
}

/// For a buffer with this `transform`: whether the desktop's rows are its columns, and whether the
/// desktop runs against its columns and against its rows.
fn orientation(transform: Transform) -> (bool, [bool; 2]) {
    match transform {
        Transform::_90 => (true, [false, true]),
        Transform::_180 => (false, [true, true]),
        Transform::_270 => (true, [true, false]),
        Transform::Flipped => (false, [true, false]),
        Transform::Flipped90 => (true, [false, false]),
        Transform::Flipped180 => (false, [false, true]),
        Transform::Flipped270 => (true, [true, true]),
        _ => (false, [false, false]),
    }
}

impl Grabber for Wayland {
    fn grab(&mut self, picture: &mut Grabbed) -> Result<Grab> {
        let is_fetched = self.fetch()?;
        self.timeout = POLL_INTERVAL;
        let (true, Some((shape, _, file)), Some(monitor)) =
            (is_fetched, &self.buffer, self.monitor())
        else {
            return Ok(Grab::Unavailable("the monitor shows nothing"));
        };
        let (transposes, mut mirrors) = orientation(monitor.transform);
        mirrors[1] ^= self.state.answer.is_upside_down;
        let Size { width, height } = shape.size;
        let whole = Region::whole(if transposes { Size::new(height, width) } else { shape.size });
        let Some(region) = self.region.map_or(Some(whole), |region| region.within(whole)) else {
            return Ok(Grab::Unavailable("the region lies outside the screen"));
        };
        picture.bytes.resize((shape.stride * height) as usize, 0);
        file.read_exact_at(&mut picture.bytes, 0).map_err(failure)?;
        (picture.stride, picture.region) = (shape.stride as usize, region);

        let shifts = channel_shifts(shape.format).expect("it was checked");
        if (transposes, mirrors, shifts) != (false, [false; 2], [0, 8, 16]) {
            picture.rearrange(|bytes, [x, y]| {
                let at = if transposes { [y, x] } else { [x, y] };
                let [x, y] = [0, 1].map(|axis| {
                    if mirrors[axis] { shape.size.sides()[axis] - 1 - at[axis] } else { at[axis] }
                });
                let pixel = bytes[(y * shape.stride + 4 * x) as usize..]
                    .first_chunk()
                    .expect("it is inside");
                shifts.map(|shift| (u32::from_le_bytes(*pixel) >> shift) as u8)
            });
        }
        Ok(Grab::Taken)
    }
}

impl Dispatch<WlRegistry, ()> for State {
    fn event(
        state: &mut Self,
        registry: &WlRegistry,
        event: wl_registry::Event,
        _: &(),
        _: &Connection,
        handle: &QueueHandle<Self>,
    ) {
        match event {
            wl_registry::Event::Global { name: global, interface, version } => {
                if interface == WlShm::interface().name {
                    state.shm = Some(registry.bind(global, 1, handle, ()));
                } else if interface == ZwlrScreencopyManagerV1::interface().name {
                    state.manager = Some(registry.bind(global, 1, handle, ()));
                } else if interface == WlOutput::interface().name {
                    // Names come with version 4.
                    let output = registry.bind(global, version.min(4), handle, ());
                    let name = (state.monitors.len() + 1).to_string();
                    state.monitors.push(Monitor {
                        global,
                        output,
                        name,
                        transform: Transform::Normal,
                    });
                }
            }
            wl_registry::Event::GlobalRemove { name } => {
                state.monitors.retain(|monitor| monitor.global != name)
            }
            _ => {}
        }
    }
}

impl Dispatch<WlOutput, ()> for State {
    fn event(
        state: &mut Self,
        output: &WlOutput,
        event: wl_output::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        match (state.monitors.iter_mut().find(|monitor| monitor.output == *output), event) {
            (Some(monitor), wl_output::Event::Name { name }) => monitor.name = name,
            (
                Some(monitor),
                wl_output::Event::Geometry { transform: WEnum::Value(transform), .. },
            ) => monitor.transform = transform,
            _ => {}
        }
    }
}

impl Dispatch<ZwlrScreencopyFrameV1, ()> for State {
    fn event(
        State { answer, .. }: &mut Self,
        _: &ZwlrScreencopyFrameV1,
        event: copy::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        match event {
            copy::Event::Buffer { format, width, height, stride } => {
                answer.shape = Some(BufferShape { format, size: Size::new(width, height), stride })
            }
            copy::Event::Flags { flags: WEnum::Value(flags) } => {
                answer.is_upside_down = flags.contains(copy::Flags::YInvert)
            }
            copy::Event::Ready { .. } => answer.is_ready = Some(true),
            copy::Event::Failed => answer.is_ready = Some(false),
            _ => {}
        }
    }
}

impl Dispatch<WlCallback, ()> for State {
    fn event(
        state: &mut Self,
        _: &WlCallback,
        _: <WlCallback as Proxy>::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.is_in_sync = true;
    }
}

delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlShmPool);
delegate_noop!(State: ignore WlBuffer);
delegate_noop!(State: ignore ZwlrScreencopyManagerV1);
