//! `--threading single`: one thread does the lanes' work in turn.

use super::{
    capture::{Reader, Uploader},
    job::Job,
    playout::Downloader,
    render::{Ends, Painter},
    threads::guarded,
    writer::Writer,
};
use crate::{error::Result, gl::Gl, io::Pace};

pub(super) fn run(
    job: &Job,
    gl: &Gl,
    (mut reader, mut painter, mut writer): (Reader<'_>, Painter<'_>, Writer<'_>),
    ends: Ends,
) -> Result<()> {
    let mut uploader = Uploader::new(job, gl, ends.capture, 1)?;
    let mut downloader = Downloader::new(job, gl, ends.playout)?;
    // Ping-pong: a frame is written while the GPU works on the next. Where that one may be long in
    // coming, no frame waits for it.
    let held_back = usize::from(job.pace == Pace::OnDemand);
    loop {
        let advance =
            || Ok(uploader.capture(&mut reader)? && painter.render()? && downloader.start()?);
        let advanced = guarded("the capture or render lane", advance);
        let goes_on = matches!(advanced, Ok(true));
        while downloader.in_flight() > if goes_on { held_back } else { 0 } {
            if !downloader.play(&mut writer)? {
                return Ok(());
            }
        }
        if !goes_on {
            return advanced.map(drop);
        }
    }
}
