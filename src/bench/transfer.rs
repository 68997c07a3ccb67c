//! Bandwidth across the bus and on the GPU. One thing varies at a time: size, format or hint.
//!
//! A strategy's figure includes the CPU's one pass over the data, which fills it or compares it.

use std::collections::VecDeque;

use super::{
    Effort,
    case::{Case, Experiment, Setup, check, noise},
    meter::{Meter, Samples},
};
use crate::{
    error::Result,
    gl::{Buffer, Channel, Framebuffer, Gl, Pixels, Target, Texel, Texture, TextureSpan, Volume},
    trace::Stage,
    transfer::{
        Content, Readback, Staging, StagingOptions, StreamBuffer, StreamOptions, Surfaces, Upload,
        Usage,
    },
    video::Size,
};

const FULL_HD: Size = Size::new(1920, 1080);
const SIZES: [Size; 3] = [Size::new(256, 256), FULL_HD, Size::new(3840, 2160)];
/// The first is the usual one. The packed kernels use the second.
const FORMATS: [(&str, Texel); 5] = [
    ("rgba8", Texel { channels: 4, channel: Channel::Normalized }),
    ("rgba32ui", Texel { channels: 4, channel: Channel::Integer(4) }),
    ("bgra8", Texel { channels: 4, channel: Channel::NormalizedBgra }),
    ("rgb8", Texel { channels: 3, channel: Channel::Normalized }),
    ("r8", Texel { channels: 1, channel: Channel::Normalized }),
];
const BRICKS_A_SIDE: u32 = 4;

