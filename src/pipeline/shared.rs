//! `--threading shared`: three threads, each with its own context of one share group.

use std::thread;

use super::{
    capture::{Reader, Uploader},
    drain::Drain,
    job::Job,
    playout::Downloader,
    render::{Ends, Painter},
    threads::{Lane, StopOnDrop},
    writer::Writer,
};
use crate::{error::Result, gl::Context, trace::Wait};

/// Runs the render lane on this thread, and the other two on threads of their own.
pub(super) fn run(
    job: &Job,
    mut contexts: Vec<Context>,
    (mut reader, painter, writer): (Reader<'_>, Painter<'_>, Writer<'_>),
    ends: Ends,
) -> Result<()> {
    let (capture_context, playout_context) = (contexts.remove(0), contexts.remove(0));
    thread::scope(|scope| {
        // Moved into the scope, so that a panic here closes both rings before the scope joins.
        let (mut painter, stop) = (painter, StopOnDrop(&job.handle));

        let capture = Lane::spawn(scope, "capture", move || {
            let gl = capture_context.make_current()?;
            let mut uploader = Uploader::new(job, &gl, ends.capture, 1)?;
            while uploader.capture(&mut reader)? {}
            Ok(())
        })?;
        let playout = Lane::spawn(scope, "playout", move || {
            let _stop = StopOnDrop(&job.handle);
            let gl = playout_context.make_current()?;
            let downloader = Downloader::new(job, &gl, ends.playout)?;
            // On software GL a readback is a copy by this thread, and with nothing to draw a core
            // is idle that could write meanwhile.
            if gl.capabilities().is_software && job.plan.passes() == 0 {
                play_apart(job, downloader, writer)
            } else {
                play(downloader, writer)
            }
        })?;

        let rendered = (|| {
            while painter.render()? {}
            Ok(())
        })();
        drop((painter, stop));
        let (captured, played) = (capture.join(), playout.join());
        played.and(rendered).and(captured)
    })
}

fn play(mut downloader: Downloader<'_>, mut writer: Writer<'_>) -> Result<()> {
    while downloader.in_flight() > 0 || downloader.start()? {
        // The GPU can read the next frame back while this one is written.
        if downloader.next_is_drawn()? {
            downloader.start()?;
        }
        if !downloader.play(&mut writer)? {
            break;
        }
    }
    Ok(())
}

fn play_apart(job: &Job, mut downloader: Downloader<'_>, writer: Writer<'_>) -> Result<()> {
    thread::scope(|scope| {
        let (drain, output) = Drain::spawn(scope, "output", job, writer)?;
        let mut read_back = || {
            while downloader.start()? {
                let _ = drain.frames.send(downloader.finish()?);
                if !downloader.has_room() {
                    let _waiting = Wait::Sink.begin(None, None);
                    let Ok(memory) = drain.drained.recv() else { break };
                    downloader.recycle(memory);
                }
            }
            Ok(())
        };
        let result = read_back();
        drop(drain);
        output.join().and(result)
    })
}
