//! `Threading::Single`: one thread does the lanes' work in turn.

use crate::{
    error::Result,
    gl::Gl,
    pipeline::{
        CaptureReader, Downloader, Job, RenderLane, TransferEnds, Uploader, Writer,
        threads::guarded,
    },
};

pub(crate) fn run(
    job: &Job,
    gl: &Gl,
    (mut reader, mut render, mut writer): (CaptureReader<'_>, RenderLane<'_>, Writer<'_>),
    ends: TransferEnds,
) -> Result<()> {
    let mut uploader = Uploader::new(job, gl, ends.capture, 0, 1)?;
    let mut downloader = Downloader::new(job, gl, ends.playout)?;
    // Ping-pong: a frame is written while the GPU works on the next.
    let held_back = job.policy.frames_held_back();
    loop {
        let advance = || {
            let has_input = render.has_input() || uploader.capture(|memory| reader.read(memory))?;
            Ok(has_input && render.render()? && downloader.start()?)
        };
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
