//! Sound's codecs and devices. They give and take the blocks of `audio`.

pub(crate) mod adts;
mod decoder;
mod encoder;
pub(crate) mod layouts;
mod microphone;
mod provider;
mod tap;
mod tempo;
mod track;

pub(crate) use decoder::SoundDecoder;
pub(crate) use encoder::SoundEncoder;
pub(crate) use layouts::{channel_layout, is_unusual, speaker_names};
pub(crate) use microphone::open_microphone;
pub(crate) use tap::{Mailbox, TrackTap};
pub(crate) use track::{Coding, Consumer, DecodedTrack, TimedPacket, TrackPackets};

pub(crate) use provider::ContainerSound;
pub(crate) use tempo::Tempo;
