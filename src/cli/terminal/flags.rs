//! The flag for each setting that the library's messages name.

use trilane::messages::{Setting, Wording};

/// The command line's [`SettingNames`](trilane::messages::SettingNames).
pub fn flag(setting: Setting, wording: Wording) -> Option<&'static str> {
    let is_advice = wording == Wording::Advice;
    Some(match setting {
        Setting::Overwrite if is_advice => "add -y",
        Setting::Overwrite => "-y",
        Setting::Input => "-i",
        Setting::InputSize if is_advice => "add --input-size WxH",
        Setting::InputSize => "--input-size",
        Setting::InputFormat => "--input-format",
        Setting::InputRate => "--input-rate",
        Setting::CameraControls => "--camera-control",
        Setting::CameraCodec => "a compressed --input-format",
        Setting::Mjpeg => "--input-format mjpeg",
        Setting::Decoder => "--decoder",
        Setting::SoftwareDecoder => "--decoder software",
        Setting::Realtime => "--realtime",
        Setting::SideInput => "[sources.NAME] table in a job file",
        Setting::AudioInput => "--audio-input",
        Setting::OutputPath => "-o",
        Setting::NullOutput => "-o null",
        Setting::Sink if is_advice => "add -o FILE",
        Setting::Sink => "-o",
        Setting::OutputFormat if is_advice => "add --format",
        Setting::OutputFormat => "--format",
        Setting::OutputMatrix if is_advice => "add --matrix",
        Setting::OutputMatrix => "--matrix",
        Setting::OutputRange if is_advice => "add --range",
        Setting::OutputRange => "--range",
        Setting::Codec => "--codec",
        Setting::CodecOptions => "--codec-option",
        Setting::BitRate => "--bitrate",
        Setting::Resume => "--resume",
        Setting::Segment => "--segment",
        Setting::Part => "--part",
        Setting::Duration => "--duration",
        Setting::Frames => "--frames",
        Setting::Preview => "--preview",
        Setting::NetworkTimeout => "--network-timeout",
        Setting::RtspTransport => "--rtsp-transport",
        Setting::CaFile => "--tls-ca FILE",
        Setting::NoVerify => "--tls-no-verify",
        Setting::Trace => "`trilane run --trace FILE`",
        Setting::NoTransferTimers => "--no-transfer-timers",
        Setting::Ring => "--ring",
        Setting::Gpu => "--gpu",
        Setting::GlDebug => "--gl-debug",
        Setting::PlainKernels => "--kernels plain",
        Setting::ComputePasses => "--passes compute",
        Setting::SharedThreading => "--threading shared",
        Setting::WorkerThreading => "--threading worker",
        Setting::DirectUpload => "--upload direct",
        Setting::DirectReadback => "--readback direct",
        Setting::GpuList => "`trilane devices`",
        Setting::Tune => "`trilane tune`",
        Setting::Mix => "--mix",
        Setting::Loudness => "--loudness",
        Setting::InstallModel => "`trilane model`",
        Setting::Jobs => "--jobs",
        Setting::Container => "--container",
        _ => return None,
    })
}

/// An error and its causes. A library error's message has its own cause in it already.
pub fn explain(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        if let Some(cause) = cause.downcast_ref::<trilane::Error>() {
            parts.push(cause.message().spell(flag));
            break;
        }
        parts.push(cause.to_string());
    }
    parts.join(": ")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::command::Cli;

    #[test]
    fn each_setting_has_a_flag_and_that_flag_exists() {
        let mut run = Cli::command().find_subcommand("run").unwrap().clone();
        let help = run.render_long_help().to_string();
        let known: Vec<_> = help.split([' ', ',', '\n']).collect();
        for setting in Setting::ALL {
            let words = [Wording::Name, Wording::Advice].map(|how| flag(*setting, how).unwrap());
            for word in words.iter().flat_map(|words| words.split(' ')) {
                assert!(!word.starts_with('-') || known.contains(&word), "{word}");
            }
        }
    }
}
