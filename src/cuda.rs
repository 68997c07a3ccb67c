//! CUDA, as far as it takes to copy a frame between NVIDIA's codecs and a GL buffer.
//!
//! The driver's library is loaded at the first call, and nothing is needed to build. FFmpeg makes the
//! contexts. All copies are on a context's default stream, as FFmpeg's are, so they keep their order.

#![allow(unsafe_code)]

use std::{
    ffi::{CStr, c_int, c_uint, c_void},
    panic::{RefUnwindSafe, UnwindSafe},
    ptr,
    sync::Arc,
};

use cudarc::driver::sys::{self, CUresult};

use crate::error::{Result, bail, error};

/// `CU_GL_DEVICE_LIST_ALL`.
const ALL_GL_DEVICES: c_uint = 1;

/// Whatever keeps something of FFmpeg's alive.
pub(crate) type Owner = Arc<dyn Send + Sync + UnwindSafe + RefUnwindSafe>;

fn check(call: &str, result: CUresult) -> Result<()> {
    if result == CUresult::CUDA_SUCCESS {
        return Ok(());
    }
    let mut name = ptr::null();
    // SAFETY: it gives null or a static string.
    let name = unsafe {
        sys::cuGetErrorName(result, &mut name);
        name.as_ref().map_or(c"an unknown error", |name| CStr::from_ptr(name))
    };
    bail!(Gpu, "{call} failed with {}", name.to_string_lossy())
}

/// Calls one of the driver's functions. The caller answers for the arguments.
macro_rules! call {
    ($function:ident($($argument:expr),*)) => {
        check(stringify!($function), sys::$function($($argument),*))
    };
}

/// A function of `cudaGL.h`, which the crate does not declare.
///
/// # Safety
/// `F` is its type.
unsafe fn gl_function<F: Copy>(name: &str) -> Result<F> {
    // SAFETY: the caller's promise, and the library stays loaded.
    let found = unsafe { sys::culib().get::<F>(name.as_bytes()).map(|symbol| *symbol) };
    found.map_err(|_| error!(Gpu, "the CUDA driver has no {name}"))
}

/// The number of the CUDA device that this thread's GL context draws on.
pub(crate) fn gl_device() -> Result<u32> {
    type GetDevices = unsafe extern "C" fn(*mut c_uint, *mut c_int, c_uint, c_uint) -> CUresult;
    let (mut count, mut device) = (0, 0);
    // SAFETY: loading the driver has no conditions, and the list has room for as many as it is told.
    unsafe {
        if !sys::is_culib_present() {
            bail!(Gpu, "there is no CUDA driver");
        }
        call!(cuInit(0))?;
        let get = gl_function::<GetDevices>("cuGLGetDevices_v2")?;
        check("cuGLGetDevices", get(&mut count, &mut device, 1, ALL_GL_DEVICES))?;
    }
    u32::try_from(device)
        .ok()
        .filter(|_| count > 0)
        .ok_or_else(|| error!(Gpu, "GL is on no CUDA device"))
}

/// Where a plane's first row starts.
#[derive(Clone, Copy)]
pub(crate) enum Address {
    Host(*mut u8),
    Device(u64),
}

impl Address {
    pub fn offset(self, bytes: usize) -> Self {
        match self {
            Self::Host(start) => Self::Host(start.wrapping_add(bytes)),
            Self::Device(start) => Self::Device(start + bytes as u64),
        }
    }

    fn fields(self) -> (sys::CUmemorytype, *mut c_void, u64) {
        match self {
            Self::Host(start) => (sys::CUmemorytype::CU_MEMORYTYPE_HOST, start.cast(), 0),
            Self::Device(start) => {
                (sys::CUmemorytype::CU_MEMORYTYPE_DEVICE, ptr::null_mut(), start)
            }
        }
    }
}

/// The copy of one plane. Each side is an address and the bytes from one row to the next.
pub(crate) struct PlaneCopy {
    pub from: (Address, usize),
    pub to: (Address, usize),
    pub row_bytes: usize,
    pub rows: usize,
}

#[derive(Clone)]
pub(crate) struct Context {
    raw: usize,
    _owner: Owner,
}

impl PartialEq for Context {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw
    }
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a CUDA context")
    }
}

impl Context {
    /// # Safety
    /// `raw` is a context, which lives as long as `owner`.
    pub unsafe fn new(raw: *mut c_void, owner: Owner) -> Self {
        Self { raw: raw.expose_provenance(), _owner: owner }
    }

