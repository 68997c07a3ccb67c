//! From packets of sound to blocks. Files, streams and devices all go through here.

use std::collections::VecDeque;

use ffmpeg_next::{self as av, Packet, codec, decoder, format::Sample, frame};

use super::{channel_layout, layouts::channel_order};
use crate::{
    audio::{Block, NEVER, SoundFormat},
    av::{NANOSECOND, is_drained},
};

pub(crate) struct SoundDecoder {
    decoder: decoder::Opened,
    /// Where a frame with no time of its own starts: with its packet, or after the last block.
    next: i64,
    /// Those that have been decoded, for the caller to take.
    pub blocks: VecDeque<Block>,
}

/// The sample in `bytes`, with full scale at 1.
fn value(format: Sample, bytes: &[u8]) -> Option<f32> {
    Some(match format {
        Sample::U8(_) => f32::from(*bytes.first()?) / 128.0 - 1.0,
        Sample::I16(_) => f32::from(i16::from_ne_bytes(*bytes.first_chunk()?)) / 32768.0,
        Sample::I32(_) => i32::from_ne_bytes(*bytes.first_chunk()?) as f32 / -(i32::MIN as f32),
        Sample::I64(_) => i64::from_ne_bytes(*bytes.first_chunk()?) as f32 / -(i64::MIN as f32),
        Sample::F32(_) => f32::from_ne_bytes(*bytes.first_chunk()?),
        Sample::F64(_) => f64::from_ne_bytes(*bytes.first_chunk()?) as f32,
        Sample::None => return None,
    })
}

/// `decoded` is as a decoder gave it.
fn block(decoded: &frame::Audio, start: i64) -> Result<Block, av::Error> {
    // SAFETY: the frame is alive.
    let (raw, kind) = (unsafe { &*decoded.as_ptr() }, decoded.format());
    let format = SoundFormat { rate: decoded.rate(), layout: channel_layout(&raw.ch_layout) };
    let (channels, size) = (format.layout.channels(), kind.bytes());
    if channels == 0 || size == 0 || !SoundFormat::RATES.contains(&format.rate) {
        return Err(av::Error::InvalidData);
    }
    let mut samples = vec![0.0; decoded.samples() * channels];
    let stride = if kind.is_planar() { size } else { size * channels };
    for (to, from) in channel_order(&raw.ch_layout).into_iter().enumerate() {
        let (plane, offset) = if kind.is_planar() { (from, 0) } else { (0, from * size) };
        // SAFETY: planar sound has a plane for each channel, and a plane has `stride` bytes a sample.
        let bytes = unsafe {
            std::slice::from_raw_parts(*raw.extended_data.add(plane), decoded.samples() * stride)
        };
        for (samples, bytes) in samples.chunks_exact_mut(channels).zip(bytes.chunks_exact(stride)) {
            samples[to] = value(kind, &bytes[offset..]).unwrap_or(0.0);
        }
    }
    Ok(Block::new(start, format, &samples))
}

impl SoundDecoder {
    pub fn new(parameters: codec::Parameters) -> Result<Self, av::Error> {
        let codec = decoder::find(parameters.id()).ok_or(av::Error::DecoderNotFound)?;
        let mut decoder = codec::Context::from_parameters(parameters)?.decoder();
        decoder.set_packet_time_base(NANOSECOND);
        Ok(Self { decoder: decoder.open_as(codec)?, next: 0, blocks: VecDeque::new() })
    }

    /// What its blocks are said to have.
    pub fn format(&self) -> SoundFormat {
        // SAFETY: the context is alive.
        let raw = unsafe { &*self.decoder.as_ptr() };
        SoundFormat { rate: raw.sample_rate.max(0) as u32, layout: channel_layout(&raw.ch_layout) }
    }

    /// Takes a packet that starts at `start`, or else follows the last.
    pub fn decode(&mut self, mut packet: Packet, start: Option<i64>) -> Result<(), av::Error> {
        self.next = start.unwrap_or(self.next);
        packet.set_pts(start);
        packet.set_dts(start);
        packet.set_duration(0);
        self.decoder.send_packet(&packet).and_then(|()| self.receive())
    }

    /// No packet follows for now, so the codec gives up what it holds back.
    pub fn drain(&mut self) -> Result<(), av::Error> {
        let drained = self.decoder.send_eof().and_then(|()| self.receive());
        self.decoder.flush();
        drained
    }

    fn receive(&mut self) -> Result<(), av::Error> {
        let mut decoded = frame::Audio::empty();
        loop {
            match self.decoder.receive_frame(&mut decoded) {
                Err(cause) if is_drained(&cause) => return Ok(()),
                result => result?,
            }
            // The codec moves a frame's time on when it drops the samples that prime it.
            let block = block(&decoded, decoded.pts().unwrap_or(self.next).clamp(-NEVER, NEVER))?;
            self.next = block.end();
            self.blocks.push_back(block);
        }
    }
}
