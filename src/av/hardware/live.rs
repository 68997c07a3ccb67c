//! A device that decodes a camera or a stream.
//!
//! Live packets cannot be tried on one device after another. So the first that opens is given to the decoder,
//! and FFmpeg goes on in software if that turns out not to take the video.

use ffmpeg_next::{self as av, codec, decoder, frame};

use super::{
    DeviceChoice,
    decoding::{candidates, open_on},
    frames::{download, is_on_device},
};
use crate::{notice::Notices, options::Decoder};

pub(crate) struct LiveDevice {
    choice: DeviceChoice,
    /// Of the input.
    name: String,
    notices: Notices,
    /// The device's name, until the first picture has shown whether it does the work.
    untried: Option<String>,
}

impl LiveDevice {
    pub fn new(choice: DeviceChoice, name: &str, notices: &Notices) -> Self {
        Self { choice, name: name.into(), notices: notices.clone(), untried: None }
    }

    /// A decoder of `id` on a device, if one is wanted and opens. `context` makes what it starts from.
    pub fn open(
        &mut self,
        id: codec::Id,
        context: impl Fn() -> Result<codec::Context, av::Error>,
    ) -> Option<decoder::Opened> {
        if self.choice.decoder == Decoder::Software {
            return None;
        }
        let mut reasons = Vec::new();
        for (_, device, codec) in candidates(self.choice, id, &mut reasons) {
            match open_on(&device, codec, &context) {
                Ok(decoder) => {
                    self.untried = Some(device.name());
                    return Some(decoder);
                }
                Err(reason) => reasons.push(format!("{}: {reason}", device.name())),
            }
        }
        self.give_up(&reasons.join("; "));
        None
    }

    fn give_up(&mut self, reasons: &str) {
        self.choice.decoder = Decoder::Software;
        self.notices.warn(format_args!("{} is decoded in software ({reasons})", self.name));
    }

    /// `picture` in ordinary memory. Live pictures may wait in a queue, for which a device has too few.
    pub fn fetch(&mut self, picture: frame::Video) -> Result<frame::Video, av::Error> {
        match (self.untried.take(), is_on_device(&picture)) {
            (Some(device), true) => {
                self.notices.detail(format_args!("{} is decoded by {device}", self.name))
            }
            (Some(device), false) => {
                self.give_up(&format!("{device}: it does not take this profile, format or size"))
            }
            (None, _) => {}
        }
        if is_on_device(&picture) { download(&picture) } else { Ok(picture) }
    }
}
