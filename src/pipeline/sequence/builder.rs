//! Describing a sequence, and opening it.

use std::{ops::Range, sync::Arc, time::Duration};

use super::{
    Clip,
    editing::{self, Trim},
    programme::Programme,
    source::SequenceSource,
    survey::{self, Form, Surveyed},
};
use crate::{
    av::Splicer,
    error::{ErrorKind, Result, bail},
    io::Source,
    notice::Notices,
    pipeline::Engine,
    video::{PixelFormat, Ratio, Size},
};

const MAX_CLIPS: usize = 100_000;

/// [`Clip`]s in a row, with their sound, subtitles and chapters. Opened, it is a [`Source`].
///
/// It has the size of its first clip with a picture, and the rate and the colours of its first
/// video. Its frames come at that rate from time 0, and a job's effects go by those times.
///
/// ```no_run
/// use trilane::{Input, InputOptions, Output, OutputOptions, Pipeline};
/// use trilane::sequence::{Clip, Sequence, Transition};
///
/// # fn main() -> trilane::Result<()> {
/// let clip = |name: &str| Clip::new(Input::Path(name.into()), &InputOptions::default());
/// let talk = clip("talk.mp4").speed(1.25).transition(Transition::load("fade")?);
/// Pipeline::new(Sequence::new([clip("title.png"), talk]).open()?)
///     .sink(Output::Path("lesson.mp4".into()).open(&OutputOptions::default())?)
///     .run()?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Sequence {
    clips: Vec<Clip>,
    form: Form,
    trim: Trim,
    is_live: bool,
    engine: Engine,
    notices: Notices,
}

impl Sequence {
    /// Nothing is opened yet.
    pub fn new(clips: impl IntoIterator<Item = Clip>) -> Self {
        let (form, trim, is_live, engine, notices) = Default::default();
        Self { clips: clips.into_iter().collect(), form, trim, is_live, engine, notices }
    }

    /// Gives it this size, with square pixels.
    pub fn size(mut self, size: Size) -> Self {
        self.form.size = Some(size);
        self
    }

    /// Gives it this many frames a second.
    pub fn rate(mut self, rate: Ratio) -> Self {
        self.form.rate = Some(rate);
        self
    }

    /// Gives it this pixel format.
    pub fn format(mut self, format: PixelFormat) -> Self {
        self.form.format = Some(format);
        self
    }

    /// Leaves out all before `time`. This and the next two go by the times of the clips in a row,
    /// before any cut and before [`speed`](Self::speed). For one clip with no span, those are its input's.
    pub fn start(self, time: Duration) -> Self {
        self.cut(Duration::ZERO..time)
    }

    /// Leaves out all from `time` on.
    pub fn end(mut self, time: Duration) -> Self {
        self.trim.end = Some(time);
        self
    }

    /// Leaves out the frames that start in `span`.
    pub fn cut(mut self, span: Range<Duration>) -> Self {
        self.trim.cuts.push(span);
        self
    }

    /// Plays all this many times as fast. The sound keeps its pitch.
    pub fn speed(mut self, speed: f64) -> Self {
        self.trim.speed = speed;
        self
    }

    /// Makes it begin again at its end, for ever.
    pub fn looping(mut self) -> Self {
        self.trim.loops = true;
        self
    }

    /// Says that it is played out live. A clip that is missing or cannot be read is then skipped with
    /// a warning, where otherwise it is an error.
    pub fn live(self) -> Self {
        Self { is_live: true, ..self }
    }

    /// Sets the GPU, and the form of the kernels, for the clips and transitions that are drawn.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets where warnings go, also those of its clips.
    pub fn notices(self, notices: Notices) -> Self {
        Self { notices, ..self }
    }

    /// Opens each clip once, to check it and to learn its length.
    pub fn open(self) -> Result<Box<dyn Source>> {
        let Self { clips, form, trim, is_live, engine, notices } = self;
        if !(1..=MAX_CLIPS).contains(&clips.len()) {
            bail!(Usage, "a sequence has 1 to {MAX_CLIPS} clips, not {}", clips.len());
        }
        let (notices, mut splicer, mut surveyed) =
            (notices.warnings_once(), Splicer::default(), Vec::new());
        let is_alone = clips.len() == 1;
        for mut clip in clips {
            clip.options.notices = notices.clone();
            let (name, end) = (clip.input.name(), trim.end.filter(|_| is_alone));
            match Surveyed::new(clip, &form, end, &mut splicer) {
                Err(cause) if is_live && !is_alone && cause.kind() == ErrorKind::Input => {
                    notices.warn(format_args!("{name} is skipped: {cause}"));
                }
                clip => surveyed.push(clip?),
            }
        }
        if surveyed.is_empty() {
            bail!(Input, "none of the clips can be read");
        }
        let info = survey::form(&surveyed, &form, trim.speed)?;
        let mut list = editing::edit_list(&surveyed, &trim, info.rate, &notices)?;
        list.is_live = is_live;
        let list = Arc::new(list);
        let (splice, sounds) = splicer.finish(list.clone());
        let programme = Programme::new(surveyed, info, (list, splice), engine, notices)?;
        Ok(Box::new(SequenceSource::new(programme.into(), sounds)?))
    }
}
