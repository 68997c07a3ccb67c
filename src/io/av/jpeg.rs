//! Decodes JPEGs to the planes that they hold. libavcodec also takes those of webcams, which have
//! no Huffman tables.

use ffmpeg_next::{Packet, codec, decoder, frame};

use super::{
    conform::{Conformer, copy},
    decode, silence,
};
use crate::{
    error::{Result, error},
    notice::Notices,
    video::{FrameMut, Orientation, VideoInfo},
};

pub(crate) struct JpegDecoder {
    decoder: decoder::Opened,
    conformer: Conformer,
    /// The picture that was decoded to learn the stream's form.
    first: Option<frame::Video>,
}

fn decode(decoder: &mut decoder::Opened, name: &str, bytes: &[u8]) -> Result<frame::Video> {
    let mut picture = frame::Video::empty();
    let decoded = decoder
        .send_packet(&Packet::copy(bytes))
        .and_then(|()| decoder.receive_frame(&mut picture));
    decoded
        .map(|()| picture)
        .map_err(|_| error!(Input, "{name} is a damaged JPEG, or is larger than 8192x8192"))
}

impl JpegDecoder {
    pub fn new(
        name: &str,
        first: &[u8],
        orientation: Orientation,
        notices: &Notices,
    ) -> Result<Self> {
        silence();
        let codec = decoder::find(codec::Id::MJPEG)
            .ok_or_else(|| error!(Input, "this FFmpeg has no JPEG decoder"))?;
        let decoder = decode::open(codec::Context::new(), codec, false);
        let mut decoder =
            decoder.map_err(|cause| error!(Input, "cannot start the JPEG decoder: {cause}"))?;
        let first = decode(&mut decoder, name, first)?;
        Ok(Self {
            decoder,
            conformer: Conformer::new(&first, orientation, name, notices)?,
            first: Some(first),
        })
    }

    pub fn info(&self) -> VideoInfo {
        self.conformer.info
    }

    /// Forgets the first picture, if another one is to be read first.
    pub fn skip_first(&mut self) {
        self.first = None;
    }

    /// The first call gives the picture that [`new`](Self::new) got.
    pub fn read(
        &mut self,
        name: &str,
        load: impl FnOnce() -> Result<Vec<u8>>,
        to: &mut FrameMut<'_>,
    ) -> Result<()> {
        let picture =
            self.first.take().map_or_else(|| decode(&mut self.decoder, name, &load()?), Ok)?;
        copy(
            &self.conformer.conform(picture)?,
            self.conformer.info.format,
            self.conformer.orientation,
            to,
        );
        Ok(())
    }
}
