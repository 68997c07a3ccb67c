//! The library's messages name its own settings. Here they get the flags that stand for those.

/// What the library writes, and what a user of the command line is to read. A phrase comes before
/// any shorter one that is part of it.
const PHRASES: &[(&str, &str)] = &[
    ("use `Overwrite::Replace`", "add -y"),
    ("give the `Input`", "give -i"),
    ("`Input::Path`", "-i"),
    ("set `InputOptions::size`", "add --input-size WxH"),
    ("`InputOptions::size`", "--input-size"),
    ("`InputOptions::format`", "--input-format"),
    ("`InputOptions::rate`", "--input-rate"),
    ("`InputOptions::camera_controls`", "--camera-control"),
    ("`InputOptions::camera_codec`", "a compressed --input-format"),
    ("`InputOptions::decoder`", "--decoder"),
    ("`Decoder::Software`", "--decoder software"),
    ("`CameraCodec::Mjpeg`", "--input-format mjpeg"),
    ("`Realtime`", "--realtime"),
    ("`Output::Path`", "-o"),
    ("`Output::Null`", "-o null"),
    ("set `OutputOptions::format` to", "add --format"),
    ("An `OutputOptions::format`", "A --format"),
    ("`OutputOptions::format`", "--format"),
    ("set `OutputOptions::matrix` to", "add --matrix"),
    ("set `OutputOptions::range` to", "add --range"),
    ("`OutputOptions::codec`", "--codec"),
    ("`OutputOptions::bit_rate`", "--bitrate"),
    ("`OutputOptions::resume`", "--resume"),
    ("`Pipeline::part`", "--part"),
    ("`Pipeline::duration`", "--duration"),
    ("`Pipeline::frames`", "--frames"),
    ("`OutputOptions::segment`", "--segment"),
    ("`NetworkOptions::timeout`", "--network-timeout"),
    ("`NetworkOptions::rtsp_transport`", "--rtsp-transport"),
    ("`NetworkOptions::ca_file`", "--tls-ca FILE"),
    ("`NetworkOptions::no_verify`", "--tls-no-verify"),
    ("each of `OutputOptions::codec_options`", "each --codec-option"),
    ("the codec `ffv1`", "--codec ffv1"),
    ("the codec `prores`", "--codec prores"),
    ("a `Pipeline::sink`", "-o FILE"),
    ("`Pipeline::sink`", "-o"),
    ("`Pipeline::side_input`", "[sources.NAME] table in a job file"),
    ("`Pipeline::preview`", "--preview"),
    ("`Pipeline::audio_input`", "--audio-input"),
    ("`Pipeline::trace`", "`trilane run --trace FILE`"),
    ("`TraceOptions::times_transfers` off", "--no-transfer-timers"),
    ("an `Engine::ring` of", "--ring"),
    ("`Engine::ring`", "--ring"),
    ("`Engine::gpu`", "--gpu"),
    ("`Engine::gl_debug`", "--gl-debug"),
    ("`Kernels::Plain`", "--kernels plain"),
    ("`Passes::Compute`", "--passes compute"),
    ("`Threading::Shared`", "--threading shared"),
    ("`Threading::Worker`", "--threading worker"),
    ("`Upload::Direct`", "--upload direct"),
    ("`Readback::Direct`", "--readback direct"),
    ("`trilane::gpus`", "`trilane devices`"),
    ("`bench::tune`", "`trilane tune`"),
];

/// A message of the library's, in the command line's terms.
pub fn with_flags(message: &str) -> String {
    PHRASES.iter().fold(message.into(), |message, (setting, flag)| message.replace(setting, flag))
}

/// An error and its causes. A library error's message has its own cause in it already.
pub fn explain(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        if cause.is::<trilane::Error>() {
            parts.push(with_flags(&cause.to_string()));
            break;
        }
        parts.push(cause.to_string());
    }
    parts.join(": ")
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    use super::*;

    /// Every line of the library that has a string in it, or goes on with one.
    fn messages(folder: &Path) -> Vec<String> {
        let mut found = Vec::new();
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.ends_with("tests.rs") {
                continue;
            }
            if path.is_file() {
                let text = fs::read_to_string(&path).unwrap();
                let code =
                    text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines().map(str::trim);
                found.extend(
                    code.filter(|line| line.contains('"') && !line.starts_with("//"))
                        .map(str::to_owned),
                );
            } else if !path.ends_with("cli") && !path.ends_with("tests") {
                found.extend(messages(&path));
            }
        }
        found
    }

    #[test]
    fn the_library_names_no_flag_and_each_of_its_settings_has_one() {
        let messages = messages("src".as_ref());
        let is_flag = |word: &str| {
            ["-i", "-o", "-e", "-y"].contains(&word)
                || word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
        };
        for message in &messages {
            assert!(!message.split([' ', '"', '`', ',']).any(is_flag), "{message}");
            let left = with_flags(message);
            assert!(
                !left.split('`').skip(1).step_by(2).any(|quoted| quoted.contains("::")),
                "{left}"
            );
        }
        for (setting, _) in PHRASES {
            assert!(messages.iter().any(|message| message.contains(setting)), "{setting}");
        }
    }
}
