//! `Threading::Shared`: three threads, each with its own context of one share group.

use std::thread;

use super::{Drain, capture::upload_apart};
use crate::{
    error::Result,
    gl::Context,
    pipeline::{
        CaptureReader, Downloader, EndOnDrop, Job, NamedThread, RenderLane, TransferEnds, Writer,
    },
    trace::Wait,
};

/// Runs the render lane on this thread, and the other two on threads of their own.
pub(crate) fn run<'a>(
    job: &'a Job,
    mut contexts: Vec<Context>,
    (reader, render, writer): (CaptureReader<'a>, RenderLane<'_>, Writer<'_>),
    ends: TransferEnds,
) -> Result<()> {
    let (capture_context, playout_context) = (contexts.remove(0), contexts.remove(0));
    thread::scope(|scope| {
        // Moved into the scope, so that a panic here closes both rings before the scope joins.
        let (mut render, stop) = (render, EndOnDrop(&job.state));

        let capture = upload_apart(scope, job, reader, ends.capture, capture_context)?;
        let playout = NamedThread::spawn(scope, "playout", move || {
            let _stop = EndOnDrop(&job.state);
            let gl = playout_context.make_current()?;
            let downloader = Downloader::new(job, &gl, ends.playout)?;
            // On software GL a readback is a copy by this thread, and with nothing to draw a core
            // is idle that could write meanwhile.
            if gl.capabilities().copies_on_cpu && job.plan.passes.is_empty() {
                play_apart(job, downloader, writer)
            } else {
                play(downloader, writer)
            }
        })?;

        let rendered = (|| {
            while render.render()? {}
            Ok(())
        })();
        drop((render, stop));
        let (captured, played) = (capture.join(), playout.join());
        played.and(rendered).and(captured)
    })
}

/// The playout lane: reads each frame back and writes it.
fn play(mut downloader: Downloader<'_>, mut writer: Writer<'_>) -> Result<()> {
    while downloader.in_flight() > 0 || downloader.start()? {
        // The GPU can read the next frames back while this one is written.
        while downloader.next_is_drawn()? {
            downloader.start()?;
        }
        if !downloader.play(&mut writer)? {
            break;
        }
    }
    Ok(())
}

/// Like [`play`], with the writing on a fourth thread.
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
