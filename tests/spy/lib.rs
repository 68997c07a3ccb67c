//! Stands in for `libEGL.so.1` in tests: it logs every GL call, and plays a faulty driver.
//!
//! It is preloaded, and exports only `eglGetProcAddress`, through which glutin then finds
//! everything. It also sees `readv` and `writev`, which is when the CPU touches a frame's memory.
//! A line of the log is the thread, the call, nine arguments and the result.
//!
//! | Variable | Effect |
//! |---|---|
//! | `SPY_EGL` | the real library |
//! | `SPY_LOG` | the log |
//! | `SPY_REFUSE_SHARING` | no context can be shared |
//! | `SPY_SKIP` | this call does nothing |
//! | `SPY_SLOW` | this call keeps its thread busy for 10 ms |
//! | `SPY_WARN` | this call causes a performance message |
//! | `SPY_DISGUISE` | the driver calls itself a GPU |
//! | `SPY_V3D` | it has the name and the limits of a Raspberry Pi's, and a call beyond those aborts |
//! | `SPY_NVIDIA` | it has the name and the ways of NVIDIA's, and a shader that would be refused aborts |
//! | `SPY_CORES` | the machine has this many cores, up to 63 |
//! | `SPY_RESET` | the GPU has been reset once this many have asked |
//! | `SPY_CLOCK` | GPU time is an hour ahead, and runs this many times as fast |
//! | `SPY_FLAKY` | one call in this many is late, and as few fences, waits and maps fail |
#![allow(unsafe_code)]

mod nvidia;
mod v3d;

