//! How the library tells its caller things that are not failures. It never prints.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use crate::{lock::lock, message::Message};
use std::{collections::BTreeSet, sync::Mutex};

/// How much a notice matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The user should know: something was dropped, cut or replaced.
    Warning,
    /// Something has gone well that the user is waiting for.
    News,
    /// Of interest when asked for: the driver, the plan.
    Detail,
}

type Listener = dyn Fn(Severity, &Message) + Send + Sync;

/// Where notices go. The default discards them. The listener is called from any lane's thread.
#[derive(Clone, Default)]
pub struct Notices(Option<Arc<Listener>>);

impl Notices {
    /// Sends notices to `listener`, which should return quickly.
    pub fn new(listener: impl Fn(Severity, &str) + Send + Sync + 'static) -> Self {
        Self::of_messages(move |severity, message| listener(severity, &message.to_string()))
    }

    /// Likewise, for a listener that has words of its own for the settings.
    pub fn of_messages(listener: impl Fn(Severity, &Message) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    /// One that passes on each warning once, and nothing else.
    pub(crate) fn warnings_once(&self) -> Self {
        /// A job that runs for ever must not fill the memory with them.
        const MOST_KEPT: usize = 4096;
        let (listener, said) = (self.0.clone(), Mutex::new(BTreeSet::new()));
        Self::of_messages(move |severity, message| {
            let mut said = lock(&said);
            if said.len() == MOST_KEPT {
                said.clear();
            }
            if severity == Severity::Warning && said.insert(message.to_string()) {
                listener.iter().for_each(|listener| listener(severity, message));
            }
        })
    }

    /// One that passes all on until `is_muted` is set.
    pub(crate) fn until(&self, is_muted: Arc<AtomicBool>) -> Self {
        let listener = self.0.clone();
        Self::of_messages(move |severity, message| {
            let listeners = listener.iter().filter(|_| !is_muted.load(Ordering::Acquire));
            listeners.for_each(|listener| listener(severity, message));
        })
    }

    /// Sends a [`Severity::Warning`].
    pub fn warn(&self, message: impl fmt::Display) {
        self.send(Severity::Warning, &message);
    }

    /// Sends [`Severity::News`].
    pub fn tell(&self, message: impl fmt::Display) {
        self.send(Severity::News, &message);
    }

    /// Sends a [`Severity::Detail`].
    pub fn detail(&self, message: impl fmt::Display) {
        self.send(Severity::Detail, &message);
    }

    fn send(&self, severity: Severity, message: &dyn fmt::Display) {
        if let Some(listener) = &self.0 {
            listener(severity, &Message::of(message));
        }
    }
}

impl fmt::Debug for Notices {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Notices")
    }
}
