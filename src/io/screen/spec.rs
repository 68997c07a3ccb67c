//! How users say which part of the screen they want.

use std::{fmt, str::FromStr};

use crate::{
    effect::split_arguments,
    error::{Error, Result, bail, error, excerpt},
    names::{switch, unknown_name},
    video::Size,
};

const KEYS: [&str; 4] = ["monitor", "region", "window", "pointer"];

/// A part of the screen, as an [`Input`](crate::Input). It is parsed from these forms:
///
/// | Form | What is recorded |
/// |---|---|
/// | `screen` | the main monitor |
/// | `screen:HDMI-1`, `screen:monitor=2` | a monitor, by its name or its number from 1 |
/// | `screen:1280x720+0+0` | a region of the desktop, or with `monitor=` of that monitor |
/// | `screen:window=Firefox`, `screen:window=0x1a00003` | an X11 window, by a part of its title or its ID |
/// | `screen:pointer=false` | any of these without the pointer |
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Screen {
    pub(super) monitor: Option<String>,
    pub(super) region: Option<Region>,
    pub(super) window: Option<String>,
    pub(super) hides_pointer: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Region {
    pub corner: [u32; 2],
    pub size: Size,
}

impl Region {
    pub fn whole(size: Size) -> Self {
        Self { corner: [0, 0], size }
    }

    /// `WxH` or `WxH+X+Y`, as in X11.
    fn parse(text: &str) -> Option<Self> {
        let (size, corner) = text.split_once('+').unwrap_or((text, "0+0"));
        let (x, y) = corner.split_once('+')?;
        let [x, y] = [x, y].map(|offset| offset.parse::<u16>().ok().map(u32::from));
        Some(Self { corner: [x?, y?], size: size.parse().ok()? })
    }

    /// The part of it that lies in `outer`, from whose corner it counts.
    pub fn within(self, outer: Self) -> Option<Self> {
        let [width, height] = [0, 1].map(|axis| {
            self.size.sides()[axis].min(outer.size.sides()[axis].saturating_sub(self.corner[axis]))
        });
        let corner = [0, 1].map(|axis| outer.corner[axis] + self.corner[axis]);
        (width > 0 && height > 0).then_some(Self { corner, size: Size::new(width, height) })
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{}+{}", self.size, self.corner[0], self.corner[1])
    }
}

impl Screen {
    /// The index of its monitor among those with these `names`, if it names one.
    pub(super) fn monitor_among(&self, names: &[&str]) -> Result<Option<usize>> {
        let Some(wanted) = &self.monitor else { return Ok(None) };
        let numbered = wanted.parse::<usize>().ok().filter(|n| (1..=names.len()).contains(n));
        let named = names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        named.or(numbered.map(|number| number - 1)).map(Some).ok_or_else(|| {
            error!(
                Input,
                "there is no monitor {}; the screen has {}",
                excerpt(wanted),
                names.join(", ")
            )
        })
    }
}

impl FromStr for Screen {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some(arguments) = text.strip_prefix("screen:").or((text == "screen").then_some(""))
        else {
            bail!(Usage, "{} is not `screen` or `screen:...`", excerpt(text));
        };
        let mut screen = Self::default();
        for (key, value) in split_arguments(arguments)? {
            let wrong = |key, takes| {
                error!(Usage, "the screen's {key} is {takes}, not {}", excerpt(&value))
            };
            let is_region =
                value.starts_with(|c: char| c.is_ascii_digit()) && value.contains(['x', '+']);
            match key.as_deref().unwrap_or(if is_region { "region" } else { "monitor" }) {
                "monitor" => screen.monitor = Some(value),
                "window" => screen.window = Some(value),
                "region" => {
                    let region = Region::parse(&value);
                    screen.region = Some(
                        region.ok_or_else(|| wrong("region", "WxH+X+Y, such as 1280x720+0+0"))?,
                    );
                }
                "pointer" => {
                    screen.hides_pointer =
                        !switch(&value).ok_or_else(|| wrong("pointer", "true or false"))?;
                }
                other => return Err(unknown_name("key", other, &KEYS)),
            }
        }
        if screen.window.is_some() && screen.monitor.is_some() {
            bail!(Usage, "the screen takes a window or a monitor, and not both");
        }
        Ok(screen)
    }
}

impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let region = self.region.map(|region| region.to_string());
        let pointer = self.hides_pointer.then(|| "false".into());
        let values = KEYS.iter().zip([&self.monitor, &region, &self.window, &pointer]);
        let given = values.filter_map(|(key, value)| Some((key, value.as_ref()?)));
        f.write_str("screen")?;
        given.enumerate().try_for_each(|(index, (key, value))| {
            let quote = if value.contains([',', '=', '[']) { "\"" } else { "" };
            write!(f, "{}{key}={quote}{value}{quote}", if index == 0 { ':' } else { ',' })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_read_and_spelled_again() {
        for (text, spelled) in [
            ("screen", "screen"),
            ("screen:HDMI-1,pointer=no", "screen:monitor=HDMI-1,pointer=false"),
            ("screen:2,region=640x360", "screen:monitor=2,region=640x360+0+0"),
            ("screen:1280x720+10+20", "screen:region=1280x720+10+20"),
            ("screen:window=\"a, b\"", "screen:window=\"a, b\""),
        ] {
            let screen: Screen = text.parse().unwrap();
            assert_eq!((screen.to_string(), spelled.parse().unwrap()), (spelled.into(), screen));
        }
        for (text, cause) in [
            ("screen:1280x720+5", "WxH+X+Y"),
            ("screen:0x720", "WxH+X+Y"),
            ("screen:pointr=false", "did you mean `pointer`?"),
            ("screen:1,window=a", "not both"),
        ] {
            assert!(text.parse::<Screen>().unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
