//! Three threads, each with its own context of one share group.

use std::thread;

use super::{
    capture::{Reader, Uploader},
    job::Job,
    playout::{Downloader, Writer},
    render::Painter,
    threads::{Lane, StopOnDrop},
};
use crate::{
    error::Result,
    gl::{Context, Gl},
};

/// Runs the render lane on this thread, which has `gl`, and the other two on threads of their own.
pub(super) fn run(
    job: &Job,
    gl: &Gl,
    [capture_context, playout_context]: [Context; 2],
    mut reader: Reader<'_>,
    mut writer: Writer<'_>,
) -> Result<()> {
    thread::scope(|scope| {
        // Declared in the scope, so that a panic here closes both rings before the scope joins.
        let stop = StopOnDrop(&job.handle);
        let (mut painter, ends) = Painter::new(job, gl)?;
        job.handle.tally().started = std::time::Instant::now();

        let capture = Lane::spawn(scope, "capture", &job.handle, move || {
            let gl = capture_context.make_current()?;
            let mut uploader = Uploader::new(job, &gl, ends.capture)?;
            loop {
                let mut region = uploader.lend()?;
                let Some(ticket) = reader.read(&mut region)? else { return Ok(()) };
                if !uploader.upload(region, ticket)? {
                    return Ok(());
                }
            }
        })?;
        let playout = Lane::spawn(scope, "playout", &job.handle, move || {
            let gl = playout_context.make_current()?;
            let mut downloader = Downloader::new(job, &gl, ends.playout)?;
            while downloader.play(&mut writer)? {}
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
