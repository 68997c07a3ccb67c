//! What to tell someone who has typed FFmpeg's flags. They are never obeyed: FFmpeg gives a flag its
//! meaning by where it stands, so a guess could run another job than the one that was meant.

use std::{ffi::OsString, path::Path};

use trilane::{EffectSpec, Output};

/// Flags that take a value, and our spelling. `{}` stands for the value.
const WITH_VALUE: &[(&str, &str)] = &[
    ("-ss", "write --start {}"),
    ("-t", "write --duration {}"),
    ("-to", "write --end {}"),
    ("-frames -frames:v -vframes", "write --frames {}"),
    ("-c:v -vcodec -codec:v -codec", "write --codec {}"),
    ("-b:v -vb -maxrate", "write --bitrate {}"),
    ("-pix_fmt", "write --format {} for an output, or --input-format {} for bare frames"),
    ("-pixel_format -input_format", "write --input-format {}"),
    ("-r", "write -e fps:{} for the output, or --input-rate {} for the input"),
    ("-framerate", "write --input-rate {}"),
    ("-s", "write -e scale:{} for the output, or --input-size {} for the input"),
    ("-video_size", "write --input-size {}"),
    ("-hwaccel", "write --decoder {}"),
    (
        "-f",
        "an input is known by its content and an output by its name; for -o -, write --container raw, y4m, mkv, mp4, ts or nut",
    ),
    ("-map", "leave it out: every track goes along, unless --no-audio or --no-subtitles is given"),
    (
        "-map_metadata -map_chapters",
        "leave it out: tags and chapters go along, unless --no-metadata is given",
    ),
    (
        "-c:a -acodec -codec:a -b:a -ab -ac -ar",
        "leave it out: sound is copied where the container can hold it, and else encoded to suit that",
    ),
    ("-c:s -scodec", "leave it out: subtitles are copied, or converted to suit the container"),
    ("-af -filter:a", "sound has --volume, --mix, --loudness and --speed"),
    (
        "-filter_complex -lavfi",
        "give each effect its own -e; a second video is -e overlay:FILE, and a second output is -o FILE --then EFFECT",
    ),
    ("-stream_loop", "write --loop, with --duration to end it"),
    ("-loop", "write --duration SECONDS, for which a picture then lasts"),
    ("-loglevel", "write -q for less, or -v for more"),
    (
        "-movflags",
        "leave it out: an MP4 gets its index at the front, and a recording is in fragments",
    ),
    ("-threads", "write --codec-option threads={}, or --jobs {} to run parts side by side"),
];
const CODEC_OPTIONS: &str =
    "-crf -preset -tune -qp -cq -g -bf -profile:v -level -x264-params -x265-params";
const SWITCHES: &[(&str, &str)] = &[
    ("-an", "write --no-audio"),
    ("-sn", "write --no-subtitles"),
    ("-vn", "trilane always writes video; FFmpeg is the tool for sound alone"),
    ("-re", "write --realtime"),
    ("-shortest", "leave it out: what --mix adds ends with the video"),
    ("-n -nostdin -hide_banner", "leave it out"),
];
const COPY: &str = "trilane always encodes the video, and copies the other tracks by itself; \
                    leave it out, or use FFmpeg to copy the video too";

fn is_among(flags: &str, flag: &str) -> bool {
    flags.split(' ').any(|known| known == flag)
}