    /// Does `work` with this as the thread's context.
    fn enter<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        // SAFETY: the context is alive.
        unsafe { call!(cuCtxPushCurrent_v2(ptr::with_exposed_provenance_mut(self.raw)))? };
        let result = work();
        // SAFETY: it was pushed above.
        unsafe { call!(cuCtxPopCurrent_v2(&mut ptr::null_mut())).and(result) }
    }

    /// How much of its device's memory is free.
    pub fn free_bytes(&self) -> Result<usize> {
        let (mut free, mut total) = (0, 0);
        // SAFETY: a context is current.
        self.enter(|| unsafe { call!(cuMemGetInfo_v2(&mut free, &mut total)) }).map(|()| free)
    }

    /// Copies `planes`, and waits for that.
    ///
    /// # Safety
    /// Both sides have room for them, and nothing else uses the side that is written.
    pub unsafe fn copy(&self, mut planes: impl Iterator<Item = PlaneCopy>) -> Result<()> {
        let start = |PlaneCopy { from, to, row_bytes, rows }| {
            let ((from_kind, from_host, from_device), (to_kind, to_host, to_device)) =
                (from.0.fields(), to.0.fields());
            let copy = sys::CUDA_MEMCPY2D {
                srcXInBytes: 0,
                srcY: 0,
                srcMemoryType: from_kind,
                srcHost: from_host,
                srcDevice: from_device,
                srcArray: ptr::null_mut(),
                srcPitch: from.1,
                dstXInBytes: 0,
                dstY: 0,
                dstMemoryType: to_kind,
                dstHost: to_host,
                dstDevice: to_device,
                dstArray: ptr::null_mut(),
                dstPitch: to.1,
                WidthInBytes: row_bytes,
                Height: rows,
            };
            // SAFETY: the caller's promise.
            unsafe { call!(cuMemcpy2DAsync_v2(&copy, ptr::null_mut())) }
        };
        self.enter(|| {
            let started = planes.try_for_each(start);
            // SAFETY: a context is current. Those that have started must end, even if a later one has not.
            started.and(unsafe { call!(cuStreamSynchronize(ptr::null_mut())) })
        })
    }
}

/// Memory on a context's device.
pub(crate) struct Allocation {
    pub context: Context,
    start: u64,
    pub size: usize,
}

impl Allocation {
    pub fn new(context: &Context, size: usize) -> Result<Self> {
        let mut start = 0;
        // SAFETY: a context is current.
        context.enter(|| unsafe { call!(cuMemAlloc_v2(&mut start, size)) })?;
        Ok(Self { context: context.clone(), start, size })
    }

    pub fn address(&self) -> Address {
        Address::Device(self.start)
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: it is freed once.
        let _ = self.context.enter(|| unsafe { call!(cuMemFree_v2(self.start)) });
    }
}

/// A GL buffer that CUDA can reach. It stays on the thread of its GL context.
pub(crate) struct GlBuffer {
    pub context: Context,
    resource: sys::CUgraphicsResource,
}

impl GlBuffer {
    /// Fails unless `context` is on the GPU that this thread's GL context draws on.
    ///
    /// # Safety
    /// `name` is a buffer of that GL context. Both outlive the result, and the buffer keeps its storage.
    pub unsafe fn register(context: &Context, name: u32) -> Result<Self> {
        type Register =
            unsafe extern "C" fn(*mut sys::CUgraphicsResource, c_uint, c_uint) -> CUresult;
        let (mut device, mut resource) = (0, ptr::null_mut());
        // SAFETY: the caller's promise, and a context is current.
        context.enter(|| unsafe {
            call!(cuCtxGetDevice(&mut device))?;
            if gl_device()? != device as u32 {
                bail!(Gpu, "GL and the codec are on different GPUs");
            }
            let register = gl_function::<Register>("cuGraphicsGLRegisterBuffer")?;
            check("cuGraphicsGLRegisterBuffer", register(&mut resource, name, 0))
        })?;
        Ok(Self { context: context.clone(), resource })
    }

    /// Gives `work` the buffer's address. Its copies come after the GL commands so far, and before all later ones.
    pub fn map<T>(&mut self, work: impl FnOnce(Address) -> Result<T>) -> Result<T> {
        let (mut start, mut size, resource) = (0, 0, &raw mut self.resource);
        // SAFETY: the resource is registered, and is unmapped again whatever `work` does.
        self.context.enter(|| unsafe {
            call!(cuGraphicsMapResources(1, resource, ptr::null_mut()))?;
            let found =
                call!(cuGraphicsResourceGetMappedPointer_v2(&mut start, &mut size, *resource));
            let result = found.and_then(|()| work(Address::Device(start)));
            call!(cuGraphicsUnmapResources(1, resource, ptr::null_mut())).and(result)
        })
    }
}

impl Drop for GlBuffer {
    fn drop(&mut self) {
        // SAFETY: it is registered, and not mapped.
        let _ =
            self.context.enter(|| unsafe { call!(cuGraphicsUnregisterResource(self.resource)) });
    }
}
