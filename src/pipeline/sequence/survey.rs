//! Looks at each clip once, and works out the form that they all get.

use std::{ops::Range, time::Duration};

use super::Clip;
use crate::{
    audio::{SECOND, duration, nanoseconds},
    av::Splicer,
    effect::Keyframes,
    error::{Result, bail},
    io::{Description, Input, Source},
    options::{InputOptions, Scan},
    pipeline::Pipeline,
    video::{
        Color, FieldOrder, FieldTags, Model, OwnedFrame, Pace, PixelFormat, Ratio, Reading, Size,
        VideoInfo,
    },
};

/// How long a picture or a pattern lasts, unless its clip says.
const USUAL_LENGTH: Duration = Duration::from_secs(5);
/// Sound that goes on for longer than this beside no video gets a held frame. Less is only the
/// padding of its codec.
const OVERHANG: i64 = SECOND / 8;
const SPEEDS: std::ops::RangeInclusive<f64> = 0.01..=100.0;
/// A frame this little before a time counts as at it, since files and people round times.
const ROUNDING: i64 = SECOND / 1000;

/// What the caller has set of a sequence's form.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Form {
    pub size: Option<Size>,
    pub rate: Option<Ratio>,
    pub format: Option<PixelFormat>,
}

/// In the order in which they count for the form of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Video,
    Still,
    /// A pattern, or a file of sound. It takes any form.
    Formless,
}

pub(super) struct Surveyed {
    pub clip: Clip,
    pub kind: Kind,
    /// Its frames as they are read, and as its effects leave them.
    pub video: VideoInfo,
    pub shown: VideoInfo,
    pub software_format: Option<PixelFormat>,
    pub is_opaque: bool,
    pub is_blank: bool,
    pub has_profile: bool,
    /// Whether its timestamps are found to jump.
    pub has_jumps: bool,
    /// What is taken of it, before any cut.
    pub span: Range<i64>,
    /// Where its last frame ends, if it has one.
    pub video_end: Option<i64>,
    pub sound_fades: Vec<Keyframes>,
}

pub(super) fn check_speed(speed: f64) -> Result<f64> {
    if !SPEEDS.contains(&speed) {
        bail!(Usage, "a speed is from 0.01 to 100, not {speed}");
    }
    Ok(speed)
}

/// Where the last frame ends. A container that only estimates that is read.
fn video_end(source: &Description) -> Result<(Option<Duration>, bool)> {
    let contents = &source.contents;
    if contents.media.as_ref().is_none_or(|media| media.states_length()) {
        return Ok((source.duration, false));
    }
    if let Some(end) = contents.look_for_jumps(Scan::Full)? {
        return Ok((Some(end), true));
    }
    let last = contents.frame_times(Duration::MAX)?.and_then(|mut times| times.pop());
    Ok((last.map(|last| last + source.video.rate.time_of(1)).or(source.duration), false))
}

/// How many frames `source` gives, if it says nothing of that.
fn count_frames(source: Box<dyn Source>) -> Result<Duration> {
    let (mut source, mut end) = (source, Duration::ZERO);
    let VideoInfo { size, format, rate, .. } = source.info();
    let mut frame = OwnedFrame::zeroed(size, format)?;
    loop {
        match source.read(&mut frame.as_frame_mut())? {
            Reading::Frame(stamp) => end = stamp.time + stamp.length.unwrap_or(rate.time_of(1)),
            Reading::Pending => {}
            Reading::End => return Ok(end),
        }
    }
}

impl Surveyed {
    /// A pattern lasts until `end`, unless its clip says. The clip's other tracks go to the `splicer`.
    pub fn new(
        mut clip: Clip,
        form: &Form,
        end: Option<Duration>,
        splicer: &mut Splicer,
    ) -> Result<Self> {
        const WHAT: &str = "what is joined, cut, looped or played at another speed";
        check_speed(clip.speed)?;
        clip.input.check_is_stored(WHAT)?;
        if matches!(&clip.input, Input::Path(path) if crate::files::raw_format(path).is_some()) {
            let InputOptions { size, format, rate, .. } = &mut clip.options;
            (*size, *format, *rate) =
                (size.or(form.size), format.or(form.format), rate.or(form.rate));
        }
        let (source, name) = (clip.input.open(&clip.options)?, clip.input.name());
        let description = Description::of(&*source);
        let Description { video, contents, pace, .. } = &description;
        if *pace != Pace::OnDemand {
            bail!(Usage, "{name} is no file, and {WHAT} must be one");
        }
        let is_pattern = matches!(clip.input, Input::Bars | Input::Black);
        let kind = match contents.hold {
            Some(_) => Kind::Still,
            None if is_pattern || contents.is_blank => Kind::Formless,
            None => Kind::Video,
        };
        let (video_end, has_jumps) = match video_end(&description)? {
            _ if kind == Kind::Still || is_pattern => (None, false),
            (None, _) => (Some(count_frames(clip.input.open(&clip.options)?)?), false),
            found => found,
        };
        let mut surveyed = Self {
            kind,
            video: *video,
            shown: *video,
            software_format: contents.software_format,
            is_opaque: contents.is_opaque,
            is_blank: contents.is_blank && clip.effects.is_empty(),
            has_profile: contents.profile().is_some_and(|profile| !profile.is_srgb()),
            has_jumps,
            span: 0..0,
            video_end: video_end.map(nanoseconds),
            sound_fades: Vec::new(),
            clip,
        };
        surveyed.span = surveyed.span(&description, end)?;
        surveyed.lower(source)?;
        contents
            .still
            .iter()
            .flat_map(|still| still.losses(0))
            .for_each(|what| splicer.leave_metadata(what));
        let container = surveyed.clip.input.container(&surveyed.clip.options.network);
        splicer.add(
            contents.media.as_ref().filter(|_| kind != Kind::Still).map(|media| (media, container)),
        )?;
        Ok(surveyed)
    }

