//! Feeds bytes to one of our parsers, and to all that follows it up to the first GL call or, for
//! a journal, to the end.
//! `scripts/fuzz` builds this file too, so it stands on the public API alone.

use std::{ffi::OsStr, fs, os::unix::ffi::OsStrExt, path::Path, time::Duration};

use trilane::{
    Effect, EffectSpec, Error, ErrorKind, FrameMut, Input, InputOptions, Output, OutputOptions,
    Pipeline, PixelFormat, Ratio, Reading, Report, Result, Size, Source, VideoInfo,
};

const PLANNED: &str = "planned";

/// Its seek fails, which ends a run once that is planned.
struct Unseekable(VideoInfo);

impl Source for Unseekable {
    fn info(&self) -> VideoInfo {
        self.0
    }

    fn read(&mut self, _: &mut FrameMut<'_>) -> Result<Reading> {
        Ok(Reading::End)
    }

    fn seek(&mut self, _: Duration) -> Result<()> {
        Err(Error::new(ErrorKind::Input, PLANNED))
    }
}

fn pipeline(specs: &[&OsStr]) -> Result<Pipeline> {
    let info = VideoInfo::new(Size::new(38, 21), PixelFormat::Yuv420p, Ratio::new(25, 1).unwrap());
    let effects = specs.iter().map(|spec| EffectSpec::parse(spec)?.load());
    let effects = effects.collect::<Result<Vec<Effect>>>()?.into_iter();
    Ok(effects.fold(Pipeline::new(Box::new(Unseekable(info))), Pipeline::effect))
}

fn plan(pipeline: Pipeline) -> Result<()> {
    let sink = Output::Null.open(&OutputOptions::default())?;
    match pipeline.start(Duration::from_secs(10_000)).sink(sink).run() {
        Err(cause) if cause.to_string() != PLANNED => Err(cause),
        _ => Ok(()),
    }
}

/// The pieces of `bytes`, each of which follows its length in two bytes, and what is left over.
fn pieces(mut bytes: &[u8]) -> (Vec<&[u8]>, &[u8]) {
    let mut found = Vec::new();
    while let Some((length, rest)) = bytes.split_first_chunk()
        && let Some((piece, rest)) = rest.split_at_checked(u16::from_le_bytes(*length).into())
    {
        found.push(piece);
        bytes = rest;
    }
    (found, bytes)
}

/// A PNG with a profile or with `chunks`, as an overlay. The checksums are right, so that the bytes
/// get to be read.
fn picture(profile: Option<&[u8]>, chunks: &[&[u8]], folder: &Path) -> Result<()> {
    let (path, mut info) = (folder.join("a.png"), png::Info::with_size(2, 1));
    (info.color_type, info.icc_profile) = (png::ColorType::Rgb, profile.map(Into::into));
    let encoder = png::Encoder::with_info(fs::File::create(&path).unwrap(), info);
    let mut writer = encoder.unwrap().write_header().unwrap();
    for (name, data) in chunks.iter().filter_map(|chunk| chunk.split_first_chunk()) {
        writer.write_chunk(png::chunk::ChunkType(*name), data).unwrap();
    }
    writer.write_image_data(&[0, 99, 255, 255, 1, 7]).and_then(|()| writer.finish()).unwrap();
    plan(pipeline(&[format!("overlay:{}", path.display()).as_ref()])?)
}

/// A picture as a LUT. The first byte is its width, and the rest are its pixels.
fn hald(bytes: &[u8], folder: &Path) -> Result<()> {
    let (width, pixels) = bytes.split_first().map_or((1, bytes), |(width, rest)| (*width, rest));
    let width = usize::from(width.max(1));
    let height = (pixels.len() / (3 * width)).max(1);
    let mut pixels = pixels.to_vec();
    pixels.resize(3 * width * height, 0);
    let path = folder.join("a.png");
    image::RgbImage::from_raw(width as u32, height as u32, pixels).unwrap().save(&path).unwrap();
    plan(pipeline(&[path.as_ref()])?)
}

/// These are read to their ends.
#[cfg(feature = "ffmpeg")]
mod containers {
    use super::*;

    const PACKET_BYTES: usize = 188;
    /// FFmpeg's choice.
    const PMT_PID: u16 = 0x1000;

