//! What the clips of a sequence have beside their pictures, as if they were one container.
//!
//! The first track of sound of each clip makes the sequence's first, the second makes its second, and
//! likewise for subtitles. A track has the labels of the first clip that has it.

use std::{fmt, panic::RefUnwindSafe, sync::Arc};

use ffmpeg_next::codec::Id;

use super::{
    labels,
    spliced_cues::{ClipTracks, SplicedCues},
};
use crate::{
    audio::{NEVER, SoundProvider},
    av::{
        Chapter, Media, Role, Tags,
        demux::{StoredContainer, Track, describe, warn_of_untaken},
        ffi::extradata,
        media::is_wanted,
        subtitles::is_text,
    },
    edit_list::EditList,
    error::Result,
    notice::Notices,
    options::{Claims, Omissions},
};

/// A loop has chapters for as long as its output lasts, up to so many edits.
const MOST_EDITS: usize = 10_000;

/// The sound of one track, clip by clip, and the index of that track.
pub(crate) type ClipSounds = (usize, Vec<Option<Arc<dyn SoundProvider>>>);

/// A clip's container, and the index of a track in it.
type StoredTrack = (StoredContainer, usize);

/// Takes the clips in turn, and keeps none of them open.
#[derive(Default)]
pub(crate) struct Splicer {
    tracks: Vec<Track>,
    sounds: Vec<ClipSounds>,
    cues: Vec<(usize, Vec<Option<StoredTrack>>)>,
    tags: Option<Tags>,
    chapters: Vec<Vec<Chapter>>,
    /// What no output gets: all of it, then without subtitles, without metadata, and without both.
    left: [Vec<String>; 4],
}

pub(crate) struct Splice {
    pub list: Arc<EditList>,
    /// Each has its place in this list as its index.
    pub tracks: Vec<Track>,
    pub tags: Tags,
    cues: Vec<(usize, ClipTracks)>,
    chapters: Vec<Vec<Chapter>>,
    left: [Vec<String>; 4],
}

// Nothing in it changes.
impl RefUnwindSafe for Splice {}

impl fmt::Debug for Splice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.list.fmt(f)
    }
}

fn omissions(index: usize) -> Omissions {
    Omissions { sound: false, subtitles: index & 1 != 0, metadata: index & 2 != 0 }
}

impl Splicer {
    fn keep(&mut self, track: &Track) -> usize {
        self.tracks.push(Track { index: self.tracks.len(), ..track.clone() });
        self.tracks.len() - 1
    }

    /// Notes that no output gets `what`, which is lost as a track with this `role` would be.
    fn leave(&mut self, role: Role, what: String) {
        let lists = self
            .left
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| is_wanted(role, omissions(*index)));
        lists
            .filter(|(_, left)| !left.contains(&what))
            .for_each(|(_, left)| left.push(what.clone()));
    }

    /// Notes that no output gets `what` of a picture.
    pub fn leave_metadata(&mut self, what: &str) {
        self.leave(Role::Data, format!("a picture's {what}"));
    }

    /// Takes the next clip, with its container if it has one. It fails for sound that cannot be decoded.
    pub fn add(&mut self, clip: Option<(&Media, StoredContainer)>) -> Result<()> {
        let sounds = clip
            .iter()
            .flat_map(|(media, container)| media.provide_sounds(Some(container.clone())));
        let (sounds, number) = (sounds.collect::<Result<Vec<_>>>()?, self.chapters.len());
        self.chapters.push(Vec::new());
        let Some((media, container)) = clip else { return Ok(()) };
        for (nth, (sound, track)) in sounds.into_iter().zip(media.sounds()).enumerate() {
            if nth == self.sounds.len() {
                let index = self.keep(track);
                self.sounds.push((index, Vec::new()));
            }
            self.sounds[nth].1.resize(number, None);
            self.sounds[nth].1.push(Some(sound.provider));
        }
        let mut subtitles = 0;
        for track in media.tracks() {
            let is_like = |known: &Track| {
                known.role == track.role && known.tags.get("filename") == track.tags.get("filename")
            };
            match track.role {
                Role::Sound | Role::Bookkeeping => {}
                Role::Subtitles if !media.is_retimed => {
                    self.add_subtitles(
                        subtitles,
                        track,
                        &container,
                        &media.dispatcher.transport.name,
                    );
                    subtitles += 1;
                }
                Role::Font if self.tracks.iter().any(is_like) => {}
                Role::Font => _ = self.keep(track),
                Role::Cover | Role::Attachment if self.tags.is_none() => _ = self.keep(track),
                role => self.leave(role, describe(track)),
            }
        }
        self.add_labels(media, number);
        Ok(())
    }

    fn add_labels(&mut self, media: &Media, number: usize) {
        let catalog = &media.dispatcher.catalog;
        match media.is_retimed && !catalog.chapters.is_empty() {
            true => self.leave(Role::Data, "chapters".into()),
            false => self.chapters[number] = catalog.chapters.clone(),
        }
        let first = self.tags.get_or_insert_with(|| catalog.tags.clone());
        if labels::adds_to(&catalog.tags, first) {
            self.leave(Role::Data, "the tags of later clips".into());
        }
        // The frames' own description has this.
        let media = Media { has_hdr10: false, ..media.clone() };
        for (index, left) in self.left.iter_mut().enumerate() {
            let lost = media.of_video(omissions(index)).into_iter().chain(labels::views(&media));
            left.extend(lost.filter(|what| !left.contains(what)).collect::<Vec<_>>());
        }
    }

    /// Text in several forms becomes ASS if one of them is that, and else SubRip.
    fn add_subtitles(
        &mut self,
        nth: usize,
        track: &Track,
        container: &StoredContainer,
        name: &str,
    ) {
        if nth == self.cues.len() {
            let index = self.keep(track);
            self.cues.push((index, Vec::new()));
        }
        let (index, clips) = &mut self.cues[nth];
        let (model, codec) = (&mut self.tracks[*index], track.parameters.id());
        let usual = model.parameters.id();
        let has_other_header = extradata(&model.parameters) != extradata(&track.parameters);
        match [usual, codec] {
            _ if usual == codec && !has_other_header => {}
            _ if !is_text(usual) || !is_text(codec) => {
                let what =
                    format!("the {} of {name}, which cannot follow those before", describe(track));
                return self.leave(Role::Subtitles, what);
            }
            [Id::ASS, _] => {}
            [_, Id::ASS] => model.parameters = track.parameters.clone(),
            _ if usual == codec => {}
            _ => model.parameters = model.parameters_for(Id::SUBRIP),
        }
        clips.resize(self.chapters.len() - 1, None);
        clips.push(Some((container.clone(), track.index)));
        if [usual, codec] == [Id::ASS; 2] && has_other_header {
            self.leave(Role::Subtitles, "the subtitle styles of later clips".into());
        }
    }

    pub fn finish(mut self, list: Arc<EditList>) -> (Arc<Splice>, Vec<ClipSounds>) {
        let count = self.chapters.len();
        self.sounds.iter_mut().for_each(|(_, clips)| clips.resize(count, None));
        self.cues.iter_mut().for_each(|(_, clips)| clips.resize(count, None));
        if self.chapters.iter().any(|chapters| !chapters.is_empty()) {
            // Or it would count to the chapter before it, and in MP4 the first would start at 0.
            for (number, chapters) in
                (1..).zip(&mut self.chapters).filter(|(_, chapters)| chapters.is_empty())
            {
                let mut tags = Tags::default();
                tags.set("title", &format!("Clip {number}"));
                chapters.push(Chapter { start: 0, end: NEVER, tags });
            }
        }
        let cues = self.cues.into_iter().map(|(index, clips)| (index, clips.into())).collect();
        let Self { tracks, tags, chapters, left, sounds, .. } = self;
        (
            Splice { list, tracks, tags: tags.unwrap_or_default(), cues, chapters, left }.into(),
            sounds,
        )
    }
}

