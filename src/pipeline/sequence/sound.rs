//! One track of a sequence's sound.
//!
//! Each edit has a *voice*, which gives just the samples of its frames. At a cut, one voice fades out
//! over 4 ms and the next in, so that nothing clicks. In a transition both sound, at equal power.

use std::{
    f32::consts::FRAC_PI_2,
    sync::Arc,
    thread::{self, JoinHandle},
};

use super::programme::Programme;
use crate::{
    audio::{
        Block, ChannelLayout, Delivery, Excerpt, Gain, ProvidedTrack, Request, SECOND, SoundFormat,
        SoundProvider, SoundSource, StoredSound, amplify, duration, nanoseconds, position, time_of,
    },
    av::{ClipSounds, Tempo},
    edit_list::PlacedEdit,
    error::{Result, error},
    pipeline::sound::gain_of,
    video::Pace,
};

const BLOCK_SAMPLES: i64 = 2048;
/// Over a cut that is shorter than this, a clip's sound is read on, and not opened anew.
const NEAR: i64 = 60 * SECOND;
/// What has another tempo may be a little too long for its edit, and then fades over this time.
const RAMP: i64 = SECOND / 250;

#[derive(Debug)]
pub(super) struct SequenceSound {
    programme: Arc<Programme>,
    clips: Vec<Option<Arc<dyn SoundProvider>>>,
    format: SoundFormat,
}

impl SequenceSound {
    /// It has the highest rate and the most channels of any clip.
    pub fn track(programme: &Arc<Programme>, (index, clips): ClipSounds) -> Result<ProvidedTrack> {
        let formats = clips.iter().flatten().map(|sound| sound.format());
        let mut format = formats.reduce(SoundFormat::holding).expect("some clip has the track");
        format.layout = format.layout.mask().map_or(format.layout, ChannelLayout::Speakers);
        if programme
            .list
            .round()
            .any(|placed| placed.edit.speed != 1.0 && clips[placed.edit.clip].is_some())
        {
            Tempo::check()?;
        }
        let provider = Arc::new(Self { programme: programme.clone(), clips, format });
        Ok(ProvidedTrack { provider, replaces: Some(index) })
    }

    /// That of the first sample of the sequence's `frame`.
    fn position(&self, frame: u64) -> i64 {
        position(nanoseconds(self.programme.info.rate.time_of(frame)), self.format.rate)
    }

    /// `sound` is the clip's, if it is open already and has not passed the edit's start.
    fn voice(&self, placed: PlacedEdit, sound: Option<StoredSound>) -> Result<Option<Voice>> {
        let Some(provider) = &self.clips[placed.edit.clip] else { return Ok(None) };
        let sound = match sound {
            Some(sound) => sound,
            None => StoredSound::new(provider.clone().open(Pace::OnDemand)?, self.format),
        };
        let (clip, speed) = (self.programme.clip(&placed), placed.edit.speed);
        let [first, end] =
            [placed.first_frame, placed.end_frame()].map(|frame| self.position(frame));
        let joins = [placed.first_frame > 0, self.programme.list.after(&placed).is_some()];
        let (start, length) =
            (position(placed.edit.from, self.format.rate), ((end - first) as f64 * speed).round());
        let mut voice = Voice {
            placed,
            damaged_before: sound.damaged(),
            excerpt: Excerpt::new(sound, start, length as i64, joins),
            gains: clip
                .clip
                .volume
                .gain()
                .into_iter()
                .chain(clip.sound_fades.iter().map(gain_of))
                .collect(),
            tempo: (speed != 1.0).then(|| Tempo::new(self.format, speed)).transpose()?,
            made: Vec::new(),
            has_ended: false,
        };
        voice.make(1)?;
        Ok(Some(voice))
    }
}

impl SoundProvider for SequenceSound {
    fn format(&self) -> SoundFormat {
        self.format
    }

    fn pace(&self) -> Pace {
        Pace::OnDemand
    }

    fn open(self: Arc<Self>, _: Pace) -> Result<Box<dyn SoundSource>> {
        Ok(Box::new(Voices {
            sound: self,
            position: None,
            last: None,
            sounding: Vec::new(),
            ahead: None,
            damaged: 0,
        }))
    }

    fn may_clip(&self) -> bool {
        let mut clips =
            self.programme.clips.iter().zip(&self.clips).filter(|(_, sound)| sound.is_some());
        let Programme { list, .. } = &*self.programme;
        let has_overlap =
            list.round().any(|placed| list.after(&placed).is_some_and(|next| next.overlap > 0));
        has_overlap || clips.any(|(clip, _)| clip.clip.volume.amplifies())
    }
}

struct Voice {
    placed: PlacedEdit,
    excerpt: Excerpt,
    /// By the clip's time.
    gains: Vec<Gain>,
    tempo: Option<Tempo>,
    /// Samples that are not taken yet.
    made: Vec<f32>,
    has_ended: bool,
    damaged_before: u64,
}

impl Voice {
    /// Has at least `count` values made, unless its sound ends.
    fn make(&mut self, count: usize) -> Result<()> {
        let format = self.excerpt.sound.format;
        while self.made.len() < count && !self.has_ended {
            let first = self.excerpt.sound.position();
            let mut samples = self.excerpt.read(BLOCK_SAMPLES)?;

            self.gains.iter().for_each(|gain| amplify(&mut samples, format, gain, (0, first)));
            self.has_ended = samples.is_empty();
            match &mut self.tempo {
                Some(tempo) => tempo.feed(&samples, &mut self.made)?,
                None => self.made.extend(samples),
            }
        }
        Ok(())
    }

    fn damaged(&self) -> u64 {
        self.excerpt.sound.damaged() - self.damaged_before
    }
}

