//! Libraries that are loaded only when a job needs them. With all that they depend on, they would
//! double the start-up time of every run.

use std::{
    ffi::{CStr, CString, c_void},
    ptr::NonNull,
};

/// It stays loaded for as long as the process lives.
#[derive(Clone, Copy)]
pub(crate) struct Library(NonNull<c_void>);

impl Library {
    pub fn load(name: &str) -> Option<Self> {
        let name = CString::new(name).ok()?;
        // SAFETY: the name is a C string.
        NonNull::new(unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_NOW) }).map(Self)
    }

    /// One of its functions, or of a library that it needs.
    ///
    /// # Safety
    /// `F` is the function's type.
    pub unsafe fn function<F>(self, name: &CStr) -> Option<F> {
        // SAFETY: the library is loaded, the name is a C string, and the caller's promise.
        unsafe {
            let address = NonNull::new(libc::dlsym(self.0.as_ptr(), name.as_ptr()))?;
            Some(std::mem::transmute_copy(&address))
        }
    }
}

/// Declares a struct with some C functions of a [`Library`], and its `load`.
macro_rules! functions {
    (struct $name:ident { $(fn $function:ident($($argument:ty),*) $(-> $result:ty)?;)+ }) => {
        struct $name {
            $($function: unsafe extern "C" fn($($argument),*) $(-> $result)?,)+
        }

        impl $name {
            fn load(library: &str) -> Option<Self> {
                let library = $crate::av::ffi::Library::load(library)?;
                let name = |name: &str| std::ffi::CString::new(name).ok();
                // SAFETY: each is declared as its header has it.
                unsafe { Some(Self { $($function: library.function(&name(stringify!($function))?)?,)+ }) }
            }
        }
    };
}
pub(crate) use functions;