impl Splice {
    /// A reader of the subtitles that are the track with this `index`.
    pub fn cues(&self, index: usize) -> SplicedCues {
        let (_, clips) = self.cues.iter().find(|cues| cues.0 == index).expect("it is of subtitles");
        SplicedCues::new(self.list.clone(), clips.clone(), &self.tracks[index])
    }

    /// If there is just one clip: a reader of subtitles in another file, which have that clip's times.
    pub fn cues_beside(&self, container: &StoredContainer, track: &Track) -> Option<SplicedCues> {
        let clips = [Some((container.clone(), track.index))].into();
        (self.chapters.len() == 1).then(|| SplicedCues::new(self.list.clone(), clips, track))
    }

    pub fn has_chapters(&self) -> bool {
        self.chapters.iter().any(|chapters| !chapters.is_empty())
    }

    /// At their new times, up to the time `end`. With none, a loop has those of its first round.
    pub fn chapters(&self, end: Option<i64>) -> Vec<Chapter> {
        let (list, mut all) = (&self.list, Vec::<Chapter>::new());
        let count = if end.is_some() { MOST_EDITS.max(list.len()) } else { list.len() };
        let edits = std::iter::successors(list.first(), |placed| list.after(placed)).take(count);
        let mut last = None;
        for placed in edits.take_while(|placed| end.is_none_or(|end| placed.span().start < end)) {
            let (source, round) = (placed.source_span(), placed.number / list.len() as u64);
            for (index, chapter) in self.chapters[placed.edit.clip].iter().enumerate() {
                if chapter.start >= source.end || chapter.end.max(chapter.start + 1) <= source.start
                {
                    continue;
                }
                let [start, end] =
                    [chapter.start, chapter.end].map(|time| placed.to_sequence(time));
                // One that a cut goes through stays one.
                let is_same = last.replace((round, placed.edit.clip, index)) == last;
                let start = all.pop_if(|_| is_same).map_or(start, |head| head.start);
                all.last_mut().into_iter().for_each(|before| before.end = before.end.min(start));
                all.push(Chapter { start, end, tags: chapter.tags.clone() });
            }
        }
        all
    }

    /// What no output gets, as warnings name it, but for what is `waived`.
    pub fn left(&self, waived: Omissions) -> &[String] {
        &self.left[usize::from(waived.subtitles) + 2 * usize::from(waived.metadata)]
    }

    /// If no sink is a container, names all that is lost.
    pub fn warn_of_unclaimed(&self, Claims { waived, is_container }: Claims, notices: &Notices) {
        let tracks = self.tracks.iter().filter(|track| is_wanted(track.role, waived)).map(describe);
        let chapters = (self.has_chapters() && !waived.metadata).then(|| "chapters".into());
        let left = self.left(waived).iter().filter(|what| !what.contains("later clips")).cloned();
        if !is_container {
            warn_of_untaken(
                &tracks.chain(chapters).chain(left).collect::<Vec<_>>(),
                "the clips",
                notices,
            );
        }
    }
}
