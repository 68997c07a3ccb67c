//! Puts the parts of a job together.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    sync::Arc,
};

use ffmpeg_next::Rational;

use super::{
    Assembly, Record,
    assembly::with_ending,
    journal,
    reordering::{DecodingTimes, Lengths},
};
use crate::{
    audio::SECOND,
    av::{
        Coded, Container, Destination, Dispatcher, Media, Muxer, NANOSECOND, Passthrough,
        TrackReader, Transport,
        demux::{MOST_REORDERED, warn_of},
        encode::rational,
        ffi::hdr,
        mux::Track,
        passthrough::Companions,
        rescale,
    },
    error::{Result, bail, error},
    files::{PendingFile, extension},
    names::list,
    notice::Notices,
    options::{OutputOptions, Part},
    video::{PixelFormat, Ratio, Size, Transfer, VideoInfo},
};
use ffmpeg_next::{Packet, ffi};
use std::ops::Range;

/// A part starts where the one before ends, but for the rounding of times.
const ROUNDING: i64 = SECOND / 250;

fn read(path: &Path) -> Result<Record> {
    let (name, mut start) = (path.display(), [0; journal::MARK.len()]);
    if !path.is_file() {
        match with_ending(path, "resume").exists() {
            true => bail!(Input, "{name} is unfinished; {HINT}run its job again"),
            false => bail!(Input, "{name} is missing, or unfinished"),
        }
    }
    let is_journal = File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == journal::MARK;
    match Record::read(path)? {
        Some(record) => Ok(record),
        None if is_journal => {
            bail!(Input, "{name} is of an unfinished part; {HINT}run its job again")
        }
        None => {
            bail!(
                Input,
                "{name} is no part: it was not made with {PART}, or it has been changed or cut short since"
            )
        }
    }
}

/// The parts in their order, if they are all of one job and each is there once.
fn sorted(paths: &[PathBuf]) -> Result<Vec<(&Path, Record)>> {
    let mut parts =
        paths.iter().map(|path| Ok((&**path, read(path)?))).collect::<Result<Vec<_>>>()?;
    parts.sort_by_key(|(_, record)| record.part.number());
    let is_like = |a: &Record, b: &Record| a.job == b.job && a.part.count() == b.part.count();
    // The job that most parts are of is the one that is meant. A few of them tell.
    let votes =
        |part: &&(&Path, Record)| parts.iter().filter(|other| is_like(&part.1, &other.1)).count();
    let Some((model_path, model)) = parts.iter().take(9).rev().max_by_key(votes) else {
        bail!(Usage, "there are no parts to join");
    };
    if let Some((path, odd)) = parts.iter().find(|part| !is_like(&part.1, model)) {
        let what = odd.job.differences(&model.job).unwrap_or("the number of parts".into());
        bail!(
            Input,
            "{} is from another job than {}: they differ in {what}",
            path.display(),
            model_path.display()
        );
    }
    if let Some([(first, record), (second, _)]) =
        parts.windows(2).find(|pair| pair[0].1.part == pair[1].1.part)
    {
        bail!(Input, "{} and {} are both part {}", first.display(), second.display(), record.part);
    }
    let count = model.part.count();
    let is_missing =
        |number: &u32| parts.binary_search_by_key(number, |part| part.1.part.number()).is_err();
    let missing: Vec<_> =
        (1..=count).filter(is_missing).map(|number| format!("{number}/{count}")).collect();
    match missing.len() {
        0 => Ok(parts),
        1 => bail!(Input, "part {} is missing", missing[0]),
        2..=10 => bail!(Input, "parts {} are missing", list(&missing)),
        all => bail!(Input, "parts {} and {} more are missing", list(&missing[..10]), all - 10),
    }
}

fn transport(path: &Path) -> Result<Transport> {
    let name = path.display().to_string();
    let file =
        File::open(path).map_err(|cause| error!(Input, cause => "cannot read {name}: {cause}"))?;
    Transport::new(name, &extension(path), file)
}

