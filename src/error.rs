//! The one error type of the library.

use std::{fmt, panic::AssertUnwindSafe, sync::Arc};

use crate::{
    message::{Message, message},
    setting::Setting,
};

/// A result whose error is trilane's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is wrong whatever the files and devices hold: an unknown name, a value out of range.
    Usage,
    /// The source could not be opened or read.
    Input,
    /// A sink or another written file could not be opened or written.
    Output,
    /// A sink's reader has gone away. A pipeline takes this as the quiet end of that sink.
    Closed,
    /// An effect's file could not be read or understood.
    Effect,
    /// The GL driver is missing, lacks something or failed.
    Gpu,
    /// A thread panicked or could not start.
    Internal,
}

/// A failure, with a message that names the thing, the cause and, where there is one, the next step.
///
/// The message is whole by itself. A cause that came from the system or from another library is also
/// the error's [`source`](std::error::Error::source), for a program to look into.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
    /// It is never changed, so no panic can leave it half done.
    source: Option<Arc<AssertUnwindSafe<Cause>>>,
}

type Cause = Box<dyn std::error::Error + Send + Sync>;

impl Error {
    /// Makes an error, as a custom source or sink needs to.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::of(kind, Message::of(message.into()))
    }

    pub(crate) fn of(kind: ErrorKind, message: Message) -> Self {
        Self { kind, message, source: None }
    }

    /// Gives it a [`source`](std::error::Error::source). The message stays as it is.
    pub fn with_source(self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self { source: Some(Arc::new(AssertUnwindSafe(source.into()))), ..self }
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What it says, for a program that has words of its own for the settings.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The setting that is wrong, or that would help: the first that it names.
    pub fn setting(&self) -> Option<Setting> {
        self.message.settings().next()
    }

    /// The next step, if there is one. It is also the end of the message.
    pub fn hint(&self) -> Option<Message> {
        self.message.hint()
    }

    /// Puts the name of the thing that failed in front of the message.
    pub(crate) fn about(self, thing: impl fmt::Display) -> Self {
        Self { message: message!("{thing}: {}", self.message), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.source.as_ref().map(|source| &*source.0 as _)
    }
}

/// Makes an [`Error`] of the named kind from a format string. A `cause =>` before that is its source.
macro_rules! error {
    ($kind:ident, $cause:ident => $($message:tt)+) => {
        $crate::error::error!($kind, $($message)+).with_source($cause)
    };
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::of($crate::error::ErrorKind::$kind, $crate::message::message!($($message)+))
    };
}

/// Returns early with [`error!`].
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error::error!($($error)+))
    };
}

pub(crate) use bail;
pub(crate) use error;

/// The start of a piece of the user's text, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let text = &crate::url::Url::redact(text);
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