pub(super) fn experiments(setup: Setup<'_>) -> Vec<Experiment<'_>> {
    let is_quick = setup.effort == Effort::Quick;
    let (base, usual) = (setup.size([Size::new(1280, 720), FULL_HD]), FORMATS[0]);
    let few = |count| if is_quick { count } else { usize::MAX };
    let mut shapes = vec![(base, usual, Usage::Stream)];
    let other_sizes = SIZES.into_iter().filter(|size| *size != base).take(few(1));
    shapes.extend(other_sizes.map(|size| (size, usual, Usage::Stream)));
    shapes.extend(FORMATS[1..].iter().map(|&format| (base, format, Usage::Stream)).take(few(2)));
    shapes.extend(Usage::ALL[1..].iter().map(|&usage| (base, usual, usage)));

    let (mut uploads, mut readbacks) = (Vec::new(), Vec::new());
    for (size, (format, texel), usage) in shapes {
        // A wide texel holds several pixels.
        let size = Size::new(size.width / texel.bytes().div_ceil(4), size.height);
        let span = TextureSpan::tight(texel, size);
        let table = |direction, cases| Experiment {
            title: format!("{direction}, {size} {format}, {usage} hint"),
            bytes: Some(span.end()),
            cases,
        };
        let is_usual = usage == Usage::Stream;
        let ways = setup.uploads().filter(|way| is_usual || way.takes_hint());
        let case = |&way| Case::new(way, move || upload(setup, way, span, usage));
        uploads.push(table("upload", ways.map(case).collect()));
        let ways = setup.readbacks().filter(|way| is_usual || way.takes_hint());
        let case = |&way| Case::new(way, move || read_back(setup, way, span, usage));
        readbacks.push(table("readback", ways.map(case).collect()));
    }

    let span = TextureSpan::tight(usual.1, base);
    let alone = |way| move || move_alone(setup, span, way);
    let bus = Experiment {
        title: format!("the bus, with no pass by the CPU, {base} {}", usual.0),
        bytes: Some(span.end()),
        cases: vec![
            Case::new("to the GPU", alone(Stage::Upload)),
            Case::new("from the GPU", alone(Stage::Readback)),
        ],
    };
    let copies = Experiment {
        title: format!("copies on the GPU, {base} {}", usual.0),
        bytes: Some(span.end()),
        cases: vec![
            Case::new("buffer to buffer", move || copy_to_buffer(setup, span.end())),
            Case::new("buffer to texture", move || copy_to_texture(setup, span)),
        ],
    };
    let side = if is_quick { 32 } else { 64 };
    let case = |&way| Case::new(way, move || bricks(setup, way, side));
    let bricks = Experiment {
        title: format!("bricks of {side}x{side}x{side} into a 3D texture, r8"),
        bytes: Some((side * BRICKS_A_SIDE).pow(3) as usize),
        cases: setup.uploads().map(case).collect(),
    };
    uploads.into_iter().chain(readbacks).chain([bus, copies, bricks]).collect()
}

fn pixel_stream(gl: &Gl, upload: Upload, size: usize, usage: Usage) -> Result<StreamBuffer> {
    let options = StreamOptions::new(Content::Pixels, size);
    StreamBuffer::new(gl, &StreamOptions { upload: Some(upload), usage, ..options })
}

/// Each round takes its data from another place in the noise, so stale data is wrong data.
fn window(noise: &[u8], round: u64, length: usize) -> &[u8] {
    &noise[round as usize % 61 * 64..][..length]
}

const WINDOW_SLACK: usize = 61 * 64;

fn content(gl: &Gl, texture: &Texture, span: &TextureSpan) -> Vec<u8> {
    let mut bytes = vec![0; span.end()];
    texture.read(gl, &mut bytes, span);
    bytes
}

fn upload(setup: Setup<'_>, way: Upload, span: TextureSpan, usage: Usage) -> Result<Samples> {
    let (gl, data) = (&setup.context()?, noise(1, span.end() + WINDOW_SLACK));
    let texture = Texture::new(gl, span.texel, span.size)?;
    let mut stream = pixel_stream(gl, way, span.end(), usage)?;
    let meter = Meter::new(setup.effort).time(gl, |round| {
        let mut region = stream.lend()?;
        region.copy_from_slice(window(&data, round, span.end()));
        texture.upload(gl, stream.submit(region)?.pixels(), &span);
        stream.fence()
    })?;
    check(&content(gl, &texture, &span), window(&data, meter.rounds - 1, span.end()))?;
    Ok(meter.samples)
}

fn read_back(
    setup: Setup<'_>,
    readback: Readback,
    span: TextureSpan,
    usage: Usage,
) -> Result<Samples> {
    let (gl, data) = (&setup.context()?, noise(2, span.end() + WINDOW_SLACK));
    let (options, spans) = (StagingOptions { readback, size: span.end(), usage }, [span]);
    // Three pictures through two stagings: each gets another picture than it had before.
    let mut pictures = Vec::new();
    for index in 0..3 {
        let (surfaces, bytes) =
            (Surfaces::to_read(gl, &spans, &options)?, window(&data, index, span.end()));
        surfaces.textures[0].upload(gl, Pixels::Client(bytes), &span);
        pictures.push((surfaces, bytes));
    }
    let framebuffer = Framebuffer::new(gl)?;
    let mut stagings =
        VecDeque::from([(Staging::new(gl, &options)?, None), (Staging::new(gl, &options)?, None)]);
    let meter = Meter::new(setup.effort).time(gl, |round| {
        let (surfaces, bytes) = &mut pictures[round as usize % 3];
        surfaces.read_pixels(&framebuffer, &spans);
        stagings[0].0.start(surfaces, &spans)?;
        stagings[0].1 = Some(*bytes);
        gl.flush();
        stagings.rotate_left(1);
        if let (staging, Some(expected)) = &mut stagings[0] {
            let memory = staging.finish()?;
            check(&memory, expected)?;
            staging.recycle(memory);
        }
        Ok(())
    })?;
    Ok(meter.samples)
}

/// One core fills or compares a fraction of what a GPU's bus moves. So here the bytes are put there
/// once, before the timing, and compared once, after it.
fn move_alone(setup: Setup<'_>, span: TextureSpan, way: Stage) -> Result<Samples> {
    let (gl, data, spans) = (&setup.context()?, noise(6, span.end()), [span]);
    let options = StagingOptions {
        readback: setup.gpu.readback.default,
        size: span.end(),
        usage: Usage::Stream,
    };
    let (mut frame, mut staging) =
        (Surfaces::to_read(gl, &spans, &options)?, Staging::new(gl, &options)?);
    let mut stream = pixel_stream(gl, setup.usual_upload(), span.end(), Usage::Stream)?;
    let mut region = stream.lend()?;
    region.copy_from_slice(&data);
    let chunk = stream.submit(region)?;
    frame.upload(gl, &chunk, &spans);
    let meter = Meter::new(setup.effort).time(gl, |_| {
        if way == Stage::Readback {
            return staging.start(&mut frame, &spans);
        }
        frame.upload(gl, &chunk, &spans);
        Ok(())
    })?;
    staging.start(&mut frame, &spans)?;
    let memory = staging.finish()?;
    check(&memory, &data)?;
    staging.recycle(memory);
    Ok(meter.samples)
}

fn sources(gl: &Gl, size: usize) -> Result<[(Buffer, Vec<u8>); 2]> {
    let source = |seed| {
        let bytes = noise(seed, size);
        Buffer::with_data(gl, Target::Unpack, &bytes).map(|buffer| (buffer, bytes))
    };
    Ok([source(3)?, source(4)?])
}

fn copy_to_buffer(setup: Setup<'_>, size: usize) -> Result<Samples> {
    let gl = &setup.context()?;
    let (from, to) = (sources(gl, size)?, Buffer::new(gl, Target::Pack, size, glow::STATIC_COPY)?);
    let meter = Meter::new(setup.effort).time(gl, |round| {
        to.copy_from(gl, &from[round as usize % 2].0);
        Ok(())
    })?;
    check(&to.map(gl, 0..size, glow::MAP_READ_BIT)?, &from[(meter.rounds - 1) as usize % 2].1)?;
    Ok(meter.samples)
}

fn copy_to_texture(setup: Setup<'_>, span: TextureSpan) -> Result<Samples> {
    let gl = &setup.context()?;
    let (from, to) = (sources(gl, span.end())?, Texture::new(gl, span.texel, span.size)?);
    let meter = Meter::new(setup.effort).time(gl, |round| {
        to.upload(gl, Pixels::Buffer(&from[round as usize % 2].0, 0), &span);
        Ok(())
    })?;
    check(&content(gl, &to, &span), &from[(meter.rounds - 1) as usize % 2].1)?;
    Ok(meter.samples)
}

/// A round replaces every brick of the volume.
fn bricks(setup: Setup<'_>, way: Upload, side: u32) -> Result<Samples> {
    let (whole, brick_bytes) = (side * BRICKS_A_SIDE, side.pow(3) as usize);
    let volume_bytes = whole.pow(3) as usize;
    let (gl, data) = (&setup.context()?, noise(5, volume_bytes + WINDOW_SLACK));
    let point = |index: u32, n: u32| [index % n, index / n % n, index / n / n];
    let corner = |brick| point(brick, BRICKS_A_SIDE).map(|at| at * side);

    let volume = Volume::new(gl, whole)?;
    let mut stream = pixel_stream(gl, way, brick_bytes, Usage::Stream)?;
    let meter = Meter::new(setup.effort).time(gl, |round| {
        for (brick, bytes) in (0..).zip(window(&data, round, volume_bytes).chunks(brick_bytes)) {
            let mut region = stream.lend()?;
            region.copy_from_slice(bytes);
            volume.upload(gl, stream.submit(region)?.pixels(), corner(brick), side);
            stream.fence()?;
        }
        Ok(())
    })?;

    let (found, sent) = (volume.read(gl), window(&data, meter.rounds - 1, volume_bytes));
    for (row, expected) in (0..).zip(sent.chunks(side as usize)) {
        let ([x, y, z], [_, down, back]) =
            (corner(row / side / side), point(row % (side * side) * side, side));
        let start = (((z + back) * whole + y + down) * whole + x) as usize;
        check(&found[start..][..expected.len()], expected)?;
    }
    Ok(meter.samples)
}