fn row(table: &[(&str, &'static str)], flag: &str) -> Option<&'static str> {
    table.iter().find(|row| is_among(row.0, flag)).map(|row| row.1)
}

/// Whether `-c VALUE` is FFmpeg's codec, and not our job file.
fn is_codec(value: &str) -> bool {
    (value == "copy" || value.starts_with("lib") && !value.contains('.'))
        && !Path::new(value).exists()
}

fn of_filters(chain: &str) -> String {
    let advice = chain.split(',').map(|filter| {
        match EffectSpec::parse(filter.as_ref()).and_then(|spec| spec.info()) {
            Ok(_) => format!("write -e {filter}"),
            Err(cause) => match cause.hint().map(|hint| hint.to_string()) {
                Some(hint) if cause.to_string().contains("FFmpeg's") => {
                    match hint.split_once('`') {
                        Some((before, effect)) => {
                            format!("{before}-e {}", effect.trim_end_matches('`'))
                        }
                        None => hint,
                    }
                }
                _ => format!("for {filter}, see `trilane effects`"),
            },
        }
    });
    advice.collect::<Vec<_>>().join("; ")
}

fn of_flag(flag: &str, value: &str) -> Option<String> {
    Some(match flag {
        "-c" if !is_codec(value) => return None,
        "-c" | "-codec" | "-c:v" | "-vcodec" | "-codec:v" if value == "copy" => COPY.into(),
        "-c" => format!("write --codec {value}"),
        "-vf" | "-filter:v" => of_filters(value),
        _ if is_among(CODEC_OPTIONS, flag) => {
            format!("write --codec-option {}={value}", flag[1..].trim_end_matches(":v"))
        }
        _ => row(WITH_VALUE, flag)?.replace("{}", value),
    })
}

/// Whether `words` can be parsed, and yet are FFmpeg's.
pub fn has_codec_for_job_file(words: &[OsString]) -> bool {
    words.windows(2).any(|pair| pair[0] == "-c" && pair[1].to_str().is_some_and(is_codec))
}

/// The lines of an error about `words`, which follow the program's name, if any of them are FFmpeg's.
/// `run` is the grammar of that command.
pub fn explain(words: &[OsString], run: &clap::Command) -> Option<Vec<String>> {
    let takes_value = |word: &str| {
        let mut flags = run.get_arguments().filter(|flag| flag.get_action().takes_values());
        flags.any(|flag| match word.strip_prefix("--") {
            Some(long) => flag.get_long() == Some(long),
            None => flag.get_short().is_some_and(|short| word.ends_with(short)),
        })
    };
    let mut words = words.iter().map(|word| word.to_string_lossy()).peekable();
    let has_command = words.next_if(|word| ["run", "plan", "tune"].contains(&&**word)).is_some();
    let lacks_only_command =
        words.peek()?.starts_with('-') && words.clone().any(|word| word == "-i");
    if !has_command && !lacks_only_command {
        return None;
    }
    let mut lines = Vec::from_iter((!has_command).then(|| "start with `trilane run`".to_owned()));
    while let Some(word) = words.next() {
        let value = words.peek().cloned().unwrap_or_default();
        if let Some(advice) = row(SWITCHES, &word) {
            lines.push(format!("{word}: {advice}"));
        } else if let Some(advice) = of_flag(&word, &value) {
            lines.push(format!("{word} {value}: {advice}"));
            words.next();
        } else if word.starts_with('-') && word != "-" {
            words.next_if(|_| takes_value(&word));
            if word == "-i" && words.peek().is_some_and(|next| is_another_input(&value, next)) {
                lines.push("several files after one -i: give each its own -i for clips in a row, or quote the pattern for a batch, as in -i '*.mp4' -o 'out/{name}.mp4'".into());
                while words.next_if(|next| !next.starts_with('-')).is_some() {}
            }
        } else if is_output(&word) {
            lines.push(format!("{word}: an output needs -o before it; write -o {word}"));
        }
    }
    let heading = "trilane spells these differently from FFmpeg:".to_owned();
    (!lines.is_empty()).then(|| {
        [heading].into_iter().chain(lines.iter().map(|line| format!("  {line}"))).collect()
    })
}

/// As when a shell has expanded `*.mp4`.
fn is_another_input(first: &str, next: &str) -> bool {
    let [first, next] = [first, next].map(Path::new);
    next.is_file() && next.extension() == first.extension() && first < next
}

fn is_output(word: &str) -> bool {
    let is_named = |output| !matches!(output, Output::Path(_)) || Output::names_format(&output);
    Output::parse(word.as_ref()).is_ok_and(is_named)
}
