//! Frames in a GPU's own memory, on their way from NVDEC or to NVENC.
//!
//! Sources and sinks need not know of them. Whoever asks such a frame for its samples gets them, by a download.

#![allow(unsafe_code)]

use std::sync::OnceLock;

use super::Layout;
use crate::{
    cuda::{Address, Allocation, Context, Owner, PlaneCopy},
    error::{Result, error},
};

/// A codec's frame.
pub(crate) struct DeviceFrame {
    pub context: Context,
    /// The address of each, and its stride.
    planes: Vec<(u64, usize)>,
    _owner: Owner,
}

impl DeviceFrame {
    /// # Safety
    /// The `planes` live as long as `owner`. They are those of a frame with the size and the format of each
    /// layout that it is copied by.
    pub unsafe fn new(context: Context, planes: Vec<(u64, usize)>, owner: Owner) -> Self {
        Self { context, planes, _owner: owner }
    }

    /// For each plane, the copy from this frame to one that lies at `start` as `layout` says.
    fn copies(&self, layout: &Layout, start: Address) -> impl Iterator<Item = PlaneCopy> {
        layout.planes.iter().zip(&self.planes).map(move |(plane, &(address, stride))| PlaneCopy {
            from: (Address::Device(address), stride),
            to: (start.offset(plane.offset), plane.stride),
            row_bytes: plane.row_bytes,
            rows: plane.rows,
        })
    }

    /// # Safety
    /// There is room for `layout` at `start`, which nothing else uses.
    pub unsafe fn copy_to(&self, layout: &Layout, start: Address) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.context.copy(self.copies(layout, start)) }
    }

    pub fn download(&self, layout: &Layout, memory: &mut [u8]) -> Result<()> {
        assert!(layout.planes.iter().all(|plane| plane.span().end <= memory.len()));
        // SAFETY: there is room.
        unsafe { self.copy_to(layout, Address::Host(memory.as_mut_ptr())) }
    }

    /// Copies the frame that lies in `bytes` as `layout` says into this one.
    pub fn fill(&mut self, layout: &Layout, bytes: Bytes<'_>) -> Result<()> {
        let copy = |start, length| {
            assert!(layout.planes.iter().all(|plane| plane.span().end <= length));
            let copies = self.copies(layout, start).map(|copy| PlaneCopy {
                from: copy.to,
                to: copy.from,
                ..copy
            });
            // SAFETY: there are that many bytes at `start`, which are only read.
            unsafe { self.context.copy(copies) }
        };
        if let Bytes::Device(on) = bytes
            && on.allocation.context == self.context
            && copy(on.allocation.address(), on.allocation.size).is_ok()
        {
            return Ok(());
        }
        copy(Address::Host(bytes.on_host().as_ptr().cast_mut()), bytes.on_host().len())
    }
}

/// The outputs' frames, where a readback that stays on the GPU has put them.
pub(crate) struct DeviceBytes {
    allocation: Allocation,
    /// Once someone has asked for them, with why they are all zero if they are.
    on_host: OnceLock<(Vec<u8>, Option<String>)>,
}

impl DeviceBytes {
    pub fn new(context: &Context, size: usize) -> Result<Self> {
        Ok(Self { allocation: Allocation::new(context, size)?, on_host: OnceLock::new() })
    }

    /// # Safety
    /// As for [`Context::copy`], with this many bytes on each side.
    unsafe fn copy(&self, from: Address, to: Address) -> Result<()> {
        // A device limits how long a row may be.
        const ROW: usize = 1 << 16;
        let size = self.allocation.size;
        let pieces = [(0, ROW, size / ROW), (size / ROW * ROW, size % ROW, 1)]
            .into_iter()
            .filter(|piece| piece.1 * piece.2 > 0);
        let copy = |(at, row_bytes, rows)| PlaneCopy {
            from: (from.offset(at), ROW),
            to: (to.offset(at), ROW),
            row_bytes,
            rows,
        };
        // SAFETY: the caller's promise.
        unsafe { self.allocation.context.copy(pieces.map(copy)) }
    }

    /// # Safety
    /// As many bytes as it has room for lie at `from`.
    pub unsafe fn fill(&mut self, from: Address) -> Result<()> {
        self.on_host.take();
        // SAFETY: the caller's promise.
        unsafe { self.copy(from, self.allocation.address()) }
    }

    /// Fails if someone has asked for them on the host, and has not got them.
    pub fn check(&self) -> Result<()> {
        let failure = self.on_host.get().and_then(|(_, failure)| failure.as_ref());
        failure.map_or(Ok(()), |cause| Err(error!(Gpu, "cannot get a frame from the GPU: {cause}")))
    }
}

/// The memory that finished frames lie in.
#[derive(Clone, Copy)]
pub(crate) enum Bytes<'a> {
    Host(&'a [u8]),
    Device(&'a DeviceBytes),
}

impl<'a> Bytes<'a> {
    pub fn on_host(self) -> &'a [u8] {
        let on = match self {
            Self::Host(bytes) => return bytes,
            Self::Device(on) => on,
        };
        let download = || {
            let mut bytes = vec![0; on.allocation.size];
            // SAFETY: there is room.
            let copied =
                unsafe { on.copy(on.allocation.address(), Address::Host(bytes.as_mut_ptr())) };
            (bytes, copied.err().map(|cause| cause.to_string()))
        };
        &on.on_host.get_or_init(download).0
    }
}
