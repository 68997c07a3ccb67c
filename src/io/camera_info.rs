//! What is known of a camera, in terms that need no Video4Linux.

use std::{collections::BTreeMap, fmt, path::PathBuf, str::FromStr};

use serde::{Serialize, Serializer};

use crate::{
    error::{Error, Result},
    options::CameraCodec,
    video::{PixelFormat, Ratio, Size},
};

/// What a camera sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CameraFormat {
    /// Samples.
    Raw(PixelFormat),
    /// Compressed frames.
    Coded(CameraCodec),
}

impl FromStr for CameraFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        name.parse().map(Self::Coded).or_else(|_| name.parse().map(Self::Raw))
    }
}

impl fmt::Display for CameraFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Raw(format) => format.fmt(f),
            Self::Coded(codec) => codec.fmt(f),
        }
    }
}

fn as_text<S: Serializer>(value: &impl fmt::Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn as_texts<S: Serializer>(values: &[Ratio], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(values.iter().map(Ratio::to_string))
}

/// A camera. Serialized, this is an entry of `trilane devices --json`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CameraInfo {
    /// Its node.
    pub path: PathBuf,
    /// The driver's name for it.
    pub name: String,
    /// Where it is plugged in.
    pub bus: String,
    /// Why it cannot be opened. Its modes and controls are then unknown.
    pub problem: Option<String>,
    /// Whether it is the end of a sensor's pipeline, which gives no frames until libcamera or
    /// `media-ctl` has set it up. Such entries come last, and each has a `problem`.
    pub needs_libcamera: bool,
    /// The other nodes of a device that needs libcamera. There can be dozens.
    pub other_paths: Vec<PathBuf>,
    /// The mode that it gets if none is asked for.
    pub best: Option<CameraMode>,
    /// Its modes, in the formats that trilane reads.
    pub modes: Vec<CameraMode>,
    /// Its controls.
    pub controls: Vec<CameraControl>,
}

/// A format and a size, with their rates. Serialized, each is the text that its flag takes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CameraMode {
    /// What is sent.
    #[serde(serialize_with = "as_text")]
    pub format: CameraFormat,
    /// The frame size.
    #[serde(serialize_with = "as_text")]
    pub size: Size,
    /// Frames a second. It is empty if the driver does not say.
    #[serde(serialize_with = "as_texts")]
    pub rates: Vec<Ratio>,
}

impl CameraMode {
    /// For people to read: each set of formats that have the same sizes and rates, and those as text.
    pub fn grouped(modes: &[Self]) -> Vec<(Vec<CameraFormat>, Vec<String>)> {
        let mut groups: Vec<(Vec<_>, Vec<_>)> = Vec::new();
        for alike in modes.chunk_by(|a, b| a.format == b.format) {
            let size = |mode: &Self| match mode
                .rates
                .iter()
                .map(Ratio::to_string)
                .collect::<Vec<_>>()
                .join(" ")
            {
                rates if rates.is_empty() => mode.size.to_string(),
                rates => format!("{} ({rates} fps)", mode.size),
            };
            let sizes = alike.iter().map(size).collect();
            match groups.iter_mut().find(|group| group.1 == sizes) {
                Some(group) => group.0.push(alike[0].format),
                None => groups.push((vec![alike[0].format], sizes)),
            }
        }
        groups
    }
}

/// Something that can be set on a camera.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CameraControl {
    /// As v4l2-ctl spells it.
    pub name: String,
    /// `integer`, `boolean`, `menu` or `button`.
    pub kind: &'static str,
    /// The least value.
    pub min: i32,
    /// The greatest.
    pub max: i32,
    /// The distance between values.
    pub step: i32,
    /// The driver's default.
    pub default: i32,
    /// The value now, if it can be read.
    pub value: Option<i32>,
    /// A menu's values and their names.
    pub menu: BTreeMap<i32, String>,
}

impl CameraControl {
    /// The values that it takes, for people to read.
    pub fn choices(&self) -> String {
        let items: Vec<_> =
            self.menu.iter().map(|(value, name)| format!("{value} ({name})")).collect();
        match self.kind {
            "button" => "any number".into(),
            "menu" => items.join(", "),
            _ => format!("{} to {}", self.min, self.max),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// The other released keys are checked in `tests/suite/released`, which has no camera to list.
    #[test]
    fn a_camera_keeps_the_json_keys_of_the_release() {
        let (format, size) = ("mjpeg".parse().unwrap(), "4x2".parse().unwrap());
        let mode = CameraMode { format, size, rates: vec!["30".parse().unwrap()] };
        let control = CameraControl {
            name: "hue".into(),
            kind: "menu",
            min: 0,
            max: 3,
            step: 1,
            default: 2,
            value: Some(1),
            menu: [(1, "warm".into())].into(),
        };
        let camera = CameraInfo {
            path: "node".into(),
            name: "eye".into(),
            bus: "usb".into(),
            problem: Some("busy".into()),
            best: Some(mode.clone()),
            modes: vec![mode],
            controls: vec![control],
            ..CameraInfo::default()
        };
        let now = json!(camera);
        let mode = json!({"format": "mjpeg", "size": "4x2", "rates": ["30"]});
        let control = json!({"name": "hue", "kind": "menu", "min": 0, "max": 3, "step": 1,
            "default": 2, "value": 1, "menu": {"1": "warm"}});
        for (now, then) in [
            (&now, &json!({"path": "node", "name": "eye", "bus": "usb", "problem": "busy"})),
            (&now["best"], &mode),
            (&now["modes"][0], &mode),
            (&now["controls"][0], &control),
        ] {
            for (key, value) in then.as_object().unwrap() {
                assert_eq!(&now[key], value, "{key}");
            }
        }
    }
}