    /// The start of the first frame from `time` on, by its rate. Where there is no video, any time will do.
    pub fn snapped(&self, time: i64) -> i64 {
        let (first, rate) = (nanoseconds(self.video.first_frame), self.video.rate);
        if self.kind != Kind::Video || time <= first || Some(time) >= self.video_end {
            return time;
        }
        let since = time - first - ROUNDING.min(nanoseconds(rate.time_of(1)) / 4);
        first
            + if since > 0 {
                nanoseconds(rate.time_of(rate.frames_before(duration(since))))
            } else {
                0
            }
    }

    fn span(&self, source: &Description, usual_end: Option<Duration>) -> Result<Range<i64>> {
        let Clip { start, end, duration, speed, input, .. } = &self.clip;
        let sound = source.contents.media.as_ref().and_then(|media| media.sound_span());
        let first = nanoseconds(self.video.first_frame);
        let first = sound
            .as_ref()
            .map(|sound| sound.start.max(0))
            .filter(|start| start + OVERHANG < first)
            .unwrap_or(first);
        let last = match (self.video_end, sound.filter(|_| !self.has_jumps)) {
            (Some(end), Some(sound))
                if sound.end > end + OVERHANG || self.kind == Kind::Formless =>
            {
                Some(sound.end)
            }
            (end, _) => end,
        };
        let from = self.snapped(nanoseconds(*start)).max(first);
        let played =
            duration.map(|length| from + (nanoseconds(length) as f64 * speed).min(1e18) as i64);
        let until = end
            .map(nanoseconds)
            .into_iter()
            .chain(played)
            .map(|time| self.snapped(time))
            .chain(last)
            .min();
        let until =
            until.or(usual_end.map(nanoseconds)).unwrap_or(from + nanoseconds(USUAL_LENGTH));
        let [name, start] = [input.name(), format!("{} s", start.as_secs_f64())];
        match last {
            Some(last) if last <= from => bail!(
                Input,
                "{name} ends at {:.2} s, so it has nothing from {start} on",
                last as f64 / 1e9
            ),
            _ if until <= from => bail!(
                Usage,
                "the clip {name} has no frame between its start at {start} and its end"
            ),
            _ => Ok(from..until),
        }
    }

    /// A job that has its own effects, on its own span. It has no sink yet.
    pub fn job(&self, source: Box<dyn Source>) -> Pipeline {
        let InputOptions { network, notices, .. } = self.clip.options.clone();
        let job = Pipeline::new(source).network(network).notices(notices);
        let job = job.start(duration(self.span.start)).end(duration(self.span.end));
        self.clip.effects.iter().cloned().fold(job, Pipeline::effect)
    }

    /// Checks its effects, and learns what they make of it.
    fn lower(&mut self, source: Box<dyn Source>) -> Result<()> {
        let mut job = self.job(source);
        let chains = job.handle.effects.chains();
        let (_, lowered) =
            job.lower(&chains).map_err(|cause| cause.about(self.clip.input.name()))?;
        lowered.warnings.iter().for_each(|warning| self.clip.options.notices.warn(warning));
        (self.shown, self.sound_fades) = (lowered.stream(0), lowered.sound_fades[0].clone());
        self.is_opaque &= !self.shown.is_keyed;
        Ok(())
    }
}

/// That of all frames of a sequence of these `clips`, which are at least one.
pub(super) fn form(clips: &[Surveyed], given: &Form, speed: f64) -> Result<VideoInfo> {
    let model = clips.iter().min_by_key(|clip| clip.kind).expect("there is one");
    let sized = clips.iter().find(|clip| clip.kind != Kind::Formless).unwrap_or(model).shown;
    let has_colour =
        clips.iter().any(|clip| !clip.is_blank && clip.shown.format.model() != Model::Gray);
    let usual = match model.shown.format.model() {
        Model::Gray if has_colour => PixelFormat::Yuv420p,
        _ => model.shown.whole_format(),
    };
    let mut info = model.shown;
    if given.format.unwrap_or(usual) != info.format {
        info = info.in_format(given.format.unwrap_or(usual));
    }
    if model.shown.format.model() == Model::Gray && has_colour {
        info.color = Color::untagged(info.format, sized.size);
    }
    (info.size, info.pixel_aspect) =
        given.size.map_or((sized.size, sized.pixel_aspect), |size| (size, Ratio::new(1, 1)));
    info.size.checked()?;
    info.rate = given.rate.unwrap_or(info.rate);
    (info.tick, info.first_frame) =
        (Ratio::new(info.rate.denominator(), info.rate.numerator()), Duration::ZERO);
    // Fields stay only where no frame is scaled, dropped or repeated.
    let keeps_fields = |Surveyed { clip, kind, shown, .. }: &Surveyed| {
        let is_alike =
            (shown.size, shown.rate, shown.field_order) == (info.size, info.rate, info.field_order);
        *kind != Kind::Video || is_alike && clip.speed * speed == 1.0
    };
    if !clips.iter().all(keeps_fields)
        || clips.len() > 1 && info.field_order == FieldOrder::Progressive
    {
        info.make_progressive();
    } else if !clips.iter().all(|clip| clip.clip.effects.is_empty()) {
        info.field_tags = FieldTags::OfStream;
    }
    Ok(info)
}
