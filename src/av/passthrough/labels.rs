//! The tags of a file, and the title, language and flags of each track.

use ffmpeg_next::format::stream::Disposition;

use crate::{
    av::{Container, Role, Tags, demux, media::Media, mux::Track},
    error::excerpt,
};
use ffmpeg_next::packet::side_data::Type;

/// Keys, or the starts of keys, that describe the old file or the old coding of a track. The
/// timecode is passed by itself.
const STALE: [&str; 15] = [
    "major_brand",
    "minor_version",
    "compatible_brands",
    "encoder",
    "software",
    "duration",
    "vendor_id",
    "bps",
    "number_of_",
    "_statistics_",
    "itunsmpb",
    "variant_bitrate",
    "alpha_mode",
    "rotate",
    "timecode",
];
/// Every MP4 has these on each track, so their loss is worth no warning.
const ROUTINE: [&str; 2] = ["handler_name", "creation_time"];

const FLAGS: [(Disposition, &str); 12] = [
    (Disposition::DEFAULT, "default"),
    (Disposition::FORCED, "forced"),
    (Disposition::COMMENT, "comment"),
    (Disposition::DUB, "dub"),
    (Disposition::ORIGINAL, "original"),
    (Disposition::HEARING_IMPAIRED, "hearing_impaired"),
    (Disposition::VISUAL_IMPAIRED, "visual_impaired"),
    (Disposition::CLEAN_EFFECTS, "clean_effects"),
    (Disposition::CAPTIONS, "captions"),
    (Disposition::DESCRIPTIONS, "descriptions"),
    (Disposition::LYRICS, "lyrics"),
    (Disposition::KARAOKE, "karaoke"),
];

/// The languages that FFmpeg can write into MOV, which numbers them.
const MOV_LANGUAGES: &str = "alb amh ara arm asm aym aze baq bel ben bul bur cat ces chi dan dut dzo eng epo est fin \
    fra geo ger gre grn guj heb hin hun ice ind iri ita jav jpn kan kas kaz khm kin kir kor \
    kur lao lat lav lit mac mal mar may mlg mlt mol mon nep nor nya ori orm per pol por pus \
    que ron run rus san sin slk slv smi snd som spa sve swa tam tat tel tgk tgl tha tib tir \
    tuk tur uig ukr urd uzb vie wel yid";
/// The languages for which ISO 639-2 has two codes, or FFmpeg's table for MOV has another.
const SYNONYMS: &str = "alb=sqi arm=hye baq=eus bur=mya chi=zho cze=ces dut=nld fre=fra geo=kat \
    ger=deu gre=ell ice=isl mac=mkd mao=mri may=msa per=fas rum=ron slo=slk tib=bod wel=cym \
    swe=sve gle=iri";

/// What the video's track may say of how to show it, and how a warning names that.
pub(super) const VIEWS: [(Type, &str); 2] = [
    (Type::DataSpherical, "the 360-degree projection"),
    (Type::Stereo3d, "the stereoscopic layout"),
];

/// Those of [`VIEWS`] that the video of `media` has.
pub(super) fn views(media: &Media) -> impl Iterator<Item = String> {
    let video = media.dispatcher.catalog.tracks.get(media.dispatcher.video);
    let views = VIEWS
        .into_iter()
        .filter(move |view| video.is_some_and(|video| video.side_data(view.0).is_some()));
    views.map(|view| view.1.into())
}

/// Whether a file's `tags` say something that `others` do not.
pub(super) fn adds_to(tags: &Tags, others: &Tags) -> bool {
    fresh(tags).keys().any(|key| !ROUTINE.contains(&&*key) && tags.get(&key) != others.get(&key))
}

fn fresh(tags: &Tags) -> Tags {
    let mut tags = tags.clone();
    tags.retain(|key| !STALE.iter().any(|stale| key.starts_with(stale)));
    tags
}

fn names(keys: &[String]) -> String {
    keys.iter().map(|key| excerpt(key)).collect::<Vec<_>>().join(", ")
}

/// The file's tags, and whether MP4 must keep them by name. Then it has no room for a cover, and
/// some players miss the title; so that is only for files like a phone's, which have neither.
pub(super) fn of_file(
    tags: &Tags,
    container: &Container,
    has_cover: bool,
    left: &mut Vec<String>,
) -> (Tags, bool) {
    let mut tags = fresh(tags);
    let strays: Vec<_> = tags.keys().filter(|key| !container.file_tags.has(key)).collect();
    if strays.is_empty() {
        return (tags, false);
    }
    if container.is_quicktime() && !has_cover && tags.get("title").is_none() {
        return (tags, true);
    }
    left.push(format!("the tags {}", names(&strays)));
    tags.retain(|key| container.file_tags.has(key));
    (tags, false)
}

/// `code` as `container` spells it, if it can.
fn language(code: &str, container: &Container) -> Option<String> {
    if container.is_matroska() {
        return Some(code.into());
    }
    let pair = SYNONYMS.split(' ').find(|pair| pair.split('=').any(|spelling| spelling == code));
    let mut spellings = [code].into_iter().chain(pair.into_iter().flat_map(|pair| pair.split('=')));
    let is_held = |code: &&str| match container.muxer {
        "mov" => MOV_LANGUAGES.split(' ').any(|known| known == *code),
        // A transport stream gives a list, for sound with a language on each side.
        "mpegts" => code.split(',').all(|code| code.len() == 3),
        _ => code.len() == 3 && code.bytes().all(|letter| letter.is_ascii_lowercase()),
    };
    spellings.find(is_held).filter(|_| container.track_tags.has("language")).map(String::from)
}

/// Gives `to` the labels of `from`. Without `has_metadata` those are its language and flags, which
/// players need to choose a track. `has_rivals` is whether there is a choice.
pub(super) fn label(
    to: &mut Track,
    from: &demux::Track,
    container: &Container,
    Labelling { has_metadata, has_rivals }: Labelling,
    left: &mut Vec<String>,
) {
    let (mut tags, mut lost) = (fresh(&from.tags), Vec::new());
    tags.retain(|key| {
        let is_held = container.track_tags.has(key) || ROUTINE.contains(&key);
        lost.extend((has_metadata && !is_held && key != "language").then(|| excerpt(key)));
        has_metadata && is_held && key != "language"
    });
    // A transport stream labels nothing but sound and subtitles, and flags only sound.
    let is_transport = container.muxer == "mpegts";
    if let Some(code) = from.tags.get("language").filter(|code| code != "und") {
        let is_labelled = !container.is_bare()
            && (!is_transport || matches!(from.role, Role::Sound | Role::Subtitles));
        match language(&code, container).filter(|_| is_labelled) {
            Some(code) => tags.set("language", &code),
            None => lost.push("language".into()),
        }
    }
    // This is where most players look for the title.
    if let Some(title) = tags.get("title").filter(|_| container.is_quicktime()) {
        tags.set("handler_name", &title);
    }
    let held = if is_transport && from.role != Role::Sound {
        Disposition::empty()
    } else {
        container.flags
    };
    for (flag, name) in FLAGS {
        let matters = has_rivals || flag != Disposition::DEFAULT;
        if matters && from.disposition.contains(flag) && !held.contains(flag) {
            lost.push(format!("flag {name}"));
        }
    }
    if !lost.is_empty() {
        left.push(format!("track {}'s {}", from.index, lost.join(", ")));
    }
    (to.tags, to.flags) = (tags, from.disposition & held);
}

pub(super) struct Labelling {
    /// Whether the track keeps its tags, beside its language and its flags.
    pub has_metadata: bool,
    /// Whether the input has other tracks of its kind.
    pub has_rivals: bool,
}
