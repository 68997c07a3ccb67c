//! Sets an encoder's options by name, and says what is wrong with one that it refuses.

use std::ffi::{CString, c_void};

use ffmpeg_next::{self as av, ffi};

use crate::{
    av::{checked, string},
    error::{Result, bail, excerpt},
    names::unknown_name,
};

/// # Safety
/// `context` is an encoder that is not yet open.
pub(crate) unsafe fn set_option(
    context: *mut ffi::AVCodecContext,
    name: &str,
    key: &str,
    value: &str,
) -> Result<()> {
    let [c_key, c_value] = [key, value].map(|text| CString::new(text).unwrap_or_default());
    // SAFETY: the caller's promise, and both are C strings.
    let code = unsafe {
        ffi::av_opt_set(
            context.cast(),
            c_key.as_ptr(),
            c_value.as_ptr(),
            ffi::AV_OPT_SEARCH_CHILDREN,
        )
    };
    match checked(code) {
        Ok(_) => Ok(()),
        Err(av::Error::OptionNotFound) => {
            // SAFETY: the caller's promise; an encoder's private data is null or has options too.
            let private = unsafe {
                let has_own = !(*(*context).codec).priv_class.is_null();
                if has_own { option_names((*context).priv_data) } else { Vec::new() }
            };
            let known: Vec<_> = private
                .iter()
                .map(String::as_str)
                .chain(["b", "g", "bf", "maxrate", "bufsize", "threads"])
                .collect();
            Err(unknown_name(&format!("{name} option"), key, &known))
        }
        Err(_) => bail!(
            Usage,
            "{} is no value for {name}'s option {key}; see `ffmpeg -h encoder={name}`",
            excerpt(value)
        ),
    }
}

/// # Safety
/// `object` starts with a pointer to its class.
unsafe fn option_names(object: *const c_void) -> Vec<String> {
    let (mut names, mut option) = (Vec::new(), std::ptr::null());
    // SAFETY: the caller's promise; options are static.
    unsafe {
        while let Some(next) = ffi::av_opt_next(object, option).as_ref() {
            names.extend(
                (next.type_ != ffi::AVOptionType::AV_OPT_TYPE_CONST).then(|| string(next.name)),
            );
            option = next;
        }
    }
    names
}
