//! From packets of video to frames in the stream's one size and format.

mod conform;
mod feeder;
pub(crate) mod framing;
mod gif;
mod packets;
mod parallel;
mod picture;
mod sound_file;
mod source;
mod video;

pub(crate) use conform::{Conformer, copy};
pub(crate) use packets::PacketDecoder;
pub(crate) use picture::{DecodedStill, ItemCodec, Nclx, encode_exr, is_picture_extension};
pub(crate) use source::DecodedSource;

pub(crate) use self::gif::GifFacts;

pub(crate) use sound_file::SoundFile;
