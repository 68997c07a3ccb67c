//! FFmpeg's filters, and how each is spelled here. They are never run, since few of them compute just
//! what our effects do: they only make the error for an unknown effect useful.

use crate::error::{Error, error, excerpt};

/// FFmpeg's names, and an effect that does their work.
const EFFECTS: &[(&str, &str)] = &[
    ("hflip", "flip"),
    ("vflip", "flip:vertical"),
    ("transpose", "rotate:90"),
    ("scale zscale scale_cuda scale_npp scale_vaapi", "scale:1280x720"),
    ("crop", "crop:640x360,x=0,y=0"),
    ("pad", "pad:16:9"),
    ("fps framerate", "fps:30"),
    ("eq hue", "color:brightness=0.1,contrast=1.2,saturation=1.3,hue=10"),
    ("colorlevels", "levels:black=0.1,white=0.9"),
    ("colorbalance", "lift-gamma-gain:gain=1.1/1/0.9"),
    ("colortemperature", "white-balance:5000"),
    ("gblur boxblur avgblur", "blur:4"),
    ("unsharp cas", "sharpen:1"),
    ("pixelize", "pixelate:16"),
    ("hqdn3d atadenoise", "denoise"),
    ("gradfun", "deband"),
    ("yadif bwdif w3fdif estdif", "deinterlace"),
    ("drawtext", "text:Hello,size=48"),
    ("subtitles ass", "subtitles:talk.srt"),
    ("lut3d lut1d haldclut", "look.cube"),
    ("libplacebo", "shader.glsl"),
    ("colorkey chromakey", "chromakey:#00ff00"),
    ("overlay", "overlay:logo.png,x=10,y=10"),
    ("fade", "fade:in=1,out=1"),
    ("waveform", "scope:waveform"),
    ("vectorscope", "scope:vectorscope"),
    ("histogram", "scope:histogram"),
];

/// Those whose work is no effect's.
const OTHERS: &[(&str, &str)] = &[
    ("format", "the pixel format belongs to the output, as in --format yuv420p"),
    ("setpts", "the speed belongs to the job, as in --speed 2"),
    ("trim select", "spans belong to the job, as in --start 10 --end 25 or --cut 10-25"),
    ("concat xfade", "clips in a row belong to the job, as in -i a.mp4 -i b.mp4 --transition fade"),
];

fn row(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(names, _)| names.split(' ').any(|known| known == name)).map(|row| row.1)
}

/// The effect for a filter with the usual `values`, which have no keys.
fn with_values(name: &str, values: &[&str]) -> Option<String> {
    let are_numbers = values.iter().all(|value| value.parse::<f64>().is_ok());
    Some(match (name, values) {
        ("scale" | "crop" | "pad", [width, height]) if are_numbers => {
            format!("{name}:{width}x{height}")
        }
        ("crop" | "pad", [width, height, x, y]) if are_numbers => {
            format!("{name}:{width}x{height},x={x},y={y}")
        }
        ("transpose", ["2" | "cclock"]) => "rotate:270".into(),
        ("fps", [rate]) => format!("fps:{}", rate.trim_start_matches("fps=")),
        ("gblur", [sigma]) => format!("blur:{sigma}"),
        ("lut3d" | "lut1d", [file]) => file.trim_start_matches("file=").into(),
        ("subtitles" | "ass", [file]) => format!("subtitles:{file}"),
        _ => return None,
    })
}

/// The error for `spec`, if it is written as FFmpeg's `NAME`, `NAME=VALUE:VALUE`, or a chain of those.
pub(super) fn refusal(spec: &str, is_ours: impl Fn(&str) -> bool) -> Option<Error> {
    let filter = spec.split(',').next()?;
    let (name, values) = filter.split_once('=').unwrap_or((filter, ""));
    let quoted = excerpt(filter);
    if let Some(advice) = row(OTHERS, name) {
        return Some(error!(Usage, "{quoted} is a filter of FFmpeg's; {HINT}{advice}"));
    }
    if is_ours(filter) {
        return None;
    }
    let example = row(EFFECTS, name)?;
    let advice = match with_values(name, &values.split(':').collect::<Vec<_>>()) {
        Some(effect) if !values.is_empty() => format!("`{effect}`"),
        _ if values.is_empty() && !example.contains(['=', '.']) => format!("`{example}`"),
        _ => format!("something like `{example}`"),
    };
    let rest = if filter == spec { "" } else { ", and give each filter as an effect of its own" };
    Some(error!(Usage, "{quoted} is FFmpeg's spelling; {HINT}write {advice}{rest}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::EffectSpec;

    #[test]
    fn each_example_is_an_effect() {
        for (_, example) in EFFECTS {
            EffectSpec::parse(example.as_ref()).unwrap();
        }
    }
}
