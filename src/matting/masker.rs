//! Making a mask for each frame: at once in a file job, and beside the lanes in a live one.

use std::{
    sync::Arc,
    thread::{self, JoinHandle},
};

use crossbeam::channel::{Receiver, Sender, TryRecvError, bounded, unbounded};
use tracing::info_span;

use super::{Network, steadier::Steadier};
use crate::error::{Result, bail, error};

/// The spans in a trace of making a mask, and of handing one to the GPU.
pub(crate) const MASK_SPAN: &str = "mask";
pub(crate) const MASK_UPLOAD_SPAN: &str = "mask upload";

/// How masks are made.
#[derive(Clone, Debug)]
pub(crate) struct Matting {
    pub network: Arc<Network>,
    /// The weight of a mask beside that of the next, where the picture stands still.
    pub decay: f32,
}

impl PartialEq for Matting {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.network, &other.network) && self.decay == other.decay
    }
}

pub(crate) struct Mask {
    /// The number of the frame that it was made from.
    pub frame: u64,
    pub values: Vec<u8>,
}

struct Request {
    matting: Matting,
    frame: u64,
    pixels: Vec<[u8; 4]>,
}

impl Request {
    fn serve(self, steadier: &mut Steadier) -> Result<Mask> {
        let Self { matting: Matting { network, decay }, frame, pixels } = self;
        let _span = info_span!(target: "trilane", MASK_SPAN, frame).entered();
        let mask = steadier.known_mask(&pixels).map_or_else(|| network.mask(&pixels), Ok)?;
        Ok(Mask { frame, values: steadier.steady(network.size, pixels, mask, decay) })
    }
}

/// It serves one network, and one row of frames.
pub(crate) struct Masker {
    steadier: Steadier,
    worker: Option<Worker>,
    newest: Option<Mask>,
}

struct Worker {
    /// It holds one request. The receiver is for taking back one that has been overtaken.
    requests: Option<(Sender<Request>, Receiver<Request>)>,
    masks: Receiver<Result<Mask>>,
    thread: Option<JoinHandle<()>>,
}

impl Masker {
    pub fn new(is_live: bool) -> Result<Self> {
        let worker = is_live.then(Worker::start).transpose()?;
        Ok(Self { steadier: Steadier::default(), worker, newest: None })
    }

    /// The mask for the frame with this number and these `pixels`. In a live job it does not wait,
    /// but gives the newest that there is.
    pub fn mask(
        &mut self,
        matting: &Matting,
        frame: u64,
        pixels: Vec<[u8; 4]>,
    ) -> Result<Option<&Mask>> {
        let request = Request { matting: matting.clone(), frame, pixels };
        let mask = match &self.worker {
            Some(worker) => worker.exchange(request)?,
            None => Some(request.serve(&mut self.steadier)?),
        };
        self.newest = mask.or(self.newest.take());
        Ok(self.newest.as_ref())
    }
}

impl Worker {
    fn start() -> Result<Self> {
        let ((sender, requests), (results, masks)) = (bounded::<Request>(1), unbounded());
        let (waiting, dispatch) =
            (requests.clone(), tracing::dispatcher::get_default(Clone::clone));
        let serve = move || {
            let mut steadier = Steadier::default();
            requests.iter().for_each(|request| _ = results.send(request.serve(&mut steadier)));
        };
        let thread = thread::Builder::new()
            .name("matting".into())
            .spawn(move || tracing::dispatcher::with_default(&dispatch, serve))
            .map_err(
                |cause| error!(Internal, cause => "cannot start the matting thread: {cause}"),
            )?;
        Ok(Self { requests: Some((sender, waiting)), masks, thread: Some(thread) })
    }

    /// Leaves `request` as the next one, and takes the newest mask since the last call.
    fn exchange(&self, request: Request) -> Result<Option<Mask>> {
        let mut newest = None;
        loop {
            match self.masks.try_recv() {
                Ok(mask) => newest = Some(mask?),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => bail!(Internal, "the matting thread has failed"),
            }
        }
        if let Some((sender, waiting)) = &self.requests {
            let _overtaken = waiting.try_recv();
            let _ = sender.try_send(request);
        }
        Ok(newest)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _unserved = self.requests.take().map(|(_, waiting)| waiting.try_recv());
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
