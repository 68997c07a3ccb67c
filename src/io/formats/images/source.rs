//! Reads a picture, an animation or a sequence.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use super::{
    Metadata, Sequence,
    animation::{self, Animation},
    decode,
    stills::{self, Stills},
};
use crate::{
    error::{Result, bail},
    io::{Origin, Source, description::Contents},
    notice::Notices,
    options::InputOptions,
    video::{FrameMut, Reading, Stamp, VideoInfo},
};

pub(crate) struct ImageSource {
    info: VideoInfo,
    frames: Frames,
    metadata: Arc<Metadata>,
}

enum Frames {
    /// With the index of the next.
    Stills(Box<Stills>, usize),
    Animation(Box<Animation>),
}

/// The files of `sequence`, in order.
fn files(sequence: &Sequence, notices: &Notices) -> Vec<PathBuf> {
    let numbers = sequence.present();
    if let Some(pair) = numbers.windows(2).find(|pair| pair[1] - pair[0] > 1) {
        let more = match numbers.windows(2).map(|pair| pair[1] - pair[0] - 1).sum::<u64>() {
            1 => String::new(),
            missing => format!(", with {} more", missing - 1),
        };
        notices.warn(format_args!(
            "{} is missing{more}; the sequence goes on without a gap",
            sequence.path(pair[0] + 1).display()
        ));
    }
    numbers.into_iter().map(|number| sequence.path(number)).collect()
}

impl ImageSource {
    pub fn open(path: &Path, options: &InputOptions) -> Result<Self> {
        let (name, notices) = (path.display().to_string(), &options.notices);
        let files =
            Sequence::parse(path).map_or(vec![path.into()], |sequence| files(&sequence, notices));
        let Some(first) = files.first().cloned() else { bail!(Input, "no file matches {name}") };
        let (mut file, is_alone) = (decode::open(&first)?, files.len() == 1);
        let frames = match is_alone.then(|| animation::delays(&mut file)).flatten() {
            Some(delays) => {
                Frames::Animation(Animation::open(&first, file, &delays, options)?.into())
            }
            None => Frames::Stills(Stills::open(files, file, notices)?.into(), 0),
        };
        let (mut info, header, profile) = match &frames {
            Frames::Stills(stills, _) => (stills.info, &stills.header, stills.profile.clone()),
            Frames::Animation(animation) => (
                animation.info,
                &animation.header,
                stills::profile(&animation.header.color, &first, notices),
            ),
        };
        header.color.tag(&mut info.color);
        let (mut exif, mut left_out) = (header.exif.clone(), header.left_out.clone());
        // Each picture of a sequence has its own time and place, and frames carry none.
        left_out.extend(exif.take_if(|_| !is_alone).map(|_| "Exif"));
        let metadata = Metadata::new(profile, exif, left_out).into();
        Ok(Self { info: options.confirm(&name, info)?, frames, metadata })
    }

    /// Those of an animation, which need not follow from the rate.
    fn own_times(&self) -> Option<&Arc<[Duration]>> {
        match &self.frames {
            Frames::Stills(..) => None,
            Frames::Animation(animation) => animation.times.as_ref(),
        }
    }
}

impl Source for ImageSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        match &mut self.frames {
            Frames::Animation(animation) => animation.read(frame),
            Frames::Stills(stills, next) if *next >= stills.files.len() => Ok(Reading::End),
            Frames::Stills(stills, next) => {
                stills.read(*next, frame)?;
                *next += 1;
                Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(*next as u64 - 1))))
            }
        }
    }

    /// An animation's frames build on each other, so none of those can be skipped.
    fn seek(&mut self, time: Duration) -> Result<()> {
        if let Frames::Stills(_, next) = &mut self.frames {
            *next = self.info.rate.frames_in(time).try_into().unwrap_or(usize::MAX);
        }
        Ok(())
    }

    fn origin(&self) -> Origin {
        let (still, animation) = (Some(self.metadata.clone()), self.own_times().cloned());
        let (plays, is_opaque) = match &self.frames {
            Frames::Stills(stills, _) => (None, stills.is_opaque),
            Frames::Animation(animation) => (Some(animation.plays), false),
        };
        Origin::of(Contents { still, animation, plays, is_opaque, ..Contents::default() })
    }

    fn frame_count(&self) -> Option<u64> {
        Some(match &self.frames {
            Frames::Stills(stills, _) => stills.files.len() as u64,
            Frames::Animation(animation) => animation.frames,
        })
    }

    fn duration(&self) -> Option<Duration> {
        match self.own_times() {
            Some(times) => times.last().copied(),
            None => Some(self.info.rate.time_of(self.frame_count()?)),
        }
    }
}
