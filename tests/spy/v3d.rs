//! A Raspberry Pi's name and limits, which Mesa's overrides cannot give.

use std::cell::Cell;

const RENDERER: u32 = 0x1f01;
const MAX_TEXTURE_SIZE: u32 = 0x0d33;
const MAX_DRAW_BUFFERS: u32 = 0x8824;
const MAX_TEXTURE_BUFFER_SIZE: u32 = 0x8c2b;
const TEXTURE_BUFFER: u32 = 0x8c2a;
const SIDE: u32 = 4096;
const DRAW_BUFFERS: u32 = 4;
const BUFFER_TEXELS: u32 = 65_536;
/// `RGBA16`, `R16` and `RG16`, which it cannot draw to.
const NORMALIZED_16: [u32; 3] = [0x805b, 0x822a, 0x822c];

thread_local! {
    /// Of the last buffer that was filled for a buffer texture.
    static TABLE_BYTES: Cell<u32> = const { Cell::new(0) };
}

/// The result of a call, unless that is the real driver's to give. It panics, and so aborts, at a
/// call that v3d would refuse.
///
/// # Safety
/// `arguments` start with valid ones for the call.
pub unsafe fn answer(name: &str, arguments: &[usize]) -> Option<usize> {
    let word = |index: usize| arguments[index] as u32;
    let limit = |limit| {
        // SAFETY: `glGetIntegerv` is given room for the answer.
        unsafe { *(arguments[1] as *mut u32) = limit };
        Some(0)
    };
    let is_allowed = match (name, word(0)) {
        ("glGetString", RENDERER) => return Some(c"V3D 7.1".as_ptr() as usize),
        ("glGetIntegerv", MAX_TEXTURE_SIZE) => return limit(SIDE),
        ("glGetIntegerv", MAX_DRAW_BUFFERS) => return limit(DRAW_BUFFERS),
        ("glGetIntegerv", MAX_TEXTURE_BUFFER_SIZE) => return limit(BUFFER_TEXELS),
        ("glBufferData", TEXTURE_BUFFER) => {
            TABLE_BYTES.set(word(1));
            true
        }
        ("glTexBuffer", _) => TABLE_BYTES.take() <= 16 * BUFFER_TEXELS,
        ("glDrawBuffers", count) => count <= DRAW_BUFFERS,
        ("glTexStorage2D" | "glTexImage2D" | "glTexImage3D", _) => {
            word(3).max(word(4)) <= SIDE && !NORMALIZED_16.contains(&word(2))
        }
        ("glQueryCounter", _) => false,
        _ => true,
    };
    assert!(is_allowed, "v3d refuses {name}{:?}", &arguments[..5]);
    None
}