/// The track as one reader has it.
struct Voices {
    sound: Arc<SequenceSound>,
    /// Of the next sample.
    position: Option<i64>,
    /// The last edit that has begun.
    last: Option<PlacedEdit>,
    sounding: Vec<Voice>,
    /// The voice of the edit with this number, which is opened before it is due.
    ahead: Option<(u64, JoinHandle<Result<Option<Voice>>>)>,
    damaged: u64,
}

impl Voices {
    /// Ends the voices that are over at the position `at`, and starts that of `placed`.
    fn begin(&mut self, placed: PlacedEdit, at: i64) -> Result<()> {
        let (sound, mut reused) = (&self.sound, None);
        let (rate, list) = (sound.format.rate, &sound.programme.list);
        for over in
            self.sounding.extract_if(.., |voice| sound.position(voice.placed.end_frame()) <= at)
        {
            self.damaged += over.damaged();
            let gap = placed.edit.from - time_of(over.excerpt.sound.position(), rate);
            let is_near = over.placed.edit.clip == placed.edit.clip && (0..NEAR).contains(&gap);
            reused = is_near.then_some(over.excerpt.sound);
        }
        let voice = match self.ahead.take().filter(|(number, _)| *number == placed.number) {
            Some((_, thread)) => thread
                .join()
                .unwrap_or_else(|_| Err(error!(Internal, "opening a clip's sound panicked"))),
            None => sound.voice(placed, reused),
        };
        self.sounding.extend(self.in_live_list(&placed, voice)?.flatten());
        self.last = Some(placed);
        if let Some(next) =
            list.after(&placed).filter(|next| list.is_live && next.edit.clip != placed.edit.clip)
        {
            let sound = sound.clone();
            let thread = thread::Builder::new()
                .name("clip sound".into())
                .spawn(move || sound.voice(next, None));
            self.ahead = thread.ok().map(|thread| (next.number, thread));
        }
        Ok(())
    }

    /// A live list goes on past a failure, with a warning.
    fn in_live_list<T>(&self, placed: &PlacedEdit, result: Result<T>) -> Result<Option<T>> {
        let programme = &self.sound.programme;
        match result {
            Err(cause) if programme.list.is_live => {
                let name = programme.clip(placed).clip.input.name();
                programme.notices.warn(format_args!("{name} goes on in silence: {cause}"));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// The sum of the voices, for `count` samples from the position `first` on. No voice starts or ends among them.
    fn mix(&mut self, first: i64, count: i64) -> Result<Vec<f32>> {
        let (sound, channels) = (self.sound.clone(), self.sound.format.layout.channels());
        let mut sum = vec![0.0; count as usize * channels];
        let last = self.last.expect("an edit has begun");
        let [start, shared] =
            [0, last.overlap].map(|frames| sound.position(last.first_frame + frames));
        for index in 0..self.sounding.len() {
            let (placed, made) =
                (self.sounding[index].placed, self.sounding[index].make(sum.len()));
            self.sounding[index].has_ended |= self.in_live_list(&placed, made)?.is_none();
            let (voice, end) = (&mut self.sounding[index], sound.position(placed.end_frame()));
            let ramp =
                if voice.tempo.is_some() { position(RAMP, sound.format.rate).max(1) } else { 1 };
            let made: Vec<_> = voice.made.drain(..sum.len().min(voice.made.len())).collect();
            for ((at, sum), made) in
                (first..).zip(sum.chunks_exact_mut(channels)).zip(made.chunks_exact(channels))
            {
                let share =
                    if at < shared { (at - start) as f32 / (shared - start) as f32 } else { 1.0 };
                let share = if placed.number == last.number { share } else { 1.0 - share };
                let gain = if share < 1.0 { (share * FRAC_PI_2).sin() } else { 1.0 };
                let gain = gain * ((end - at) as f32 / ramp as f32).min(1.0);
                sum.iter_mut().zip(made).for_each(|(sum, sample)| *sum += sample * gain);
            }
        }
        Ok(sum)
    }
}

impl SoundSource for Voices {
    fn read(&mut self, request: Request) -> Result<Delivery> {
        let (sound, list) = (self.sound.clone(), self.sound.programme.list.clone());
        let (format, wanted) = (sound.format, list.rate.frames_in(duration(request.from)));
        let Some(first) = self.position else {
            // An edit is read from its start, so its samples are the same whatever is wanted of it.
            let Some(placed) = list.at(wanted) else { return Ok(Delivery::End) };
            let start = sound.position(placed.first_frame);
            self.begin(placed, start)?;
            self.position = Some(start);
            return self.read(request);
        };
        if time_of(first, format.rate) >= request.until {
            return Ok(if request.is_final { Delivery::End } else { Delivery::Pending });
        }
        let mut last = self.last.expect("an edit has begun");
        while let Some(next) =
            list.after(&last).filter(|next| sound.position(next.first_frame) <= first)
        {
            self.begin(next, first)?;
            last = next;
        }
        let next = list.after(&last).map_or(last.end_frame(), |next| next.first_frame);
        let edges = [next, last.first_frame + last.overlap].map(|frame| sound.position(frame));
        let Some(end) = edges.into_iter().filter(|edge| *edge > first).min() else {
            return Ok(Delivery::End);
        };
        let count = (end - first).min(BLOCK_SAMPLES);
        self.position = Some(first + count);
        Ok(Delivery::Block(Block::new(
            time_of(first, format.rate),
            format,
            &self.mix(first, count)?,
        )))
    }

    fn damaged(&self) -> u64 {
        self.damaged + self.sounding.iter().map(Voice::damaged).sum::<u64>()
    }
}
