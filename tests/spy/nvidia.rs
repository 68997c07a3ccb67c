//! The name and the ways of NVIDIA's driver 580, where they differ from Mesa's.

use std::{
    cell::Cell,
    ffi::{CStr, CString, c_char},
    slice,
    sync::Mutex,
};

const VENDOR: u32 = 0x1f00;
const RENDERER: u32 = 0x1f01;
const VERSION: u32 = 0x1f02;
const COMPUTE_SHADER: u32 = 0x91b9;
const EGL_MAJOR_VERSION: i32 = 0x3098;
const EGL_MINOR_VERSION: i32 = 0x30fb;
const EGL_NONE: i32 = 0x3038;
/// What it refuses as a name, and no shader of the tests has as a keyword.
const RESERVED: [&str; 7] = ["char", "asm", "class", "row_major", "register", "static", "typedef"];

/// That of the last context that was asked for.
static ASKED: Mutex<&CStr> = Mutex::new(c"");

thread_local! {
    /// Of the last shader that was made.
    static STAGE: Cell<u32> = const { Cell::new(0) };
}

/// The result of a call, unless that is the real driver's to give. It panics, and so aborts, at a
/// shader that NVIDIA's driver would refuse.
///
/// # Safety
/// `arguments` start with valid ones for the call.
pub unsafe fn answer(name: &str, arguments: &[usize]) -> Option<usize> {
    let text = |text: &CStr| Some(text.as_ptr() as usize);
    match (name, arguments[0] as u32) {
        ("glGetString", VENDOR) => return text(c"NVIDIA Corporation"),
        ("glGetString", RENDERER) => return text(c"NVIDIA H200/PCIe/SSE2"),
        ("glGetString", VERSION) => return text(*ASKED.lock().unwrap()),
        ("eglCreateContext", _) => {
            // SAFETY: the attributes are pairs, up to the one that ends them.
            let pairs = (0..).map(|n| unsafe { (arguments[3] as *const i32).add(2 * n) });
            // SAFETY: likewise.
            let pairs =
                pairs.map_while(|at| unsafe { (*at != EGL_NONE).then(|| (*at, *at.add(1))) });
            let value = |key| pairs.clone().find(|pair| pair.0 == key).map_or(0, |pair| pair.1);
            let [major, minor] = [EGL_MAJOR_VERSION, EGL_MINOR_VERSION].map(value);
            let version = CString::new(format!("{major}.{minor}.0 NVIDIA 580.0")).unwrap();
            *ASKED.lock().unwrap() = Box::leak(version.into());
        }
        ("glCreateShader", stage) => STAGE.set(stage),
        ("glShaderSource", _) => {
            // SAFETY: there is one string, with its length.
            let source = unsafe {
                let start = *(arguments[2] as *const *const c_char);
                slice::from_raw_parts(start.cast::<u8>(), *(arguments[3] as *const i32) as usize)
            };
            check(&String::from_utf8_lossy(source));
        }
        _ => {}
    }
    None
}

fn check(source: &str) {
    assert!(
        STAGE.get() == COMPUTE_SHADER || !source.contains("#extension GL_ARB_compute_shader"),
        "NVIDIA takes this for a compute shader:\n{source}"
    );
    let mut macros = Vec::new();
    for line in source.lines().map(|line| line.split("//").next().unwrap_or_default()) {
        let words: Vec<_> = line.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        if let ["", "define", name, ..] = words[..] {
            macros.push(name);
        }
        let is_refused = |word: &&&str| RESERVED.contains(word) && !macros.contains(word);
        assert!(words.iter().find(is_refused).is_none(), "NVIDIA reserves a word of: {line}");
    }
}
