//! Grabbing from an X server: through shared memory (MIT-SHM 1.2), or else through the connection.
//!
//! RandR says where the monitors are, and XFixes what the pointer looks like. Composite keeps a
//! window's picture whole where others cover it.

use std::{fs::File, os::unix::fs::FileExt};

use x11rb::{
    connection::{Connection, RequestConnection},
    errors::{ConnectionError, ReplyError, ReplyOrIdError},
    protocol::{
        ErrorKind,
        composite::{self, ConnectionExt as _, Redirect},
        randr::{self, ConnectionExt as _},
        shm::{self, ConnectionExt as _},
        xfixes::{self, ConnectionExt as _},
        xproto::{AtomEnum, ConnectionExt as _, ImageFormat, ImageOrder, MapState, Window},
    },
    rust_connection::RustConnection,
};

use super::{
    Screen,
    grabber::{Grab, Grabber, shared_memory, tell_choice},
    picture::{Grabbed, Pointer},
    spec::Region,
};
use crate::{
    error::{Error, Result, bail, error, excerpt},
    notice::Notices,
    video::Size,
};

const ALL_PLANES: u32 = u32::MAX;
/// In words of four bytes.
const MAX_TITLE: u32 = 256;

type Reply<T> = Result<T, ReplyOrIdError>;

enum Target {
    Desktop,
    /// By its name. If that has gone, the first takes its place.
    Monitor(String),
    Window(Window),
}

pub(super) struct X11 {
    connection: RustConnection,
    root: Window,
    target: Target,
    region: Option<Region>,
    draws_pointer: bool,
    can_share: bool,
    /// The segment that the server writes to, and its length.
    segment: Option<(shm::Seg, File, usize)>,
}

fn failure(cause: ReplyOrIdError) -> Error {
    error!(Input, cause => "cannot read the X server's screen: {cause}")
}

/// `None` if the server refuses, as for a window that has gone meanwhile.
fn unless_refused<T>(reply: Reply<T>) -> Reply<Option<T>> {
    match reply {
        Err(ReplyOrIdError::X11Error(_)) => Ok(None),
        other => other.map(Some),
    }
}

impl X11 {
    pub fn connect(screen: &Screen, notices: &Notices) -> Result<Self> {
        let (connection, number) = RustConnection::connect(None)
            .map_err(|cause| error!(Input, cause => "cannot connect to the X server: {cause}"))?;
        let (setup, root) = (connection.setup(), &connection.setup().roots[number]);
        let mut visuals = root.allowed_depths.iter().flat_map(|depth| &depth.visuals);
        let is_bgr = visuals
            .any(|visual| visual.visual_id == root.root_visual && visual.red_mask == 0xff_0000)
            && setup
                .pixmap_formats
                .iter()
                .any(|format| (format.depth, format.bits_per_pixel) == (root.root_depth, 32))
            && setup.image_byte_order == ImageOrder::LSB_FIRST;
        if !is_bgr {
            bail!(
                Input,
                "the X server's screen has a depth of {} bits, and only the usual 24 can be recorded",
                root.root_depth
            );
        }
        let (root, region) = (root.root, screen.region);
        let mut x11 = Self {
            connection,
            root,
            target: Target::Desktop,
            region,
            draws_pointer: false,
            can_share: false,
            segment: None,
        };
        x11.can_share = x11.can_share().map_err(failure)?;
        x11.draws_pointer = !screen.hides_pointer && x11.has_pointer().map_err(failure)?;
        if !x11.draws_pointer && !screen.hides_pointer {
            notices.warn("the X server has no XFixes, so the pointer is left out");
        }
        x11.target = x11.choose(screen, notices)?;
        Ok(x11)
    }

    fn has(&self, extension: &'static str) -> Result<bool, ConnectionError> {
        Ok(self.connection.extension_information(extension)?.is_some())
    }

    /// A file can be passed only over a local socket, which a display with no host has.
    fn can_share(&self) -> Reply<bool> {
        let is_local = std::env::var("DISPLAY").is_ok_and(|name| name.starts_with(':'));
        if !is_local || !self.has(shm::X11_EXTENSION_NAME)? {
            return Ok(false);
        }
        let version = self.connection.shm_query_version()?.reply()?;
        Ok((version.major_version, version.minor_version) >= (1, 2))
    }

    /// XFixes answers only a client that has said which version it speaks.
    fn has_pointer(&self) -> Reply<bool> {
        Ok(self.has(xfixes::X11_EXTENSION_NAME)?
            && self.connection.xfixes_query_version(2, 0)?.reply().is_ok())
    }

