//! Reads a trace, whole or cut off, event by event.

use std::{
    collections::BTreeMap,
    fmt,
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use serde::{
    Deserialize,
    de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use serde_json::Value;

use super::{intervals::Interval, is_chatter};
use crate::{
    error::{Result, bail, error},
    matting::{MASK_SPAN, MASK_UPLOAD_SPAN},
    trace::{
        Counter, RunFacts, Stage,
        setting::FORMAT,
        step::{GPU_TRACKS, SIDE_GPU_TRACKS, SIDE_SPANS, TARGET, WAITS},
    },
};

const MAX_FILE_BYTES: u64 = 4 << 30;
/// Thirty years of microseconds.
const MAX_TIME: f64 = 1e15;
const MAX_MESSAGES: usize = 8;

/// A thread's work on one frame.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub frame: Option<u64>,
    pub time: Interval,
    /// For how much of that time the thread ran.
    pub running: f64,
    /// For how much it had no core, if it is a read or a write.
    pub queued: f64,
}

/// A side input's part of a trace.
#[derive(Default)]
pub(crate) struct SideRecording {
    /// Its reads and its uploads.
    pub calls: [Vec<Call>; 2],
    pub gpu: Vec<Interval>,
}

/// The matting networks' part of a trace.
#[derive(Default)]
pub(crate) struct MaskRecording {
    pub calls: Vec<Interval>,
    /// Of the mask that each frame had, in frames.
    pub ages: Vec<u64>,
}

/// What the report needs of a trace. Times are in microseconds.
#[derive(Default)]
pub(crate) struct Recording {
    pub setting: Option<RunFacts>,
    /// For each stage.
    pub calls: [Vec<Call>; 5],
    /// For each GPU track: a slice's frame and time.
    pub gpu: [Vec<(Option<u64>, Interval)>; 3],
    /// By their numbers.
    pub sides: BTreeMap<u64, SideRecording>,
    pub masks: MaskRecording,
    /// For each of [`WAITS`].
    pub waits: BTreeMap<usize, Vec<Interval>>,
    pub latencies: Vec<f64>,
    pub dropped: f64,
    pub streams: Vec<crate::meter::StreamStats>,
    /// The driver's performance messages, and how often each came.
    pub messages: BTreeMap<String, u64>,
    pub is_cut_off: bool,
    /// The place in [`GPU_TRACKS`] of each track that has one.
    gpu_tracks: BTreeMap<u64, usize>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Event {
    ph: String,
    cat: String,
    name: String,
    tid: Value,
    ts: f64,
    dur: f64,
    tdur: Option<f64>,
    args: Value,
}

impl Recording {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display();
        let unreadable =
            |cause: std::io::Error| error!(Input, cause => "cannot read {name}: {cause}");
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().is_ok_and(|found| found.len() > MAX_FILE_BYTES) {
            bail!(Input, "{name} is not a trace that can be read: it has more than 4 GiB");
        }
        let mut file = BufReader::new(file.take(MAX_FILE_BYTES));
        if file.fill_buf().is_ok_and(|start| start.starts_with("\u{feff}".as_bytes())) {
            file.consume(3);
        }
        let mut recording = Self::default();
        let parsed = (&mut recording).deserialize(&mut serde_json::Deserializer::from_reader(file));
        match (parsed, &recording.setting) {
            (Err(cause), _) if cause.is_io() => return Err(unreadable(cause.into())),
            (_, None) => {
                bail!(Input, "{name} is not a trace of trilane's; {TRACE} writes one")
            }
            (_, Some(RunFacts { format, version, .. })) if *format > FORMAT => {
                bail!(Input, "{name} is from trilane {version}, which is too new; update trilane");
            }
            (parsed, _) => recording.is_cut_off = parsed.is_err(),
        }
        Ok(recording)
    }

    fn add(&mut self, event: Event) {
        let Event { ph, cat, name, tid, ts, dur, tdur, args } = event;
        if !(0.0..MAX_TIME).contains(&ts) || !(0.0..MAX_TIME).contains(&dur) {
            return;
        }
        let (frame, time, track) =
            (args["frame"].as_u64(), Interval { start: ts, end: ts + dur }, tid.as_u64());
        let value = |counter: Counter| {
            args[counter.label().1].as_f64().filter(|_| name == counter.label().0)
        };
        match (&*ph, &*cat, &*name) {
            ("M", _, "thread_name") => {
                self.gpu_tracks
                    .extend(track.zip(GPU_TRACKS.iter().position(|name| args["name"] == *name)));
            }
            ("X", "gpu", _) => {
                if let Some(&lane) = track.and_then(|track| self.gpu_tracks.get(&track)) {
                    self.gpu[lane].push((frame, time));
                } else if let Some(input) =
                    track.and_then(|track| track.checked_sub(SIDE_GPU_TRACKS))
                {
                    self.sides.entry(input).or_default().gpu.push(time);
                }
            }
            ("X", TARGET, MASK_SPAN) => self.masks.calls.push(time),
            ("X", TARGET, MASK_UPLOAD_SPAN) => self.masks.ages.extend(args["age"].as_u64()),
            ("X", TARGET, _) => {
                let running = tdur.unwrap_or(dur).clamp(0.0, dur);
                let queued = args["queued_us"].as_f64().unwrap_or(0.0).clamp(0.0, dur);
                let (call, side) = (
                    Call { frame, time, running, queued },
                    SIDE_SPANS.iter().position(|known| *known == name),
                );
                if let Some(stage) = Stage::of_span(&name) {
                    self.calls[stage as usize].push(call);
                } else if let Some((stage, input)) = side.zip(args["input"].as_u64()) {
                    self.sides.entry(input).or_default().calls[stage].push(call);
                } else if let Some(wait) = WAITS.iter().position(|wait| wait.0 == name) {
                    self.waits.entry(wait).or_default().push(time);
                }
            }
            ("C", TARGET, _) => {
                self.latencies.extend(value(Counter::Latency));
                self.dropped = self.dropped.max(value(Counter::Dropped).unwrap_or(0.0));
            }
            ("i", TARGET, "streams") => {
                self.streams = Vec::deserialize(&args["streams"]).unwrap_or_default()
            }
            ("i", TARGET, "setting") => self.setting = RunFacts::deserialize(args).ok(),
            ("i", TARGET, "GL performance") => {
                let text = args["text"].as_str().unwrap_or_default();
                let has_room =
                    self.messages.len() < MAX_MESSAGES || self.messages.contains_key(text);
                if has_room && !is_chatter(text) {
                    *self.messages.entry(text.into()).or_default() += 1;
                }
            }
            _ => {}
        }
    }
}

impl<'de> DeserializeSeed<'de> for &mut Recording {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

/// Takes both forms of the format: a list of events, or an object with that list as `traceEvents`.
impl<'de> Visitor<'de> for &mut Recording {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("trace events")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut events: A) -> Result<(), A::Error> {
        while let Some(event) = events.next_element()? {
            self.add(event);
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        while let Some(key) = members.next_key::<String>()? {
            if key == "traceEvents" {
                members.next_value_seed(&mut *self)?;
            } else {
                members.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}
