//! Decodes frames that come one by one, from JPEG files or a camera, to the planes that they hold.
//! libavcodec also takes the JPEGs of webcams, which have no Huffman tables.

use ffmpeg_next::{Packet, codec, decoder, frame};

use super::{Conformer, copy};
use crate::{
    av::{
        ffi::open_decoder,
        hardware::{DeviceChoice, LiveDevice},
        prepare,
    },
    error::{Result, error},
    notice::Notices,
    options::CameraCodec,
    video::{FrameMut, Orientation, VideoInfo},
};

pub(crate) struct PacketDecoder {
    decoder: decoder::Opened,
    device: LiveDevice,
    orientation: Orientation,
    name: String,
    notices: Notices,
    /// The last good picture, and what gave it the form of the first.
    last: Option<(frame::Video, Conformer)>,
    /// Until a key frame, pictures would be built on frames that are missing.
    awaits_key: bool,
}

impl PacketDecoder {
    pub fn new(
        codec: CameraCodec,
        orientation: Orientation,
        choice: DeviceChoice,
        name: &str,
        notices: &Notices,
    ) -> Result<Self> {
        prepare();
        let id = if codec == CameraCodec::Mjpeg { codec::Id::MJPEG } else { codec::Id::H264 };
        let found =
            decoder::find(id).ok_or_else(|| error!(Input, "this FFmpeg has no {codec} decoder"))?;
        let mut device = LiveDevice::new(choice, name, notices);
        let on_device = device.open(id, || Ok(codec::Context::new()));
        let decoder =
            on_device.map_or_else(|| open_decoder(codec::Context::new(), found, false), Ok);
        let decoder = decoder
            .map_err(|cause| error!(Input, cause => "cannot start the {codec} decoder: {cause}"))?;
        Ok(Self {
            decoder,
            device,
            orientation,
            name: name.into(),
            notices: notices.clone(),
            last: None,
            awaits_key: false,
        })
    }

    /// The stream's form, once a picture has been decoded.
    pub fn info(&self) -> Option<VideoInfo> {
        self.last.as_ref().map(|(_, conformer)| conformer.info)
    }

    /// Says whether `bytes` gave a new picture.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<bool> {
        let (mut picture, mut is_new) = (frame::Video::empty(), false);
        if self.decoder.send_packet(&Packet::copy(bytes)).is_err() {
            return Ok(false);
        }
        while self.decoder.receive_frame(&mut picture).is_ok() {
            let Ok(picture) =
                self.device.fetch(std::mem::replace(&mut picture, frame::Video::empty()))
            else {
                continue;
            };
            self.awaits_key &= !picture.is_key();
            match &mut self.last {
                _ if self.awaits_key => continue,
                Some((last, conformer)) => *last = conformer.conform(picture)?,
                None => {
                    let mut conformer =
                        Conformer::new(&picture, self.orientation, &self.name, &self.notices)?;
                    self.last = Some((conformer.conform(picture)?, conformer));
                }
            }
            is_new = true;
        }
        Ok(is_new)
    }

    /// From now on a frame with a fault, such as one that is cut short, gives no picture. What comes
    /// next does not build on what came before.
    #[cfg(feature = "camera")]
    pub fn restart(&mut self) {
        self.decoder.flush();
        self.awaits_key = self.decoder.id() != codec::Id::MJPEG;
        if self.decoder.id() == codec::Id::MJPEG {
            self.decoder.check(decoder::Check::EXPLODE);
        }
    }

    /// Copies the last picture.
    pub fn copy(&self, to: &mut FrameMut<'_>) {
        if let Some((picture, conformer)) = &self.last {
            copy(picture, conformer.info.format, self.orientation, to);
        }
    }
}
