//! Turns what tracing-chrome writes into the trace that users get.
//!
//! tracing-chrome knows spans and instants on real threads, with strings for arguments. Here a span
//! becomes one `X` event with numbers and a flow, and the instants `gpu`, `counter` and `setting`
//! are carriers for events that it cannot write.

use std::{borrow::Cow, collections::BTreeMap, io};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Stage,
    gate::Gate,
    spool::Spool,
    step::{GPU_TRACKS, IN_DRIVER, LANES, SIDE_GPU_TRACKS, TARGET},
};

/// Tracks are numbered so that viewers show each lane's thread, then the GPU, then other threads.
const FIRST_GPU_TRACK: u64 = 4;
const FIRST_OTHER_TRACK: u64 = 7;
/// Above every track's number: viewers call the thread with the same number the main one.
const PROCESS: u64 = 1000;
const PIECE_BYTES: usize = 32 << 10;
/// A shorter sleep in a GL call gets no slice of its own. In microseconds, like all times here.
const NOTABLE_SLEEP: f64 = 200.0;

/// Text that is copied only if it has escapes.
#[derive(Deserialize, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize, Default)]
#[serde(default)]
struct Line<'a> {
    ph: &'a str,
    tid: u64,
    ts: f64,
    #[serde(borrow)]
    name: Text<'a>,
    #[serde(borrow)]
    cat: Text<'a>,
    #[serde(borrow)]
    args: BTreeMap<Text<'a>, Text<'a>>,
}

impl Line<'_> {
    fn text(&self, key: &'static str) -> &str {
        self.args.get(&Text(key.into())).map_or("", |text| &text.0)
    }

    fn number(&self, key: &'static str) -> Option<f64> {
        self.text(key).parse().ok().filter(|number: &f64| number.is_finite())
    }
}

#[derive(Default)]
struct Thread {
    track: u64,
    /// When each of its open spans began.
    open: Vec<f64>,
}

/// Never fails, because tracing-chrome would panic.
pub(super) struct Rewriter {
    spool: Spool,
    gate: Gate,
    label: String,
    unread: Vec<u8>,
    threads: BTreeMap<u64, Thread>,
    out: String,
}

impl Rewriter {
    pub fn new(spool: Spool, gate: Gate, label: String) -> Self {
        let first =
            json!({"ph": "M", "pid": PROCESS, "name": "process_name", "args": {"name": "trilane"}});
        let (unread, threads) = Default::default();
        let mut rewriter = Self { spool, gate, label, unread, threads, out: format!("[\n{first}") };
        for (track, name) in (FIRST_GPU_TRACK..).zip(GPU_TRACKS) {
            rewriter.name_track(track, name);
        }
        rewriter
    }

    fn pass_on(&mut self) {
        if !self.spool.add(std::mem::take(&mut self.out).into_bytes()) {
            self.gate.shut();
        }
    }

    /// `rest` is the event's other members.
    fn emit(
        &mut self,
        phase: &str,
        track: u64,
        time: f64,
        name: &str,
        rest: std::fmt::Arguments<'_>,
    ) {
        use std::fmt::Write;
        let name = Value::from(name);
        // Writing to a `String` cannot fail.
        let _ = write!(
            self.out,
            ",\n{{\"ph\":\"{phase}\",\"pid\":{PROCESS},\"tid\":{track},\"ts\":{time:.3},\"name\":{name},{rest}}}"
        );
    }