    fn choose(&self, screen: &Screen, notices: &Notices) -> Result<Target> {
        if let Some(wanted) = &screen.window {
            let window = self.window(wanted)?;
            if !self.redirect(window).map_err(failure)? {
                bail!(
                    Input,
                    "the X server has no Composite, which a window needs; {HINT}give a region"
                );
            }
            return Ok(Target::Window(window));
        }
        let monitors = self.monitors().map_err(failure)?;
        let names: Vec<_> = monitors.iter().map(|(name, _)| name.as_str()).collect();
        Ok(match screen.monitor_among(&names)? {
            Some(index) => Target::Monitor(names[index].into()),
            None if screen.region.is_some() || names.is_empty() => Target::Desktop,
            None => {
                tell_choice(&names, 0, notices);
                Target::Monitor(names[0].into())
            }
        })
    }

    /// Those that are on, with the primary one first.
    fn monitors(&self) -> Reply<Vec<(String, Region)>> {
        if !self.has(randr::X11_EXTENSION_NAME)? {
            return Ok(Vec::new());
        }
        let reply = self.connection.randr_get_monitors(self.root, true)?.reply();
        let mut monitors =
            unless_refused(reply.map_err(Into::into))?.map_or(Vec::new(), |reply| reply.monitors);
        monitors.sort_by_key(|monitor| !monitor.primary);
        let describe = |monitor: &randr::MonitorInfo| {
            let name = self.connection.get_atom_name(monitor.name)?.reply()?.name;
            let corner = [monitor.x, monitor.y].map(|offset| offset.max(0) as u32);
            let size = Size::new(monitor.width.into(), monitor.height.into());
            Ok((String::from_utf8_lossy(&name).into(), Region { corner, size }))
        };
        monitors.iter().map(describe).collect()
    }

    /// Each window that shows and has a title.
    fn windows(&self) -> Reply<Vec<(Window, String)>> {
        let x = &self.connection;
        let titles =
            [x.intern_atom(false, b"_NET_WM_NAME")?.reply()?.atom, AtomEnum::WM_NAME.into()];
        let (mut found, mut open) = (Vec::new(), x.query_tree(self.root)?.reply()?.children);
        while let Some(window) = open.pop() {
            let mut visit = || {
                if x.get_window_attributes(window)?.reply()?.map_state != MapState::VIEWABLE {
                    return Ok(());
                }
                for property in titles {
                    let title =
                        x.get_property(false, window, property, AtomEnum::ANY, 0, MAX_TITLE)?;
                    let title = title.reply()?.value;
                    if !title.is_empty() {
                        found.push((window, String::from_utf8_lossy(&title).into()));
                        return Ok(());
                    }
                }
                // A window manager's frame has no title, and the program's window is inside it.
                open.extend(x.query_tree(window)?.reply()?.children);
                Ok(())
            };
            unless_refused(visit())?;
        }
        Ok(found)
    }

    fn window(&self, wanted: &str) -> Result<Window> {
        let windows = self.windows().map_err(failure)?;
        let id = wanted
            .strip_prefix("0x")
            .map_or_else(|| wanted.parse(), |digits| u32::from_str_radix(digits, 16));
        let exists = |id: &u32| {
            self.connection.get_window_attributes(*id).is_ok_and(|asked| asked.reply().is_ok())
        };
        if let Some(id) = id.ok().filter(|id| *id != self.root).filter(exists) {
            return Ok(id);
        }
        let those = |is_meant: &dyn Fn(&str) -> bool| -> Vec<_> {
            windows.iter().filter(|(_, title)| is_meant(title)).collect()
        };
        let list = |windows: &[&(Window, String)]| {
            let lines = windows.iter().map(|(id, title)| format!("{id:#x} {}", excerpt(title)));
            lines.collect::<Vec<_>>().join(", ")
        };
        let (exact, partial) = (
            those(&|title| title == wanted),
            those(&|title| title.to_lowercase().contains(&wanted.to_lowercase())),
        );
        match (&exact[..], &partial[..]) {
            ([only], _) | (_, [only]) => Ok(only.0),
            _ if windows.is_empty() => {
                bail!(Input, "there is no window {}, nor any other with a title", excerpt(wanted))
            }
            (_, []) => bail!(
                Input,
                "there is no window {}; there are {}",
                excerpt(wanted),
                list(&those(&|_| true))
            ),
            _ => bail!(
                Input,
                "several windows match {}; {HINT}give the ID of one: {}",
                excerpt(wanted),
                list(&partial)
            ),
        }
    }

    /// Has the server keep the window's picture apart, for as long as we are connected.
    fn redirect(&self, window: Window) -> Reply<bool> {
        if !self.has(composite::X11_EXTENSION_NAME)? {
            return Ok(false);
        }
        self.connection.composite_query_version(0, 2)?.reply()?;
        self.connection.composite_redirect_window(window, Redirect::AUTOMATIC)?.check()?;
        Ok(true)
    }

