//! Memory that data crosses the bus from or to: a mapped buffer's, or the process's own.

use std::{
    alloc::{self, Layout},
    ops::{Deref, DerefMut},
    ptr::NonNull,
    sync::Arc,
};

use crate::error::{Result, error};

/// The only CPU view of a stretch of memory. It is `Send`.
///
/// Whoever holds a buffer's memory must know, from a client wait or from the map call, that the
/// GPU is done with that stretch.
///
/// A map for writing can be read through it too, which OpenGL 4.6, section 6.3 leaves undefined.
/// The public types say not to; `&mut [u8]` is what lets `read` and decoders fill it with no copy.
pub(crate) struct Memory {
    start: NonNull<u8>,
    length: usize,
    owner: Arc<dyn Send + Sync>,
}

// SAFETY: the pointer is valid on any thread, and no other `Memory` overlaps this one.
unsafe impl Send for Memory {}

impl Memory {
    /// # Safety
    /// The bytes stay valid while `owner` lives, and this is the only view of them.
    pub(super) unsafe fn new(
        start: NonNull<u8>,
        length: usize,
        owner: Arc<dyn Send + Sync>,
    ) -> Self {
        Self { start, length, owner }
    }

    /// Zeroed memory that GL knows nothing of.
    pub fn client(length: usize) -> Result<Self> {
        struct Freed(Pages);
        impl Drop for Freed {
            fn drop(&mut self) {
                // SAFETY: the last view is gone.
                unsafe { self.0.free() };
            }
        }
        let pages = Pages::allocate(length)?;
        Ok(Self { start: pages.start, length, owner: Arc::new(Freed(pages)) })
    }

    /// Parts of `length` bytes, one at each multiple of `stride`.
    pub fn split(self, stride: usize, length: usize) -> impl Iterator<Item = Self> {
        assert!(length <= stride);
        (0..self.length / stride).map(move |index| Self {
            // SAFETY: the part lies inside the whole.
            start: unsafe { self.start.add(index * stride) },
            length,
            owner: self.owner.clone(),
        })
    }
}

impl Deref for Memory {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: `owner` keeps the memory valid.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }
}

impl DerefMut for Memory {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`, and this is the only view.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.length) }
    }
}

/// Whole pages, which a driver can pin. They are not freed unless asked.
#[derive(Clone, Copy)]
pub(super) struct Pages {
    pub start: NonNull<u8>,
    pub layout: Layout,
}

// SAFETY: this is only an address; `Memory` governs access to what is there.
unsafe impl Send for Pages {}
// SAFETY: as for `Send`.
unsafe impl Sync for Pages {}

impl Pages {
    pub fn allocate(length: usize) -> Result<Self> {
        let no_memory = || error!(Internal, "cannot allocate {length} bytes");
        let layout = Layout::from_size_align(length.max(1), rustix::param::page_size());
        let layout = layout.map_err(|_| no_memory())?.pad_to_align();
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) }).ok_or_else(no_memory)?;
        Ok(Self { start, layout })
    }

    /// # Safety
    /// Neither the CPU nor the GPU uses the pages any more, and they are freed once.
    pub unsafe fn free(self) {
        // SAFETY: the caller's promise; the layout is the allocation's.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) };
    }
}
