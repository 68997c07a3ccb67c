//! The first line of a YUV4MPEG2 stream, as mjpegtools defines it and FFmpeg extends it.

use crate::{
    error::{Result, bail, error, excerpt},
    video::{FieldOrder, PixelFormat, Range, Ratio, Siting, Size, VideoInfo},
};

pub(crate) const MAGIC: &str = "YUV4MPEG2";

/// The values of the `C` tag. For writing, the first that fits is taken.
const COLORSPACES: &[(&str, PixelFormat, Option<Siting>)] = &[
    ("420jpeg", PixelFormat::Yuv420p, Some(Siting::Center)),
    ("420mpeg2", PixelFormat::Yuv420p, Some(Siting::Left)),
    ("420paldv", PixelFormat::Yuv420p, Some(Siting::TopLeft)),
    ("420", PixelFormat::Yuv420p, None),
    ("422", PixelFormat::Yuv422p, None),
    ("444", PixelFormat::Yuv444p, None),
    ("444alpha", PixelFormat::Yuva444p, None),
    ("mono", PixelFormat::Gray, None),
    ("420p10", PixelFormat::Yuv420p10, None),
    ("422p10", PixelFormat::Yuv422p10, None),
    ("444p10", PixelFormat::Yuv444p10, None),
    ("420p12", PixelFormat::Yuv420p12, None),
    ("422p12", PixelFormat::Yuv422p12, None),
    ("444p12", PixelFormat::Yuv444p12, None),
    ("420p16", PixelFormat::Yuv420p16, None),
    ("422p16", PixelFormat::Yuv422p16, None),
    ("444p16", PixelFormat::Yuv444p16, None),
    ("mono10", PixelFormat::Gray10, None),
    ("mono12", PixelFormat::Gray12, None),
    ("mono16", PixelFormat::Gray16, None),
];
const FIELD_ORDERS: &[(&str, FieldOrder)] =
    &[("p", FieldOrder::Progressive), ("t", FieldOrder::TopFirst), ("b", FieldOrder::BottomFirst)];
const RANGES: &[(&str, Range)] = &[("LIMITED", Range::Limited), ("FULL", Range::Full)];

/// The pixel formats that Y4M holds.
pub(super) fn formats() -> Vec<PixelFormat> {
    let held = |format: &PixelFormat| COLORSPACES.iter().any(|(_, other, _)| other == format);
    PixelFormat::ALL.iter().copied().filter(held).collect()
}

fn meaning<T: Copy>(table: &[(&str, T)], word: Option<&str>) -> Option<T> {
    table
        .iter()
        .find(|(known, _)| word.is_some_and(|word| known.eq_ignore_ascii_case(word)))
        .map(|row| row.1)
}

fn word<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|(_, known)| *known == value).unwrap_or(&table[0]).0
}

/// `tags` is the header after the magic word. Unknown tags are skipped, as the format asks.
pub(super) fn parse(tags: &str) -> Result<VideoInfo> {
    let tag = |name: &str| {
        tags.split_ascii_whitespace().filter_map(|tag| tag.strip_prefix(name)).next_back()
    };
    let side = |name: &str| match tag(name) {
        Some(text) => text
            .parse()
            .map_err(|_| error!(Input, "{name} is {}, not a number of pixels", excerpt(text))),
        None => bail!(Input, "it has no {name} tag"),
    };
    // Zeros mean unknown.
    let ratio = |name: &str| {
        let Some(text) = tag(name) else { return Ok(None) };
        let (above, below) = text.split_once(':').unwrap_or((text, "1"));
        match (above.parse(), below.parse()) {
            (Ok(above), Ok(below)) => Ok(Ratio::new(above, below)),
            _ => bail!(Input, "{name} is {}, not a ratio such as 30000:1001", excerpt(text)),
        }
    };

    let size = Size::new(side("W")?, side("H")?).checked()?;
    let colorspace = tag("C").or(tag("XYSCSS=")).unwrap_or("420");
    let Some(&(_, format, siting)) =
        COLORSPACES.iter().find(|row| row.0.eq_ignore_ascii_case(colorspace))
    else {
        let known: Vec<_> = COLORSPACES.iter().map(|row| row.0).collect();
        bail!(Input, "the colour space {} is not one of {}", excerpt(colorspace), known.join(", "));
    };
    let mut info = VideoInfo::new(size, format, ratio("F")?.unwrap_or(Ratio::DEFAULT_RATE));
    info.pixel_aspect = ratio("A")?;
    info.field_order = meaning(FIELD_ORDERS, tag("I")).unwrap_or(info.field_order);
    info.color.range = meaning(RANGES, tag("XCOLORRANGE=")).unwrap_or(info.color.range);
    info.color.siting = siting.unwrap_or(info.color.siting);
    Ok(info)
}

/// The header line for `info`, or `None` if Y4M cannot hold its format.
pub(super) fn write(info: &VideoInfo) -> Option<String> {
    let (colorspace, ..) = COLORSPACES.iter().find(|(_, format, siting)| {
        *format == info.format && siting.is_none_or(|siting| siting == info.color.siting)
    })?;
    let ratio = |ratio: Ratio| format!("{}:{}", ratio.numerator(), ratio.denominator());
    Some(format!(
        "{MAGIC} W{} H{} F{} I{} A{} C{colorspace} XCOLORRANGE={}\n",
        info.size.width,
        info.size.height,
        ratio(info.rate),
        word(FIELD_ORDERS, info.field_order),
        info.pixel_aspect.map_or("0:0".into(), ratio),
        word(RANGES, info.color.range),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tag_is_read_and_written_back() {
        let tags = " W720 H480 F30000:1001 Ib A10:11 C420mpeg2 XCOLORRANGE=FULL\n";
        assert_eq!(write(&parse(tags).unwrap()).unwrap(), format!("{MAGIC}{tags}"));
    }

    #[test]
    fn missing_tags_get_the_defaults_of_the_format() {
        for tags in [" W2 H2", " H2  W2 C420 F0:0 I? A0:0 Xanything=C444\r"] {
            let header = write(&parse(tags).unwrap()).unwrap();
            assert_eq!(header, "YUV4MPEG2 W2 H2 F25:1 Ip A0:0 C420jpeg XCOLORRANGE=LIMITED\n");
        }
    }

    #[test]
    fn a_bad_tag_is_named() {
        for (tags, cause) in [
            (" H2", "no W tag"),
            (" W-2 H2", "W is `-2`"),
            (" W0 H2", "out of range"),
            (" W16000 H16000", "too large"),
            (" W2 H2 Ffast", "F is `fast`"),
            (" W2 H2 C411", "`411` is not one of"),
        ] {
            let message = parse(tags).unwrap_err().to_string();
            assert!(message.contains(cause), "{tags}: {message}");
        }
    }
}
