//! Writing frames on a thread that has no GL context, straight from the readback buffers.

use std::thread::Scope;

use crossbeam::channel::{Receiver, Sender, unbounded};

use crate::{
    error::Result,
    pipeline::{EndOnDrop, FrameMeta, Job, NamedThread, Writer},
    transfer::Arrival,
};

/// The way to the writing thread, which ends when this is dropped. The number of readback buffers
/// bounds what the channels hold.
pub(super) struct Drain {
    pub frames: Sender<(Arrival, FrameMeta)>,
    /// Memory that has been written out. It closes when no more frames are wanted.
    pub drained: Receiver<Arrival>,
}

impl Drain {
    pub fn spawn<'scope>(
        scope: &'scope Scope<'scope, '_>,
        name: &'static str,
        job: &'scope Job,
        mut writer: Writer<'scope>,
    ) -> Result<(Self, NamedThread<'scope, ()>)> {
        let ((frames, full), (to_recycle, drained)) = (unbounded::<(Arrival, _)>(), unbounded());
        let thread = NamedThread::spawn(scope, name, move || {
            let _stop = EndOnDrop(&job.state);
            while let Some((memory, meta)) = writer.wait_for_frame(|| full.recv().ok()) {
                if !writer.write(memory.bytes(), meta) {
                    break;
                }
                let _ = to_recycle.send(memory);
            }
            Ok(())
        })?;
        Ok((Self { frames, drained }, thread))
    }
}