    fn grab_target(&mut self, picture: &mut Grabbed) -> Reply<Grab> {
        let window = if let Target::Window(window) = self.target { window } else { self.root };
        let geometry = self.connection.get_geometry(window)?.reply()?;
        let mut area =
            Some(Region::whole(Size::new(geometry.width.into(), geometry.height.into())));
        if let Target::Monitor(wanted) = &self.target {
            let monitors = self.monitors()?;
            let monitor = monitors.iter().find(|(name, _)| name == wanted).or(monitors.first());
            area = monitor.map_or(area, |(_, monitor)| monitor.within(area?));
        }
        let Some(area) = self.region.map_or(area, |region| region.within(area?)) else {
            return Ok(Grab::Unavailable("the region lies outside the screen"));
        };
        if !matches!(geometry.depth, 24 | 32) {
            return Ok(Grab::Gone("the window has no usual depth"));
        }
        if window == self.root {
            self.read(window, area, picture)?;
        } else {
            // The pixmap is a new one after each change of size, and has the window's border in it.
            let pixmap = self.connection.generate_id()?;
            self.connection.composite_name_window_pixmap(window, pixmap)?.check()?;
            let corner = area.corner.map(|offset| offset + u32::from(geometry.border_width));
            let read = self.read(pixmap, Region { corner, ..area }, picture);
            self.connection.free_pixmap(pixmap)?.ignore_error();
            read?;
        }
        if self.draws_pointer {
            unless_refused(self.draw_pointer(window, area, picture))?;
        }
        Ok(Grab::Taken)
    }

    fn read(&mut self, drawable: u32, area: Region, picture: &mut Grabbed) -> Reply<()> {
        let ([x, y], [width, height]) =
            (area.corner.map(|at| at as i16), area.size.sides().map(|side| side as u16));
        let (stride, format) = (4 * usize::from(width), ImageFormat::Z_PIXMAP);
        let length = stride * usize::from(height);
        self.share(length)?;
        if let Some((segment, file, _)) = &self.segment {
            self.connection
                .shm_get_image(
                    drawable,
                    x,
                    y,
                    width,
                    height,
                    ALL_PLANES,
                    format.into(),
                    *segment,
                    0,
                )?
                .reply()?;
            picture.bytes.resize(length, 0);
            file.read_exact_at(&mut picture.bytes, 0).map_err(ConnectionError::from)?;
        } else {
            picture.bytes = self
                .connection
                .get_image(format, drawable, x, y, width, height, ALL_PLANES)?
                .reply()?
                .data;
            picture.bytes.resize(length, 0);
        }
        (picture.stride, picture.region) = (stride, Region::whole(area.size));
        Ok(())
    }

    /// Makes the segment hold `length` bytes, if the server takes one.
    fn share(&mut self, length: usize) -> Reply<()> {
        if let Some((segment, ..)) = self.segment.take_if(|(.., held)| *held < length) {
            self.connection.shm_detach(segment)?.ignore_error();
        }
        if self.can_share && self.segment.is_none() {
            let file = shared_memory(length).map_err(ConnectionError::from)?;
            let (segment, lent) =
                (self.connection.generate_id()?, file.try_clone().map_err(ConnectionError::from)?);
            match self.connection.shm_attach_fd(segment, lent, false)?.check() {
                Err(ReplyError::X11Error(_)) => self.can_share = false,
                attached => self.segment = attached.map(|()| Some((segment, file, length)))?,
            }
        }
        Ok(())
    }

    /// `picture` shows this `area` of `window`.
    fn draw_pointer(&self, window: Window, area: Region, picture: &mut Grabbed) -> Reply<()> {
        let image = self.connection.xfixes_get_cursor_image()?.reply()?;
        let place =
            self.connection.translate_coordinates(self.root, window, image.x, image.y)?.reply()?;
        let corner = [
            i32::from(place.dst_x) - i32::from(image.xhot) - area.corner[0] as i32,
            i32::from(place.dst_y) - i32::from(image.yhot) - area.corner[1] as i32,
        ];
        picture.draw(&Pointer { corner, width: image.width.into(), pixels: &image.cursor_image });
        Ok(())
    }
}

impl Grabber for X11 {
    fn grab(&mut self, picture: &mut Grabbed) -> Result<Grab> {
        let is_window = matches!(self.target, Target::Window(_));
        match self.grab_target(picture) {
            Err(ReplyOrIdError::X11Error(refusal)) => Ok(match refusal.error_kind {
                ErrorKind::Drawable | ErrorKind::Window if is_window => {
                    Grab::Gone("the window has been closed")
                }
                _ if is_window => Grab::Unavailable("the window is hidden"),
                // As between two requests, when the resolution changes.
                _ => Grab::Unavailable("the X server refuses to show its screen"),
            }),
            grabbed => grabbed.map_err(failure),
        }
    }
}
