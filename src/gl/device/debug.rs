//! The driver's own messages (`KHR_debug`).

use std::sync::Arc;

use glow::HasContext;

use crate::error::{Result, bail};

#[derive(Clone, Copy, Debug)]
pub(crate) enum DebugMessage<'a> {
    /// A call was wrong, or did something undefined.
    Error(&'a str),
    /// A call took a slow path.
    Performance(&'a str),
    Other(&'a str),
}

#[derive(Clone)]
pub(crate) struct DebugListener {
    /// Asks for debug contexts, which check more and report on the thread of the call, but are
    /// slower. Without it, contexts are as ever, and say only what they would say anyway.
    pub is_thorough: bool,
    pub hear: Arc<dyn Fn(DebugMessage<'_>) + Send + Sync>,
}

/// Sends the messages of `raw`, which is current, to `listener`.
pub(crate) fn listen(raw: &mut glow::Context, listener: DebugListener) -> Result<()> {
    let DebugListener { is_thorough, hear } = listener;
    match raw.supports_debug() {
        false if is_thorough => {
            bail!(
                Gpu,
                "the GL driver has no debug output (GL_KHR_debug); {HINT}run without {GL_DEBUG}"
            )
        }
        false => return Ok(()),
        true => {}
    }
    let callback = move |source, kind, _id, _severity, text: &str| {
        hear(match kind {
            // A fault in a shader is reported from its log, with the user's own line.
            _ if source == glow::DEBUG_SOURCE_SHADER_COMPILER => DebugMessage::Other(text),
            glow::DEBUG_TYPE_ERROR | glow::DEBUG_TYPE_UNDEFINED_BEHAVIOR => {
                DebugMessage::Error(text)
            }
            glow::DEBUG_TYPE_PERFORMANCE => DebugMessage::Performance(text),
            _ => DebugMessage::Other(text),
        });
    };
    // SAFETY: current, with KHR_debug; this is the context's only callback.
    unsafe {
        raw.enable(glow::DEBUG_OUTPUT);
        if is_thorough {
            raw.enable(glow::DEBUG_OUTPUT_SYNCHRONOUS);
        }
        // Messages of low severity are off until asked for, and many about performance are low.
        raw.debug_message_control(
            glow::DONT_CARE,
            glow::DEBUG_TYPE_PERFORMANCE,
            glow::DONT_CARE,
            &[],
            true,
        );
        raw.debug_message_callback(callback);
    }
    Ok(())
}

/// Returns once no thread of the driver's can be in the listener, which is about to be freed.
pub(crate) fn fall_silent(raw: &glow::Context) {
    // SAFETY: current, with KHR_debug.
    unsafe {
        raw.disable(glow::DEBUG_OUTPUT);
        raw.finish();
    }
}
