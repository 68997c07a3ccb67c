//! `--threading shared`: three threads, each with its own context of one share group.

use std::thread;

use super::{
    capture::{Reader, Uploader},
    job::Job,
    playout::{Downloader, Writer},
    render::{Ends, Painter},
    threads::{Lane, StopOnDrop},
};
use crate::{error::Result, gl::Context};

/// Runs the render lane on this thread, and the other two on threads of their own.
pub(super) fn run(
    job: &Job,
    mut contexts: Vec<Context>,
    (mut reader, painter, mut writer): (Reader<'_>, Painter<'_>, Writer<'_>),
    ends: Ends,
) -> Result<()> {
    let (capture_context, playout_context) = (contexts.remove(0), contexts.remove(0));
    thread::scope(|scope| {
        // Moved into the scope, so that a panic here closes both rings before the scope joins.
        let (mut painter, stop) = (painter, StopOnDrop(&job.handle));

        let capture = Lane::spawn(scope, "capture", move || {
            let gl = capture_context.make_current()?;
            let mut uploader = Uploader::new(job, &gl, ends.capture)?;
            while uploader.capture(&mut reader)? {}
            Ok(())
        })?;
        let playout = Lane::spawn(scope, "playout", move || {
            let _stop = StopOnDrop(&job.handle);
            let gl = playout_context.make_current()?;
            let mut downloader = Downloader::new(job, &gl, ends.playout, &ends.staging)?;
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
