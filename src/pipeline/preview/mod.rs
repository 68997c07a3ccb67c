//! A window that shows the first output's textures, through a context of the lanes' share group.
//!
//! ```text
//! render lane ══ a ring of one slot ══▶ preview thread: decode, scale, swap
//! ```
//!
//! The render lane copies a frame into the slot only if that is free and idle, and never waits for
//! it. So the window shows as many frames as it can without slowing the job.

mod window;

use std::{
    thread::{self, Scope},
    time::{Duration, Instant},
};

use crossbeam::channel::{Receiver, Sender, bounded};
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};
use window::{Request, Window};

use super::{Job, NamedThread};
use crate::{
    error::{Result, error},
    files::{Overwrite, PendingFile},
    gl::{Context, Framebuffer, Gl, Gpu},
    render::View,
    transfer::{RingEnd, Surfaces, ring},
    video::Size,
};

/// How long the window's events wait at most while no frame comes.
const TICK: Duration = Duration::from_millis(10);
const TITLE_INTERVAL: Duration = Duration::from_millis(500);
/// Software GL draws the window on the job's own cores, so there it rests between frames.
const LONGEST_REST: Duration = Duration::from_secs(1);

/// The way to the window's thread, before that has its context.
pub(super) struct Opened<'scope> {
    /// The window's GPU, on which every context of the run must be made.
    pub gpu: Gpu,
    pub start: Start,
    pub thread: NamedThread<'scope, ()>,
}

pub(super) struct Start(Sender<(Context, RingEnd<Surfaces>)>);

/// The render lane's end.
pub(super) struct Feed {
    ring: RingEnd<Surfaces>,
    reading: Framebuffer,
}

pub(super) fn open<'scope>(
    scope: &'scope Scope<'scope, '_>,
    job: &'scope Job,
) -> Result<Opened<'scope>> {
    let ((found, gpu), (start, started)) = (bounded(1), bounded(1));
    let thread = NamedThread::spawn(scope, "preview", move || {
        let (window, gpu) = Window::open(job.plan.outputs[0].info.display_size())?;
        let _ = found.send(gpu);
        let shown = show(job, window, &started);
        // The job is worth more than its window.
        shown.or_else(|cause| {
            job.notices.warn(format_args!("the preview has failed: {cause}"));
            Ok(())
        })
    })?;
    match gpu.recv() {
        Ok(gpu) => Ok(Opened { gpu, start: Start(start), thread }),
        Err(_) => thread.join().and(Err(error!(Internal, "the preview has ended"))),
    }
}

impl Start {
    /// Gives the window its context. It closes when the feed is dropped.
    pub fn feed(self, job: &Job, gl: &Gl, context: Context) -> Result<Feed> {
        let slot = Surfaces::new(gl, &job.plan.outputs[0].packing.textures)?;
        let (ring, shown) = ring(gl, vec![slot])?;
        let _ = self.0.send((context, shown));
        Ok(Feed { ring, reading: Framebuffer::new(gl)? })
    }
}

impl Feed {
    /// Copies the first output of `drawn`, if the window is ready for a frame.
    pub fn offer(&mut self, gl: &Gl, drawn: &Surfaces) -> Result<()> {
        let Some(slot) = self.ring.is_ready(gl)?.then(|| self.ring.take(gl)).flatten() else {
            return Ok(());
        };
        drawn
            .textures
            .iter()
            .zip(&slot.textures)
            .for_each(|(from, to)| self.reading.copy(from, to));
        slot.pass_on()
    }
}

fn show(
    job: &Job,
    mut window: Window,
    started: &Receiver<(Context, RingEnd<Surfaces>)>,
) -> Result<()> {
    let Ok((context, mut ring)) = started.recv() else { return Ok(()) };
    let gl = &context.make_current()?;
    let (screen, view) = (window.screen(gl)?, View::new(gl, &job.plan.outputs[0])?);
    let (mut has_frame, mut rested, mut titled) = (false, Instant::now(), (Instant::now(), 0));
    loop {
        let mut needs_redraw = false;
        for request in window.requests() {
            match request {
                Request::Close => job.state.stop(),
                Request::Redraw => needs_redraw = true,
                Request::Save if has_frame => {
                    match save(view.pixels(gl), job.plan.outputs[0].info.size) {
                        Ok(name) => job.notices.tell(format_args!("saved {name}")),
                        Err(cause) => job.notices.warn(cause),
                    }
                }
                Request::Save => {}
            }
        }
        // While it rests the slot stays here, and the render lane copies nothing.
        let since = Instant::now();
        match ring.wait(TICK) {
            None => return Ok(()),
            Some(_) if job.state.is_ending() => return Ok(()),
            Some(true) if since < rested => thread::sleep(TICK.min(rested - since)),
            Some(true) => {
                let (since, Some(slot)) = (Instant::now(), ring.take(gl)) else { return Ok(()) };
                view.decode(gl, &slot.textures)?;
                slot.pass_on()?;
                screen.present(
                    view.image(),
                    window.size(),
                    job.plan.outputs[0].info.display_size(),
                )?;
                let rest = if gl.capabilities().draws_on_cpu {
                    job.policy.preview_rest(since.elapsed())
                } else {
                    Duration::ZERO
                };
                (has_frame, needs_redraw, rested) =
                    (true, false, Instant::now() + rest.min(LONGEST_REST));
            }
            Some(false) => {}
        }
        if needs_redraw && has_frame {
            screen.present(view.image(), window.size(), job.plan.outputs[0].info.display_size())?;
        }
        if titled.0.elapsed() >= TITLE_INTERVAL {
            let stats = job.state.tally().snapshot();
            let fps =
                stats.frames_out.saturating_sub(titled.1) as f64 / titled.0.elapsed().as_secs_f64();
            window.set_title(&format!("trilane: {fps:.1} fps, {} dropped", stats.frames_dropped));
            titled = (Instant::now(), stats.frames_out);
        }
    }
}

/// Writes the first `trilane-N.png` that is not there yet, and says which.
fn save(rgba: Vec<u8>, Size { width, height }: Size) -> Result<String> {
    let mut names = (1..).map(|number| format!("trilane-{number}.png"));
    let name = names.find(|name| std::fs::symlink_metadata(name).is_err()).unwrap_or_default();
    let (file, mut png) = (PendingFile::new(&name, Overwrite::Refuse)?, Vec::new());
    let encoded =
        PngEncoder::new(&mut png).write_image(&rgba, width, height, ExtendedColorType::Rgba8);
    encoded.map_err(|cause| error!(Output, cause => "cannot encode {name}: {cause}"))?;
    file.write(&png)?;
    Ok(name)
}