    fn name_track(&mut self, track: u64, name: &str) {
        self.emit(
            "M",
            track,
            0.0,
            "thread_name",
            format_args!(r#""args":{}"#, json!({"name": name})),
        );
        self.emit(
            "M",
            track,
            0.0,
            "thread_sort_index",
            format_args!(r#""args":{{"sort_index":{track}}}"#),
        );
    }

    fn rewrite(&mut self, line: &Line<'_>) {
        let thread = self.threads.entry(line.tid).or_default();
        let track = thread.track;
        match (line.ph, &*line.name.0) {
            ("M", _) => {
                let lane = LANES.iter().position(|lane| *lane == line.text("name"));
                let track = lane.map_or(FIRST_OTHER_TRACK + line.tid, |lane| lane as u64 + 1);
                thread.track = track;
                return self.name_track(track, line.text("name"));
            }
            ("B", _) => thread.open.push(line.ts),
            ("E", _) => {
                let start = thread.open.pop().unwrap_or(line.ts);
                self.span(line, track, start);
            }
            (_, "gpu") if line.cat.0 == TARGET => self.gpu_slice(line),
            (_, "counter") if line.cat.0 == TARGET => {
                let unit = Value::from(line.text("unit"));
                let value = line.number("value").unwrap_or_default();
                self.emit(
                    "C",
                    track,
                    line.ts,
                    line.text("name"),
                    format_args!(r#""cat":"{TARGET}","args":{{{unit}:{value}}}"#),
                );
            }
            (_, "streams") if line.cat.0 == TARGET => {
                let streams = serde_json::from_str(line.text("json")).unwrap_or_default();
                self.instant(line, track, &streams);
            }
            (_, "setting") if line.cat.0 == TARGET => {
                let mut setting: serde_json::Map<_, _> =
                    serde_json::from_str(line.text("json")).unwrap_or_default();
                let sides = setting.get("sides").and_then(Value::as_array).into_iter().flatten();
                for (input, side) in (1..).zip(sides) {
                    let name = side["name"].as_str().unwrap_or_default();
                    self.name_track(SIDE_GPU_TRACKS + input, &format!("{} {name}", GPU_TRACKS[0]));
                }
                setting.insert("label".into(), self.label.as_str().into());
                self.instant(line, track, &setting.into());
            }
            _ => self.instant(line, track, &arguments(line)),
        }
        self.gate.count(-1);
    }

    fn instant(&mut self, line: &Line<'_>, track: u64, args: &Value) {
        let category = Value::from(&*line.cat.0);
        self.emit(
            "i",
            track,
            line.ts,
            &line.name.0,
            format_args!(r#""cat":{category},"s":"t","args":{args}"#),
        );
    }

    fn span(&mut self, line: &Line<'_>, track: u64, start: f64) {
        let (name, category, args) = (&*line.name.0, Value::from(&*line.cat.0), arguments(line));
        let length = rounded(line.ts) - rounded(start);
        let common = format!(r#""cat":{category},"dur":{length:.3},"args":{args}"#);
        let Some(stage) = Stage::of_span(name).filter(|_| line.cat.0 == TARGET) else {
            return self.emit("X", track, start, name, format_args!("{common}"));
        };
        let running = (line.number("cpu").unwrap_or_default() / 1e3).min(length);
        self.emit("X", track, start, name, format_args!(r#"{common},"tdur":{running:.3}"#));
        if let Some(frame) = line.number("frame") {
            let phase = ["s", "t", "t", "t", "f"][stage as usize];
            self.emit(
                phase,
                track,
                start,
                "frame",
                format_args!(r#""cat":"{TARGET}","id":{frame},"bp":"e""#),
            );
        }
        // A driver waits first and works afterwards. The slice starts a moment late, so that the
        // flow does not attach to it.
        let asleep = length - running - 1.0;
        if stage.is_gl() && asleep > NOTABLE_SLEEP {
            self.emit(
                "X",
                track,
                start + 0.5,
                IN_DRIVER,
                format_args!(r#""cat":"{TARGET}","dur":{asleep:.3}"#),
            );
        }
    }

    fn gpu_slice(&mut self, line: &Line<'_>) {
        let [input, lane, frame, start, end] = ["input", "lane", "frame", "start", "end"]
            .map(|key| line.number(key).unwrap_or_default());
        let [start, end] = [start, end].map(|nanoseconds| rounded(nanoseconds / 1e3));
        let rest =
            format_args!(r#""cat":"gpu","dur":{:.3},"args":{{"frame":{frame}}}"#, end - start);
        let track = match input as u64 {
            0 => FIRST_GPU_TRACK + lane as u64,
            side => SIDE_GPU_TRACKS + side,
        };
        self.emit("X", track, start, line.text("name"), rest);
    }
}

/// To the nanosecond, as times are written, so that slices which touch do not overlap.
fn rounded(microseconds: f64) -> f64 {
    (microseconds * 1e3).round() / 1e3
}

fn arguments(line: &Line<'_>) -> Value {
    let is_ours = line.cat.0 == TARGET;
    let argument = |(key, text): (&Text<'_>, &Text<'_>)| match (&*key.0, text.0.parse::<u64>()) {
        ("cpu", _) if is_ours => None,
        ("age" | "frame" | "input" | "slot" | "queued_us", Ok(number)) => {
            Some((key.0.to_string(), number.into()))
        }
        _ => Some((key.0.to_string(), text.0.as_ref().into())),
    };
    Value::Object(line.args.iter().filter_map(argument).collect())
}

impl io::Write for Rewriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut unread = std::mem::take(&mut self.unread);
        unread.extend(bytes);
        let whole = unread.iter().rposition(|byte| *byte == b'\n').map_or(0, |last| last + 1);
        for line in
            unread[..whole].split(|byte| *byte == b'\n').filter(|line| line.starts_with(b"{"))
        {
            match serde_json::from_slice(line.strip_suffix(b",").unwrap_or(line)) {
                Ok(line) => self.rewrite(&line),
                Err(_) => self.gate.count(-1),
            }
        }
        unread.drain(..whole);
        self.unread = unread;
        let has_caught_up = self.gate.has_caught_up();
        if has_caught_up || self.out.len() >= PIECE_BYTES {
            self.pass_on();
        }
        if has_caught_up {
            self.gate.nap();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Rewriter {
    fn drop(&mut self) {
        self.pass_on();
        self.gate.shut();
    }
}
