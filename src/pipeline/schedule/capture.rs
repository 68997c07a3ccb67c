//! The thread of a capture lane. Every input has one, except the first with `Threading::Single`.

use std::thread::Scope;

use crate::{
    error::Result,
    gl::{Context, Gl},
    pipeline::{CaptureReader, Job, NamedThread, Pump, Uploader, lane::TransferEnd},
};

fn thread_name(job: &Job, input: usize) -> String {
    if input == 0 { "capture".into() } else { format!("capture {}", job.inputs[input].name) }
}

/// Starts a thread that reads and uploads, on a context of its own.
pub(crate) fn upload_apart<'scope, 'a: 'scope>(
    scope: &'scope Scope<'scope, '_>,
    job: &'a Job,
    mut reader: CaptureReader<'a>,
    end: TransferEnd,
    context: Context,
) -> Result<NamedThread<'scope, ()>> {
    let input = reader.number();
    NamedThread::spawn(scope, &thread_name(job, input), move || {
        let upload = || {
            let gl = context.make_current()?;
            let mut uploader = Uploader::new(job, &gl, end, input, 1)?;
            while uploader.capture(|memory| reader.read(memory))? {}
            Ok(())
        };
        upload().inspect_err(|_| job.state.end())
    })
}

/// Starts a thread that only reads. The pump lends it regions, and uploads them on `gl`.
pub(crate) fn read_apart<'scope, 'a: 'scope, 'gl>(
    scope: &'scope Scope<'scope, '_>,
    (job, gl): (&'gl Job, &'gl Gl),
    mut reader: CaptureReader<'a>,
    end: TransferEnd,
) -> Result<(NamedThread<'scope, ()>, Pump<'gl>)> {
    let input = reader.number();
    // The reader has a second region, so that it need not wait while the pump is in a GL call.
    let (mut pump, empty, to_upload) = Pump::new(Uploader::new(job, gl, end, input, 2)?);
    // A live side input takes back the older of two that wait, so that its frames do not age.
    let waiting = (input > 0 && job.is_live(input)).then(|| pump.filled.clone());
    pump.lend()?;
    let thread = NamedThread::spawn(scope, &thread_name(job, input), move || {
        let older = || Some(waiting.as_ref().filter(|filled| filled.len() > 1)?.try_recv().ok()?.0);
        let next = || empty.try_recv().ok().or_else(older).or_else(|| empty.recv().ok());
        while let Some(mut region) = reader.wait_for_memory(next) {
            let Some(captured) = reader.read(&mut region)? else { break };
            let _ = to_upload.send((region, captured));
        }
        Ok(())
    })?;
    Ok((thread, pump))
}
