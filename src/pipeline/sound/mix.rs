//! Sound that is laid under a job's own, as a caller describes it.

use std::{
    ffi::OsStr,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    time::Duration,
};

use super::{Volume, volume::factor};
use crate::{
    audio::of_decibels,
    effect::{SideName, seconds, split_arguments},
    error::{Result, error, excerpt},
    io::{AudioInput, Input},
    names::{switch, unknown_name},
};

const KEYS: [&str; 6] = ["volume", "delay", "start", "loop", "duck", "threshold"];
const DEVICES: [&str; 2] = ["alsa:", "pulse:"];
/// In decibels: how far `duck=true` turns it down, and from what level of the main sound.
const USUAL_DUCKING: f64 = -12.0;
const USUAL_THRESHOLD: f64 = -40.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Origin {
    File(Input),
    Device(String),
    Side(String),
}

/// Sound for [`Pipeline::mix`](crate::Pipeline::mix): a file's, a microphone's or a side input's.
#[derive(Clone, Debug, PartialEq)]
pub struct Mix {
    pub(super) origin: Origin,
    pub(super) volume: Volume,
    pub(super) delay: Duration,
    pub(super) start: Duration,
    pub(super) loops: bool,
    pub(super) ducks_to: Option<f32>,
    pub(super) threshold: f32,
}

/// Where the name ends. It may have colons of its own, and a device's or a URL's may have `KEY=` too.
fn name_end(spec: &[u8]) -> usize {
    let text = String::from_utf8_lossy(spec);
    let is_open = DEVICES.iter().any(|start| text.starts_with(start)) || text.contains("://");
    let is_key = |key: &[u8]| match is_open {
        true => KEYS.iter().any(|known| known.as_bytes().eq_ignore_ascii_case(key)),
        false => key.iter().all(u8::is_ascii_alphabetic),
    };
    let has_key = |rest: &[u8]| {
        rest.contains(&b'=') && rest.split(|byte| *byte == b'=').next().is_some_and(is_key)
    };
    let mut colons = (0..spec.len()).filter(|at| spec[*at] == b':');
    let is_file = Path::new(OsStr::from_bytes(spec)).is_file();
    colons.find(|at| !is_file && has_key(&spec[at + 1..])).unwrap_or(spec.len())
}

impl Mix {
    /// Reads `FILE`, `alsa:NAME`, `pulse:NAME`, `desktop` or `@NAME` of a side input. `:KEY=VALUE,...` may follow,
    /// as in `music.mp3:volume=-12dB,loop=true,duck=true`.
    ///
    /// | Key | Meaning |
    /// |---|---|
    /// | `volume` | a [`Volume`], whose keyframes go by the job's time |
    /// | `delay` | the time at which it begins |
    /// | `start` | seconds of it to skip, in each round of a loop |
    /// | `loop` | whether it begins again at its end |
    /// | `duck` | `true`, or a volume: it goes down to -12dB, or to that, while the main sound is heard |
    /// | `threshold` | the level of the main sound from which it ducks; -40dB by default |
    pub fn parse(spec: &OsStr) -> Result<Self> {
        let (name, rest) = spec.as_bytes().split_at(name_end(spec.as_bytes()));
        let (name, text) = (OsStr::from_bytes(name), String::from_utf8_lossy(name));
        let origin = match text.strip_prefix('@') {
            _ if Path::new(name).exists() && !Path::new(name).is_dir() => {
                Origin::File(Input::parse(name)?)
            }
            Some(side) => Origin::Side(side.into()),
            None if text == AudioInput::DESKTOP
                || DEVICES.iter().any(|start| text.starts_with(start)) =>
            {
                Origin::Device(text.into())
            }
            None => Origin::File(Input::parse(name)?),
        };
        let (volume, delay, start, loops, ducks_to) = Default::default();
        let mut mix = Self {
            origin,
            volume,
            delay,
            start,
            loops,
            ducks_to,
            threshold: of_decibels(USUAL_THRESHOLD),
        };
        for (key, value) in
            split_arguments(&String::from_utf8_lossy(rest.get(1..).unwrap_or_default()))?
        {
            mix.set(&key.unwrap_or_default(), &value)?;
        }
        Ok(mix)
    }