use std::{
    env,
    ffi::{CStr, CString, c_char, c_int, c_void},
    fs::{self, File},
    io::Write,
    mem::transmute,
    sync::{
        LazyLock, Mutex, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

unsafe extern "C" {
    fn dlopen(path: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> usize;
}

/// Any function of up to twelve integers or pointers. The 64-bit calling conventions let a callee
/// take fewer arguments than it is passed, and reading more finds only the caller's stack.
#[rustfmt::skip]
type Any = unsafe extern "C" fn(
    usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize,
) -> usize;

const RTLD_NOW: c_int = 2;
const RTLD_NEXT: *mut c_void = usize::MAX as _;
const RENDERER: u32 = 0x1f01;
const UNKNOWN_CONTEXT_RESET: usize = 0x8255;
const TIMESTAMP: u32 = 0x8e28;
const QUERY_RESULT: u32 = 0x8866;
const WAIT_FAILED: usize = 0x911d;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static FAILED: AtomicUsize = AtomicUsize::new(0);
static CALLS: [OnceLock<(String, Any)>; 2048] = [const { OnceLock::new() }; 2048];
static LOG: LazyLock<Option<Mutex<File>>> =
    LazyLock::new(|| Some(Mutex::new(File::create(env::var_os("SPY_LOG")?).unwrap())));

thread_local! {
    static THREAD: String = fs::read_to_string("/proc/thread-self/comm").unwrap().trim().into();
}

fn log(name: &str, arguments: &[usize], result: usize) {
    let Some(file) = &*LOG else { return };
    let number = |index| arguments.get(index).unwrap_or(&0).to_string();
    let numbers = (0..9).map(number).collect::<Vec<_>>().join(" ");
    let line = THREAD.with(|thread| format!("{thread} {name} {numbers} {result}\n"));
    file.lock().unwrap().write_all(line.as_bytes()).unwrap();
}

fn real(name: &CStr) -> Option<Any> {
    static LOADER: LazyLock<usize> = LazyLock::new(|| {
        let path = CString::new(env::var("SPY_EGL").unwrap()).unwrap();
        // SAFETY: both strings end in a zero.
        unsafe { dlsym(dlopen(path.as_ptr(), RTLD_NOW), c"eglGetProcAddress".as_ptr()) }
    });
    // SAFETY: this is the signature of eglGetProcAddress.
    unsafe {
        transmute::<usize, extern "C" fn(*const c_char) -> Option<Any>>(*LOADER)(name.as_ptr())
    }
}

/// # Safety
/// `a` starts with valid arguments for `function`.
unsafe fn forward(function: Any, a: [usize; 12]) -> usize {
    // SAFETY: the caller's promise.
    unsafe { function(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11]) }
}

/// The objects and contexts that have been made and not deleted, and the calls that were failed.
#[unsafe(no_mangle)]
pub extern "C" fn spy_counts(counts: &mut [usize; 2]) {
    *counts = [&LIVE, &FAILED].map(|count| count.load(Ordering::Relaxed));
}

/// What a call gives if it is to fail now.
fn flake(name: &str) -> Option<usize> {
    static RARITY: LazyLock<Option<usize>> =
        LazyLock::new(|| env::var("SPY_FLAKY").ok()?.parse().ok());
    static THROWS: AtomicUsize = AtomicUsize::new(0);
    let dice = THROWS.fetch_add(1, Ordering::Relaxed).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let dice = (dice ^ dice >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32;
    match (dice % (*RARITY)?, name) {
        (0, _) => std::thread::sleep(Duration::from_micros(dice as u64 % 997)),
        (1, "glFenceSync" | "glMapBufferRange" | "glClientWaitSync") => {
            FAILED.fetch_add(1, Ordering::Relaxed);
            return Some(if name == "glClientWaitSync" { WAIT_FAILED } else { 0 });
        }
        _ => {}
    }
    None
}

fn skew(nanoseconds: &mut u64) {
    static FIRST: OnceLock<u64> = OnceLock::new();
    if let Ok(rate) = env::var("SPY_CLOCK") {
        let first = *FIRST.get_or_init(|| *nanoseconds);
        let since = (*nanoseconds as f64 - first as f64) * rate.parse::<f64>().unwrap();
        *nanoseconds = (first + 3_600_000_000_000).saturating_add_signed(since as i64);
    }
}

/// # Safety
/// `arguments` start with valid ones for the call.
#[inline(never)]
unsafe fn intercept(index: usize, mut arguments: [usize; 12]) -> usize {
    let (name, function) = CALLS[index].get().unwrap();
    let is = |variable| env::var(variable).is_ok_and(|value| value == *name);
    let shares = name == "eglCreateContext" && arguments[2] != 0;
    if shares && env::var_os("SPY_REFUSE_SHARING").is_some() {
        // No context has this handle, so the real driver refuses it.
        arguments[2] = 1;
    }
    if name == "glGetString"
        && arguments[0] as u32 == RENDERER
        && env::var_os("SPY_DISGUISE").is_some()
    {
        return c"some GPU".as_ptr() as usize;
    }
    static IS_V3D: LazyLock<bool> = LazyLock::new(|| env::var_os("SPY_V3D").is_some());
    // SAFETY: the caller's promise.
    if *IS_V3D && let Some(result) = unsafe { v3d::answer(name, &arguments) } {
        return result;
    }
    static IS_NVIDIA: LazyLock<bool> = LazyLock::new(|| env::var_os("SPY_NVIDIA").is_some());
    // SAFETY: the caller's promise.
    if *IS_NVIDIA && let Some(result) = unsafe { nvidia::answer(name, &arguments) } {
        return result;
    }
    static ASKED: AtomicUsize = AtomicUsize::new(0);
    if let (true, Ok(before)) = (name == "glGetGraphicsResetStatus", env::var("SPY_RESET"))
        && ASKED.fetch_add(1, Ordering::Relaxed) >= before.parse().unwrap()
    {
        return UNKNOWN_CONTEXT_RESET;
    }
    if let Some(failure) = flake(name) {
        return failure;
    }
    if is("SPY_SKIP") {
        return 0;
    }
    if is("SPY_SLOW") {
        let since = Instant::now();
        while since.elapsed() < Duration::from_millis(10) {}
    }
    // These take a count, which is always one, and a list of names. The log gets the name.
    let lists = ["Buffers", "Textures", "Queries", "Framebuffers", "VertexArrays", "Samplers"];
    let is_listed = |verb| name.strip_prefix(verb).is_some_and(|rest| lists.contains(&rest));
    // SAFETY: the caller's promise, which covers each pointer that is followed here.
    unsafe {
        if is("SPY_WARN") {
            let text = b"Pixel transfer is \"synchronized\" with 3D rendering";
            let mut message = [0; 12];
            // From the application, about performance, of medium severity.
            message[..6].copy_from_slice(&[
                0x824a,
                0x8250,
                1,
                0x9147,
                text.len(),
                text.as_ptr() as _,
            ]);
            forward(real(c"glDebugMessageInsert").unwrap(), message);
        }
        if name.starts_with("glDelete") || name == "eglDestroyContext" {
            LIVE.fetch_sub(1, Ordering::Relaxed);
        } else if is_listed("glGen") || name.contains("glCreate") || name == "glFenceSync" {
            LIVE.fetch_add(1, Ordering::Relaxed);
        }
        let listed = || [*(arguments[1] as *const u32) as usize];
        // A deletion is logged first, since another thread may be given the same name at once.
        if name.starts_with("glDelete") {
            log(name, &if is_listed("glDelete") { listed() } else { [arguments[0]] }, 0);
            return forward(*function, arguments);
        }
        let result = forward(*function, arguments);
        if name == "eglCreateContext" && result == 0 {
            LIVE.fetch_sub(1, Ordering::Relaxed);
            return result;
        }
        match name.as_str() {
            "glGetInteger64v" if arguments[0] as u32 == TIMESTAMP => {
                skew(&mut *(arguments[1] as *mut u64))
            }
            "glGetQueryObjectui64v" if arguments[1] as u32 == QUERY_RESULT => {
                skew(&mut *(arguments[2] as *mut u64))
            }
            _ => {}
        }
        if is_listed("glGen") {
            log(name, &listed(), 0);
        } else {
            log(name, &arguments, result);
        }
        result
    }
}

#[rustfmt::skip]
unsafe extern "C" fn wrapper<const HIGH: usize, const MIDDLE: usize, const LOW: usize>(
    a: usize, b: usize, c: usize, d: usize, e: usize, f: usize,
    g: usize, h: usize, i: usize, j: usize, k: usize, l: usize,
) -> usize {
    // SAFETY: the program calls this as it would the real function.
    unsafe { intercept(HIGH * 256 + MIDDLE * 16 + LOW, [a, b, c, d, e, f, g, h, i, j, k, l]) }
}

macro_rules! wrappers {
    ($($high:literal)+; $digits:tt) => { [$(wrappers!($high, $digits, $digits)),+] };
    ($high:literal, [$($middle:literal)+], $digits:tt) => { [$(wrappers!($high; $middle; $digits)),+] };
    ($high:literal; $middle:literal; [$($low:literal)+]) => { [$(wrapper::<$high, $middle, $low> as Any),+] };
}

static WRAPPERS: [[[Any; 16]; 16]; 8] =
    wrappers!(0 1 2 3 4 5 6 7; [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15]);

/// # Safety
/// `name` is a C string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetProcAddress(name: *const c_char) -> Option<Any> {
    // SAFETY: the caller's promise.
    let name = unsafe { CStr::from_ptr(name) };
    if name == c"eglGetProcAddress" {
        // SAFETY: see `Any`.
        return Some(unsafe { transmute::<*const (), Any>(eglGetProcAddress as *const ()) });
    }
    let (function, name) = (real(name)?, name.to_str().unwrap());
    // A wrapper would lose arguments that are floats.
    let takes_floats = name.ends_with('f') || name.contains("Color");
    if takes_floats
        || !(name.starts_with("gl") || name == "eglCreateContext" || name == "eglDestroyContext")
    {
        return Some(function);
    }
    let index =
        CALLS.iter().position(|call| call.get_or_init(|| (name.into(), function)).0 == name)?;
    Some(WRAPPERS.as_flattened().as_flattened()[index])
}

/// Logs where the last slice lies, which is in the frame whatever header comes before it.
unsafe fn vectored(name: &CStr, file: c_int, slices: *const [usize; 2], count: c_int) -> isize {
    // SAFETY: both functions have this signature, and `slices` has `count` entries.
    unsafe {
        let last = *slices.add(count as usize - 1);
        log(name.to_str().unwrap(), &last, 0);
        let function = dlsym(RTLD_NEXT, name.as_ptr());
        transmute::<usize, extern "C" fn(c_int, *const [usize; 2], c_int) -> isize>(function)(
            file, slices, count,
        )
    }
}

/// # Safety
/// As for the C library's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn readv(file: c_int, slices: *const [usize; 2], count: c_int) -> isize {
    // SAFETY: the caller's promise.
    unsafe { vectored(c"readv", file, slices, count) }
}

/// # Safety
/// As for the C library's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn writev(file: c_int, slices: *const [usize; 2], count: c_int) -> isize {
    // SAFETY: the caller's promise.
    unsafe { vectored(c"writev", file, slices, count) }
}

/// # Safety
/// As for the C library's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sched_getaffinity(process: c_int, size: usize, cores: *mut u64) -> c_int {
    // SAFETY: the function has this signature, and a set of cores has at least one word.
    unsafe {
        let function = dlsym(RTLD_NEXT, c"sched_getaffinity".as_ptr());
        let result = transmute::<usize, extern "C" fn(c_int, usize, *mut u64) -> c_int>(function)(
            process, size, cores,
        );
        if let Ok(count) = env::var("SPY_CORES") {
            cores.cast::<u8>().write_bytes(0, size);
            *cores = (1 << count.parse::<u32>().unwrap()) - 1;
        }
        result
    }
}