    pub fn read(path: &Path) -> Result<()> {
        let mut source = Input::Path(path.into()).open(&InputOptions::default())?;
        let mut frame = trilane::OwnedFrame::zeroed(source.info().size, source.info().format)?;
        while !matches!(source.read(&mut frame.as_frame_mut())?, Reading::End) {}
        Ok(())
    }

    /// The packets of `table`, which is a section without its length and its checksum.
    fn section(table: &[u8]) -> Vec<u8> {
        let (&id, body) = table.split_first().unwrap_or((&0, &[]));
        let length = (0xb000 | (body.len() as u16 + 4) & 0xfff).to_be_bytes();
        let section = [&[id], &length[..], body].concat();
        let sum = section.iter().fold(u32::MAX, |sum, byte| {
            let step = |sum: u32, _| (sum << 1) ^ (0x04c1_1db7 * (sum >> 31));
            (0..8).fold(sum ^ u32::from(*byte) << 24, step)
        });
        let payload = [&[0], &section[..], &sum.to_be_bytes()].concat();
        let packet = |(number, piece): (usize, &[u8])| {
            let start = if number == 0 { 0x4000 } else { 0 };
            let [high, low] = (start | if id == 0 { 0 } else { PMT_PID }).to_be_bytes();
            let mut packet = [&[0x47, high, low, 0x10 | number as u8 & 15], piece].concat();
            packet.resize(PACKET_BYTES, 0xff);
            packet
        };
        payload.chunks(PACKET_BYTES - 4).enumerate().flat_map(packet).collect()
    }

    /// A good transport stream, and then its video again after each of `tables`.
    pub fn broadcast(tables: &[&[u8]], folder: &Path) -> Result<()> {
        let (good, path) = (folder.join("good.ts"), folder.join("a.ts"));
        if !good.exists() {
            let sink = Output::Path(good.clone()).open(&OutputOptions::default()).unwrap();
            let mut options = InputOptions::default();
            options.size = Some(Size::new(32, 32));
            let job = Pipeline::new(Input::Bars.open(&options).unwrap()).sink(sink);
            job.duration(Duration::from_millis(100)).run().unwrap();
        }
        let mut stream = fs::read(good).unwrap();
        let is_video = |packet: &&[u8]| (packet[1] & 0x1f, packet[2]) == (1, 0);
        let video = stream.chunks(PACKET_BYTES).filter(is_video).collect::<Vec<_>>().concat();
        for table in tables.iter().take(16) {
            stream.extend(section(table).iter().chain(&video));
        }
        fs::write(&path, stream).unwrap();
        read(&path)
    }
}

/// These go on to the finished file, since a journal's times are not used before that.
#[cfg(feature = "ffmpeg")]
mod resuming {
    use trilane::Overwrite;

    use super::*;

    const END: &[u8] = b"trilane\n";

    fn options(resume: bool) -> OutputOptions {
        let mut options = OutputOptions::default();
        (options.resume, options.overwrite) = (resume, Overwrite::Replace);
        options.codec = resume.then(|| "ffv1".into());
        options
    }

    fn run(folder: &Path, output: &str) -> Result<()> {
        let source = Input::Path(folder.join("in.y4m")).open(&InputOptions::default())?;
        let sink = Output::Path(folder.join(output)).open(&options(true))?;
        Pipeline::new(source).sink(sink).run().map(drop)
    }

    pub fn parse(parser: &str, bytes: &[u8], folder: &Path) -> Result<()> {
        if !folder.join("whole.mkv").exists() {
            let frames = [b"FRAME\n", &[99; 16 * 16][..]].concat().repeat(3);
            let video = [&b"YUV4MPEG2 W16 H16 F25:1 Cmono\n"[..], &frames].concat();
            fs::write(folder.join("in.y4m"), video).unwrap();
            run(folder, "whole.mkv").unwrap();
        }
        let whole = fs::read(folder.join("whole.mkv")).unwrap();
        let (rest, length) = whole.strip_suffix(END).unwrap().split_last_chunk().unwrap();
        let (video, record) = rest.split_at(rest.len() - u32::from_le_bytes(*length) as usize);
        let _ = fs::remove_file(folder.join("a.mkv"));
        if parser == "record" {
            let (part, length) = (folder.join("part.mkv"), (bytes.len() as u32).to_le_bytes());
            fs::write(&part, [video, bytes, &length, END].concat()).unwrap();
            return trilane::join(&[part], &folder.join("a.mkv"), &options(false)).map(drop);
        }
        let (mut entries, rest) = pieces(bytes);
        entries
            .iter_mut()
            .take(1)
            .filter(|first| first.is_empty())
            .for_each(|first| *first = record);
        let framed = entries.into_iter().flat_map(|entry| {
            let sum = crc32fast::hash(entry).to_le_bytes();
            [&(entry.len() as u64).to_le_bytes()[..], &sum, entry].concat()
        });
        let journal = [b"trilane resume\n", &framed.collect::<Vec<_>>()[..], rest].concat();
        fs::write(folder.join("a.mkv.resume"), journal).unwrap();
        run(folder, "a.mkv")
    }
}