    /// Sets one of the keys that [`parse`](Self::parse) lists.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let wrong = |takes| error!(Usage, "{key} takes {takes}, not {}", excerpt(value));
        let time = || {
            seconds(value)
                .map(Duration::from_secs_f64)
                .ok_or_else(|| wrong("seconds such as 2.5 or 1:30"))
        };
        let level = || factor(value).filter(|factor| *factor <= 1.0);
        match &*key.to_ascii_lowercase() {
            "volume" => self.volume = value.parse()?,
            "delay" => self.delay = time()?,
            "start" => self.start = time()?,
            "loop" => self.loops = switch(value).ok_or_else(|| wrong("true or false"))?,
            "duck" => {
                let usual = switch(value).map(|is_on| is_on.then(|| of_decibels(USUAL_DUCKING)));
                self.ducks_to = usual
                    .or(level().map(Some))
                    .ok_or_else(|| wrong("true, false or a volume such as -18dB"))?;
            }
            "threshold" => {
                self.threshold = level().ok_or_else(|| wrong("a level such as -30dB"))?
            }
            _ => return Err(unknown_name("key", key, &KEYS)),
        }
        Ok(())
    }

    /// Takes a relative path to start at `folder`.
    pub fn rebase(&mut self, folder: &Path) {
        if let Origin::File(Input::Path(path)) = &mut self.origin {
            *path = folder.join(&path);
        }
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        if let Origin::File(input) = &self.origin { input.files() } else { Vec::new() }
    }

    /// Whether it is a microphone's.
    pub fn is_device(&self) -> bool {
        matches!(self.origin, Origin::Device(_))
    }

    /// Whether it is the sound of the side input with this `name`.
    pub(in crate::pipeline) fn is_of(&self, name: &SideName) -> bool {
        match (&self.origin, name) {
            (Origin::Side(ours), SideName::Named(theirs)) => ours == theirs,
            (Origin::File(Input::Path(ours)), SideName::Path(theirs, _)) => ours == theirs,
            (Origin::File(Input::Url(ours)), SideName::Url(theirs, _)) => ours == theirs,
            _ => false,
        }
    }

    /// All that it is beside the content of its files. It is stored, as a checksum.
    pub(in crate::pipeline) fn identity(&self) -> String {
        let Self { origin, volume, delay, start, loops, ducks_to, threshold } = self;
        let side = if let Origin::Side(name) = origin { name } else { "" };
        let ducks_to = ducks_to.unwrap_or(1.0);
        format!(
            "{side} {volume} {} {} {loops} {ducks_to} {threshold}",
            delay.as_nanos(),
            start.as_nanos()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_have_colons_and_a_wrong_key_is_named() {
        let parse = |spec: &str| Mix::parse(spec.as_ref());
        let card = parse("alsa:hw:CARD=Mic,DEV=0:volume=0@0~1@1:30").unwrap();
        assert_eq!(card.origin, Origin::Device("alsa:hw:CARD=Mic,DEV=0".into()));
        assert_eq!(card.volume.to_string(), "0@0~1@1:30");
        let music = parse("Live: 1999.mp3:Loop=yes,duck=-20dB").unwrap();
        assert_eq!(
            (music.files(), music.loops, music.ducks_to),
            (vec!["Live: 1999.mp3".into()], true, Some(0.1))
        );
        for (spec, cause) in [
            ("a.mp3:volum=1", "did you mean `volume`?"),
            ("a.mp3:duck=6dB", "such as -18dB"),
            ("a.mp3:delay=-1", "seconds"),
        ] {
            assert!(parse(spec).unwrap_err().to_string().contains(cause), "{spec}");
        }
    }
}
