//! The threads of the side inputs. Each reads one, in every threading mode, since a source may block.
//! With `Threading::Shared` it has a context and uploads too.

use std::thread::Scope;

use crossbeam::channel::{Receiver, Sender};

use crate::{
    error::Result,
    gl::{Context, Gl},
    pipeline::{
        job::Job,
        lane::{Filled, Pump, SideFeed, SideReader, SideRing, Uploader},
        side_input::SideInput,
        threads::NamedThread,
    },
    trace::Wait,
    transfer::Region,
};

/// Starts the capture lane of the input with the number `input`. It ends when the feed is dropped.
/// `gl` is the render lane's context.
pub(crate) fn start<'scope, 'a: 'scope>(
    scope: &'scope Scope<'scope, '_>,
    (job, gl): (&'a Job, &'a Gl),
    (input, side): (usize, SideInput),
    SideRing { capture, render }: SideRing,
    context: Option<Context>,
) -> Result<(SideFeed<'a>, NamedThread<'scope, ()>)> {
    let (name, mut reader) =
        (format!("capture {}", job.side(input).name), SideReader::new(job, input, side));
    let is_done = reader.is_done.clone();
    let Some(context) = context else {
        let (mut pump, empty, to_upload) = Pump::new(Uploader::new(job, gl, capture, input, 2)?);
        let waiting = pump.filled.clone();
        pump.lend()?;
        let thread = NamedThread::spawn(scope, &name, move || {
            fill(reader, &empty, &to_upload, job.is_live(input).then_some(&waiting));
            Ok(())
        })?;
        return Ok((SideFeed::new(job, input, render, Some(pump), is_done), thread));
    };
    let thread = NamedThread::spawn(scope, &name, move || {
        let upload = || {
            let gl = context.make_current()?;
            let mut uploader = Uploader::new(job, &gl, capture, input, 1)?;
            while uploader.capture(|memory| Ok(reader.read(memory)))? {}
            Ok(())
        };
        // The GPU has failed, not the input.
        upload().inspect_err(|_| job.state.end())
    })?;
    Ok((SideFeed::new(job, input, render, None, is_done), thread))
}

/// Reads into the regions that the render lane lends. A live input takes back the older of two that
/// are `waiting`, so that its frames do not age.
fn fill(
    mut reader: SideReader<'_>,
    empty: &Receiver<Region>,
    to_upload: &Sender<Filled>,
    waiting: Option<&Receiver<Filled>>,
) {
    let next = || {
        let _waiting = Wait::SideBuffer.begin(None, None);
        let older = || Some(waiting.filter(|own| own.len() > 1)?.try_recv().ok()?.0);
        empty.try_recv().ok().or_else(older).or_else(|| empty.recv().ok())
    };
    while let Some(mut region) = next() {
        let Some(captured) = reader.read(&mut region) else { break };
        let _ = to_upload.send((region, captured));
    }
}
