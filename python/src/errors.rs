//! The library's errors as Python's exceptions, with settings under the names of their arguments.

use pyo3::{PyErr, import_exception};
use trilane::{ErrorKind, Setting, Wording};

import_exception!(trilane._errors, Error);
import_exception!(trilane._errors, UsageError);
import_exception!(trilane._errors, InputError);
import_exception!(trilane._errors, OutputError);
import_exception!(trilane._errors, EffectError);
import_exception!(trilane._errors, GpuError);

/// The package's [`SettingNames`](trilane::SettingNames).
pub fn argument(setting: Setting, wording: Wording) -> Option<&'static str> {
    let is_advice = wording == Wording::Advice;
    Some(match setting {
        Setting::Overwrite if is_advice => "pass overwrite=True",
        Setting::Overwrite => "overwrite=True",
        Setting::Input => "`input`",
        Setting::InputSize if is_advice => "pass input_size=(width, height)",
        Setting::InputSize => "`input_size`",
        Setting::InputFormat => "`input_format`",
        Setting::InputRate => "`input_rate`",
        Setting::Decoder => "`decoder`",
        Setting::SoftwareDecoder => "decoder=\"software\"",
        Setting::OutputPath => "`output`",
        Setting::OutputFormat if is_advice => "set `output_format` to",
        Setting::OutputFormat => "`output_format`",
        Setting::Codec => "`codec`",
        Setting::CodecOptions => "entry of `codec_options`",
        Setting::BitRate => "`bitrate`",
        Setting::Duration => "`duration`",
        Setting::Frames => "`frames`",
        Setting::Gpu => "`gpu`",
        Setting::Trace => "`trace`",
        Setting::GpuList => "`trilane devices`",
        Setting::InstallModel => "`trilane model`",
        Setting::Tune => "`trilane tune`",
        _ => return None,
    })
}

pub fn exception(error: trilane::Error) -> PyErr {
    let message = error.message().spell(argument);
    match error.kind() {
        ErrorKind::Usage => UsageError::new_err(message),
        ErrorKind::Input => InputError::new_err(message),
        ErrorKind::Output | ErrorKind::Closed => OutputError::new_err(message),
        ErrorKind::Effect => EffectError::new_err(message),
        ErrorKind::Gpu => GpuError::new_err(message),
        _ => Error::new_err(message),
    }
}

pub fn usage(message: impl Into<String>) -> trilane::Error {
    trilane::Error::new(ErrorKind::Usage, message)
}
