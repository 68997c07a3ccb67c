//! One name for each buffer and texture of a run.
//!
//! GL may give a deleted object's name to the next one that any context makes (OpenGL 4.6, section
//! 5.1.3), and newer versions of Mesa do. The two have nothing to do with each other, so they need no
//! fence between them.

use std::collections::HashMap;

use crate::rig::spy::Call;

/// Which kind of object a call names, and in which argument.
fn named_by(call: &Call) -> Option<(&'static str, usize)> {
    Some(match call.name.as_str() {
        "glGenBuffers" | "glDeleteBuffers" => ("buffer", 0),
        "glBindBuffer" => ("buffer", 1),
        "glBindBufferRange" | "glBindBufferBase" | "glTexBuffer" | "glTexBufferRange" => {
            ("buffer", 2)
        }
        "glGenTextures" | "glDeleteTextures" => ("texture", 0),
        "glBindTexture" | "glBindImageTexture" => ("texture", 1),
        "glFramebufferTextureLayer" => ("texture", 2),
        "glFramebufferTexture2D" => ("texture", 3),
        _ => return None,
    })
}

/// The calls, with each object named after the line of the log that made it.
pub fn with_unique_names(calls: &[Call]) -> Vec<Call> {
    let (mut calls, mut makers) = (calls.to_vec(), HashMap::new());
    for (line, call) in (1..).zip(&mut calls) {
        let Some((kind, at)) = named_by(call).filter(|(_, at)| call.word(*at) != 0) else {
            continue;
        };
        let name = (kind, call.word(at));
        if call.name.starts_with("glGen") {
            makers.insert(name, line);
        }
        call.arguments[at] = makers[&name];
    }
    calls
}
