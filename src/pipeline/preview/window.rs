//! The window and its keys, on X11 or Wayland.

use std::{mem::ManuallyDrop, time::Duration};

use winit::{
    application::ApplicationHandler,
    dpi::PhysicalSize,
    error::EventLoopError,
    event::{ElementState, KeyEvent, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop},
    keyboard::{Key, NamedKey},
    platform::{
        pump_events::EventLoopExtPumpEvents,
        x11::{EventLoopBuilderExtX11, WindowAttributesExtX11},
    },
    window::{Fullscreen, WindowAttributes, WindowId},
};

use crate::{
    error::{Error, Result, error},
    gl::{Gl, Gpu, Screen},
    message::message,
    video::Size,
};

/// A larger picture starts in a window that is scaled down to this.
const LARGEST: Size = Size::new(1280, 720);

pub(super) enum Request {
    Close,
    Redraw,
    Save,
}

pub(super) struct Window {
    /// Never dropped: EGL keeps its connection to the display, and winit allows a process one loop.
    events: ManuallyDrop<EventLoop<()>>,
    state: State,
}

struct State {
    attributes: Option<WindowAttributes>,
    window: Result<winit::window::Window>,
    requests: Vec<Request>,
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    error!(Output, "{PREVIEW} cannot open a window: {cause}")
}

impl Window {
    /// For a picture that looks right at `shape`.
    pub fn open(shape: Size) -> Result<(Self, Gpu)> {
        // The flag counts for Wayland too.
        let events = EventLoop::builder().with_any_thread(true).build().map_err(|cause| match cause {
            EventLoopError::RecreationAttempt => no_window("a process can have only one"),
            _ => no_window(message!("there is no display (DISPLAY or WAYLAND_DISPLAY) that answers; {HINT}leave it out, and use {SINK}")),
        })?;
        let events = ManuallyDrop::new(events);
        let (gpu, visual) = Gpu::for_windows(&events.owned_display_handle())?;
        let size = if shape.width <= LARGEST.width && shape.height <= LARGEST.height {
            shape
        } else {
            shape.fitted_into(LARGEST)
        };
        let attributes = WindowAttributes::default()
            .with_title("trilane")
            .with_inner_size(PhysicalSize::new(size.width, size.height));
        let attributes =
            Some(visual.into_iter().fold(attributes, WindowAttributes::with_x11_visual));
        let state = State {
            attributes,
            window: Err(no_window("the display does not answer")),
            requests: Vec::new(),
        };
        let mut window = Self { events, state };
        window.requests();
        window.state.window.as_ref().map_err(Clone::clone)?;
        Ok((window, gpu))
    }

    fn window(&self) -> &winit::window::Window {
        self.state.window.as_ref().expect("it was opened")
    }

    /// The screen must be dropped before the window.
    pub fn screen(&self, gl: &Gl) -> Result<Screen> {
        Screen::new(gl, self.window(), self.size())
    }

    /// What the user has asked for since the last call.
    pub fn requests(&mut self) -> Vec<Request> {
        self.events.pump_app_events(Some(Duration::ZERO), &mut self.state);
        std::mem::take(&mut self.state.requests)
    }

    pub fn size(&self) -> Size {
        let size = self.window().inner_size();
        Size::new(size.width.max(1), size.height.max(1))
    }

    pub fn set_title(&self, title: &str) {
        self.window().set_title(title);
    }
}

impl ApplicationHandler for State {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if let Some(attributes) = self.attributes.take() {
            self.window = events
                .create_window(attributes)
                .map_err(|cause| no_window(&cause).with_source(cause));
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.requests.extend(match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => Some(Request::Close),
            WindowEvent::RedrawRequested | WindowEvent::Resized(_) => Some(Request::Redraw),
            WindowEvent::KeyboardInput {
                event: KeyEvent { logical_key, state: ElementState::Pressed, repeat: false, .. },
                is_synthetic: false,
                ..
            } => match (logical_key.as_ref(), &self.window) {
                (Key::Named(NamedKey::Escape) | Key::Character("q" | "Q"), _) => {
                    Some(Request::Close)
                }
                (Key::Character("s" | "S"), _) => Some(Request::Save),
                (Key::Character("f" | "F"), Ok(window)) => {
                    window.set_fullscreen(
                        window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)),
                    );
                    None
                }
                _ => None,
            },
            _ => None,
        });
    }
}
