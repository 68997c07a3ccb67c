//! Draws some frames from the middle of a run, as text and as SVG.

use std::fmt::Write;

use super::{
    intervals::{Interval, Intervals},
    sides::SideWork,
};
use crate::trace::{
    Stage,
    step::{GPU_TRACKS, LANES},
};

const TEXT_FRAMES: f64 = 6.0;
const SVG_FRAMES: f64 = 16.0;
/// Each stage's letter and colour. The colours are Okabe and Ito's, for readers who are colour-blind.
const LOOKS: [(char, &str); 5] =
    [('s', "#56b4e9"), ('u', "#0072b2"), ('R', "#e69f00"), ('b', "#009e73"), ('k', "#cc79a7")];

#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// Each track's name, and when it worked on each of its stages.
    tracks: Vec<(String, Vec<(Stage, Intervals)>)>,
    run: Interval,
    frames: f64,
}

impl Timeline {
    pub fn new(
        cpu: &[Intervals; 5],
        gpu: &[Intervals; 3],
        sides: &[SideWork],
        run: Interval,
        frames: f64,
    ) -> Self {
        let mut timeline = Self { tracks: Vec::new(), run, frames };
        let shown = timeline.middle(SVG_FRAMES);
        for (track, name) in LANES.into_iter().chain(GPU_TRACKS).enumerate() {
            let (lane, is_gpu) = (track % LANES.len(), track >= LANES.len());
            let stages = Stage::ALL
                .iter()
                .filter(|stage| stage.lane() == lane && (stage.is_gl() || !is_gpu));
            let work = |&stage: &Stage| {
                let all = if is_gpu { &gpu[lane] } else { &cpu[stage as usize] };
                (stage, all.within(shown).collect())
            };
            timeline.tracks.push((name.into(), stages.map(work).collect()));
        }
        for SideWork { setting, reads, uploads, gpu, .. } in sides {
            let work = |stage, all: &Intervals| (stage, all.within(shown).collect());
            let name = setting.name.rsplit('/').next().unwrap_or_default();
            let short = |room| name.chars().take(room).collect::<String>();
            timeline.tracks.extend([
                (short(12), vec![work(Stage::Source, reads), work(Stage::Upload, uploads)]),
                (format!("GPU {}", short(8)), vec![work(Stage::Upload, gpu)]),
            ]);
        }
        timeline
    }

    fn middle(&self, frames: f64) -> Interval {
        let margin = self.run.length() * (1.0 - frames / self.frames).max(0.0) / 2.0;
        Interval { start: self.run.start + margin, end: self.run.end - margin }
    }

    /// A column has the letter of the stage that fills most of it, if the track works for a quarter of it.
    pub fn text(&self, columns: usize) -> String {
        let shown = self.middle(TEXT_FRAMES);
        let step = shown.length() / columns as f64;
        let mut text = String::new();
        for (name, stages) in &self.tracks {
            let letter = |column: usize| {
                let start = shown.start + column as f64 * step;
                let cell = Interval { start, end: start + step };
                let times = stages
                    .iter()
                    .map(|(stage, work)| (work.length_within(cell), LOOKS[*stage as usize].0));
                let most = times.clone().max_by(|a, b| a.0.total_cmp(&b.0));
                most.filter(|_| times.map(|time| time.0).sum::<f64>() >= step / 4.0)
                    .map_or('.', |most| most.1)
            };
            text += &format!("{name:13}{}\n", (0..columns).map(letter).collect::<String>());
        }
        let keys = Stage::ALL.iter().zip(LOOKS).map(|(stage, look)| format!("{} {stage}", look.0));
        text + &format!(
            "{:13}{:.1} ms; {}",
            "",
            shown.length() / 1e3,
            keys.collect::<Vec<_>>().join(", ")
        )
    }

    pub fn svg(&self, title: &str) -> String {
        const LEFT: f64 = 110.0;
        const WIDTH: f64 = 1070.0;
        let shown = self.middle(SVG_FRAMES);
        let x = |time: f64| LEFT + (time - shown.start) / shown.length() * WIDTH;
        let label = |x: f64, y: u32, text: &str| {
            format!(r#"<text x="{x:.1}" y="{y}">{}</text>"#, escaped(text))
        };
        let bar = |x: f64, y: u32, width: f64, fill: &str| {
            format!(r#"<rect x="{x:.2}" y="{y}" width="{width:.2}" height="20" fill="{fill}"/>"#)
        };

        let mut parts = vec![label(10.0, 22, title)];
        for (y, (name, stages)) in (40..).step_by(28).zip(&self.tracks) {
            parts.extend([label(10.0, y + 15, name), bar(LEFT, y, WIDTH, "#f0f0f0")]);
            for (stage, work) in stages {
                let fill = LOOKS[*stage as usize].1;
                parts.extend(
                    work.iter().map(|one| {
                        bar(x(one.start), y, (x(one.end) - x(one.start)).max(0.5), fill)
                    }),
                );
            }
        }
        let bottom = 40 + 28 * self.tracks.len() as u32;
        for tick in 0..8 {
            let time = shown.start + shown.length() * f64::from(tick) / 8.0;
            parts.push(label(
                x(time),
                bottom + 12,
                &format!("| {:.1} ms", (time - self.run.start) / 1e3),
            ));
        }
        for (index, (stage, (_, fill))) in (0..).zip(Stage::ALL.iter().zip(LOOKS)) {
            let left = LEFT + f64::from(index) * 110.0;
            parts.extend([
                bar(left, bottom + 26, 20.0, fill),
                label(left + 26.0, bottom + 41, stage.name()),
            ]);
        }
        let height = bottom + 58;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"1200\" height=\"{height}\" viewBox=\"0 0 1200 {height}\" \
             font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"1200\" height=\"{height}\" fill=\"white\"/>\n{}\n</svg>\n",
            parts.join("\n")
        )
    }
}

/// XML has no way to write most control characters, so they are replaced.
fn escaped(text: &str) -> String {
    text.chars().fold(String::new(), |mut out, c| {
        match c {
            '<' | '>' | '&' => drop(write!(out, "&#{};", u32::from(c))),
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => out.push('\u{fffd}'),
            _ => out.push(c),
        }
        out
    })
}
