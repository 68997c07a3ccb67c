//! A container that can be opened again, by each reader for itself.

use std::{fmt, panic::RefUnwindSafe, sync::Arc};

use super::{Dispatcher, Transport};
use crate::{error::Result, notice::Notices};

/// It holds nothing open, so a job may have any number.
#[derive(Clone)]
pub(crate) struct StoredContainer(Arc<dyn Fn() -> Result<Arc<Dispatcher>> + Send + Sync>);

// Opening it changes nothing in it.
impl RefUnwindSafe for StoredContainer {}

impl StoredContainer {
    pub fn new(open: impl Fn() -> Result<Transport> + Send + Sync + 'static) -> Self {
        Self(Arc::new(move || Dispatcher::open_even_without_video(open()?, &Notices::default())))
    }

    /// One that is open already.
    pub fn of(dispatcher: Arc<Dispatcher>) -> Self {
        Self(Arc::new(move || Ok(dispatcher.clone())))
    }

    pub fn open(&self) -> Result<Arc<Dispatcher>> {
        (self.0)()
    }
}

impl fmt::Debug for StoredContainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StoredContainer")
    }
}