fn open(path: &Path, notices: &Notices) -> Result<Arc<Dispatcher>> {
    Dispatcher::open(transport(path)?, notices)
}

/// A part's video, of which the passthrough needs only the size and the rate.
fn describe(first: &Dispatcher, [frames, seconds]: [u32; 2]) -> Coded {
    let (from, rate) = (
        &first.catalog.tracks[first.video],
        Ratio::new(frames, seconds).unwrap_or(Ratio::DEFAULT_RATE),
    );
    let mut track =
        Track { rate: Some(rational(rate)), ..Track::new(from.parameters.clone(), from.time_base) };
    // SAFETY: the parameters are alive.
    let raw = unsafe { &mut *track.parameters.as_mut_ptr() };
    if from.pixel_aspect != Rational(0, 1) {
        raw.sample_aspect_ratio = from.pixel_aspect.into();
    }
    // The muxer says that there is alpha beside the picture if the format has it. FFmpeg's decoder leaves it out.
    if from.tags.get("alpha_mode").as_deref() == Some("1") {
        raw.format = ffi::AVPixelFormat::AV_PIX_FMT_YUVA420P as i32;
    }
    let mut info =
        VideoInfo::new(Size::new(raw.width as u32, raw.height as u32), PixelFormat::Yuv420p, rate);
    // SAFETY: C's enums have the size of an `int`.
    info.color.transfer =
        Transfer(unsafe { (&raw const raw.color_trc).cast::<u32>().read() } as u8);
    info.hdr10 = hdr::read(Some(from), &ffmpeg_next::frame::Video::empty());
    Coded { track, info, takes_captions: true, has_hdr10: true }
}