/// It may fail, but not panic or hang. Files go into `folder`.
pub fn parse(parser: &str, bytes: &[u8], folder: &Path) -> Result<()> {
    let file = |name: &str| {
        fs::write(folder.join(name), bytes).unwrap();
        folder.join(name)
    };
    match parser {
        "y4m" => {
            let mut source = Input::Path(file("a.y4m")).open(&InputOptions::default())?;
            let info = source.info();
            let _ = (source.frame_count(), info.display_size(), info.rate.time_of(1 << 40));
            Output::Path(folder.join("b.y4m")).open(&OutputOptions::default())?.negotiate(&info)?;
            source.seek(Duration::from_secs(1000))
        }
        "cube" | "3dl" | "spi1d" | "spi3d" | "ccc" | "clf" | "acv" => {
            plan(pipeline(&[file(&format!("a.{parser}")).as_ref()])?)
        }
        "slangp" => {
            fs::write(folder.join("b.slang"), super::seeds::SLANG).unwrap();
            plan(pipeline(&[file("a.slangp").as_ref(), "scale:2x".as_ref()])?)
        }
        "mpv" => plan(pipeline(&[file("a.hook").as_ref(), "scale:150%".as_ref()])?),
        "shadertoy" => plan(pipeline(&[file("toy.json").as_ref()])?),
        "shader" | "isf" | "tab" => plan(pipeline(&[file("a.fs").as_ref()])?),
        "arguments" => {
            let starts_effect = |a: &u8, b: &u8| *a == b' ' && b.is_ascii_alphabetic();
            let specs = bytes.chunk_by(|a, b| !starts_effect(a, b)).map(OsStr::from_bytes);
            plan(pipeline(&specs.take(6).collect::<Vec<_>>())?)
        }
        "keyframes" => {
            let text = String::from_utf8_lossy(bytes);
            let specs = [
                "vignette:",
                "blur:",
                "pixelate:",
                "lift-gamma-gain:",
                "crop:4x4,x=",
                "pad:color=",
                "overlay:red,y=",
            ];
            let planned =
                specs.map(|spec| plan(pipeline(&[format!("{spec}\"{text}\"").as_ref()])?));
            // It is enough that one takes it, but none may break.
            let is_broken = |cause: &Error| cause.kind() == ErrorKind::Internal;
            assert!(
                !planned.iter().any(|result| result.as_ref().is_err_and(is_broken)),
                "{planned:?}"
            );
            planned.into_iter().reduce(Result::or).unwrap()
        }
        "hald" => hald(bytes, folder),
        #[cfg(feature = "ffmpeg")]
        "heif" => containers::read(&file("a.heic")),
        #[cfg(feature = "ffmpeg")]
        "pmt" => containers::broadcast(&pieces(bytes).0, folder),
        "icc" => picture(Some(bytes), &[], folder),
        "chunks" => picture(None, &pieces(bytes).0, folder),
        #[cfg(feature = "ffmpeg")]
        "journal" | "record" => resuming::parse(parser, bytes, folder),
        "trace" => {
            Report::read(&file("a.json")).map(|report| drop((report.svg(), report.timeline(60))))
        }
        "control" => {
            let pipeline = pipeline(&["color", "crop", "pad", "blur"].map(OsStr::new))?;
            let reply = pipeline.handle().answer(bytes);
            assert!(reply.starts_with(r#"{"ok":"#) && !reply.contains('\n'), "{reply}");
            match reply.starts_with(r#"{"ok":true"#) {
                true => plan(pipeline),
                false => Err(Error::new(ErrorKind::Usage, reply)),
            }
        }
        _ => panic!("there is no parser {parser}"),
    }
}
