//! Where the GL driver's own messages go.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
};

use crate::{
    gl::{DebugListener, DebugMessage},
    lock::lock,
    notice::Notices,
    pipeline::Job,
    trace::{Observer, is_chatter},
};

/// Passes the driver's messages to the trace and, with `Engine::gl_debug`, each once to the user.
pub(crate) fn listener(job: &Job) -> DebugListener {
    const MAX_REMEMBERED: usize = 1000;
    let (state, is_thorough) = (job.state.clone(), job.engine.gl_debug);
    let notices = if is_thorough { job.notices.clone() } else { Notices::default() };
    // The driver may call from a thread of its own.
    let dispatch = tracing::dispatcher::get_default(Clone::clone);
    let told = Mutex::new(HashSet::new());
    let hear = move |message: DebugMessage<'_>| {
        let (kind, text) = match message {
            DebugMessage::Error(text) => {
                state.tally().stats.gl_errors += 1;
                ("error", text)
            }
            DebugMessage::Performance(text) => {
                tracing::dispatcher::with_default(&dispatch, || {
                    Observer::performance_message(text)
                });
                if is_chatter(text) {
                    return notices.detail(format_args!("GL: {text}"));
                }
                ("performance", text)
            }
            DebugMessage::Other(text) => return notices.detail(format_args!("GL: {text}")),
        };
        let mut told = lock(&told);
        if told.len() < MAX_REMEMBERED && told.insert(text.to_owned()) {
            notices.warn(format_args!("GL {kind}: {text}"));
        }
    };
    DebugListener { is_thorough, hear: Arc::new(hear) }
}