pub(crate) fn join(paths: &[PathBuf], output: &Path, options: &OutputOptions) -> Result<u64> {
    let (name, notices) = (output.display().to_string(), &options.notices);
    let Some(container) = Container::of(&extension(output))
        .filter(|container| container.has_timestamps() && !container.is_stream)
    else {
        bail!(
            Usage,
            "cannot join into {name}; {HINT}end its name in .mp4, .mkv, .mov, .webm or .ts"
        );
    };
    let parts = sorted(paths)?;
    PendingFile::new(output, options.overwrite)?;
    if output.metadata().is_ok_and(|found| !found.is_file()) {
        bail!(Output, "cannot join into {name}: it is no plain file");
    }
    for (path, record) in &parts {
        if record.is_damaged(path)? {
            bail!(Input, "{} is damaged; {HINT}run its job again", path.display());
        }
    }
    let Some(filled) = parts.iter().position(|(_, record)| record.video.frames > 0) else {
        bail!(Input, "the parts have no frames, since their job's span of time has none");
    };
    // An MP4 has no track for what it has no packet of. So a first part with no frames may have no track at all.
    let model = open(parts[filled].0, notices)?;
    let first = match Dispatcher::open_even_without_video(transport(parts[0].0)?, notices) {
        Err(_) if filled > 0 && parts[0].1.sound_starts.iter().all(Option::is_none) => {
            model.clone()
        }
        first => first?,
    };
    // A muxer may have moved all its tracks, so that none starts before 0. Less than a millisecond is
    // only its rounding of the video's start.
    let first_time = if filled == 0 { first_time(&open(parts[0].0, notices)?)? } else { None };
    let moved = first_time.map(|time| time - parts[0].1.video.start);
    let moved = moved.filter(|time| time.abs() >= SECOND / 1000).unwrap_or(0);
    let video = describe(&model, parts[0].1.rate);
    if !Muxer::holds(container, video.track.clone()) {
        bail!(
            Usage,
            "{name} cannot hold {}; {HINT}end its name in .mkv",
            video.track.parameters.id().name()
        );
    }
    let media = Media::bare(first.clone());
    let zero = -first.catalog.origin;
    let starts: Vec<_> =
        parts[0].1.sound_starts.iter().map(|start| Some((*start)? + moved + zero)).collect();
    let to = Destination {
        name: &name,
        container,
        video: &video,
        options,
        is_streamed: false,
        length: None,
        sound_starts: &starts,
    };
    let mut passthrough = Passthrough::new(Companions::of(&media), to)?;
    let (mut left, track) = (Vec::new(), &model.catalog.tracks[model.video]);
    if first.catalog.video.is_none() {
        passthrough.describe_video(&Media::bare(model.clone()), to, &mut left);
    }
    if track.tags.get("alpha_mode").as_deref() == Some("1") && !container.is_matroska() {
        left.push("the video's alpha".into());
    }
    warn_of(&left, &name, notices);
    first.start();
    let mut assembly = Assembly::new(output, container, passthrough, zero, notices)?;
    let (mut end, mut reach) = (None, None);
    // An encoder decodes as early as it might have to, whatever order its frames then get.
    // SAFETY: the parameters are alive.
    let delay =
        unsafe { (*track.parameters.as_ptr()).video_delay }.clamp(0, MOST_REORDERED as i32) as u8;
    let depth = parts.iter().map(|(_, record)| record.video.reordered).fold(delay, u8::max);
    let mut decoding = DecodingTimes::new(depth);
    for (path, record) in parts.iter().filter(|(_, record)| record.video.frames > 0) {
        let stretch = record.video;
        if end
            .replace(stretch.end)
            .is_some_and(|end: i64| end.abs_diff(stretch.start) > ROUNDING as u64)
        {
            bail!(
                Input,
                "{} does not start where the part before it ends; the input's timestamps may jump",
                path.display()
            );
        }
        let before = assembly.video.frames;
        let (part, span) = (open(path, notices)?, stretch.start + moved..stretch.end + moved);
        copy(&part, span, video.track.time_base, &mut decoding, &mut assembly)?;
        if assembly.video.frames - before != stretch.frames {
            bail!(
                Input,
                "{} is damaged: it has {} of its {} frames",
                path.display(),
                assembly.video.frames - before,
                stretch.frames
            );
        }
        reach = stretch.reach();
    }
    let frames = assembly.video.frames;
    // With it, the same job finds the output done.
    let record = (options.resume && container.describes_tracks()).then(|| Record {
        part: Part::WHOLE,
        video: assembly.video,
        ..parts[0].1.clone()
    });
    assembly.finish(reach.map(|reach| reach + moved), record, options.overwrite).map(|()| frames)
}

/// That of its video's first packet, as its container states it.
fn first_time(part: &Arc<Dispatcher>) -> Result<Option<i64>> {
    let mut reader = TrackReader::new(part, part.video);
    part.start();
    Ok(reader.wait()?.and_then(|packet| packet.pts()).map(|pts| reader.track().nanoseconds(pts)))
}

/// Adds a part's video, from its first packet to where its last frame ends. An edit list would say the one
/// less exactly, and Matroska does not say the other.
fn copy(
    part: &Arc<Dispatcher>,
    Range { start, end }: Range<i64>,
    time_base: Rational,
    decoding: &mut DecodingTimes,
    to: &mut Assembly,
) -> Result<()> {
    let (mut reader, mut shift) = (TrackReader::new(part, part.video), None);
    part.start();
    let mut lengths = Lengths::until(rescale(end, NANOSECOND, time_base));
    let mut add = |mut packet: Packet| {
        packet.set_dts(Some(decoding.next(packet.pts().unwrap_or(0), packet.duration())));
        to.add(packet)
    };
    while let Some(mut packet) = reader.wait()? {
        packet.rescale_ts(reader.track().time_base, time_base);
        let shift =
            *shift.get_or_insert(rescale(start, NANOSECOND, time_base) - packet.pts().unwrap_or(0));
        packet.set_pts(packet.pts().map(|pts| pts + shift));
        lengths.next(Some(packet)).map(&mut add).transpose()?;
    }
    std::iter::from_fn(|| lengths.next(None)).try_for_each(add)
}
