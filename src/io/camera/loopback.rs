//! A virtual camera: a v4l2loopback device, which other programs read as they would a real one.

use std::path::Path;

use v4l::v4l_sys::{V4L2_CAP_READWRITE, V4L2_CAP_VIDEO_OUTPUT};

use super::{device::Device, failure::failure, formats};
use crate::{
    error::{Error, Result, bail, error},
    io::{Acceptance, Offer, Sink},
    message::message,
    options::OutputOptions,
    video::{Frame, Model, PixelFormat, Range, VideoInfo},
};

pub(crate) struct VirtualCamera {
    name: String,
    device: Device,
    options: OutputOptions,
    /// A frame without its padding. The device takes each write as a whole frame.
    joined: Vec<u8>,
    is_started: bool,
}

fn fault(name: &str, cause: impl std::fmt::Display) -> Error {
    error!(Output, "virtual camera {name}: {cause}")
}

fn unusable(name: &str, cause: std::io::Error) -> Error {
    let cause = failure(cause);
    fault(name, &cause).with_source(cause)
}

impl VirtualCamera {
    pub fn open(path: &Path, options: &OutputOptions) -> Result<Self> {
        let name = path.display().to_string();
        if !path.exists() {
            let number = name
                .strip_prefix("/dev/video")
                .and_then(|number| number.parse().ok())
                .unwrap_or(9_u8);
            // Chrome lists only devices that do nothing but capture.
            bail!(
                Output,
                "{name} does not exist; {HINT}make it with: sudo modprobe v4l2loopback video_nr={number} card_label=trilane exclusive_caps=1 max_buffers=8"
            );
        }
        let device = Device::open(path).map_err(|cause| unusable(&name, cause))?;
        if !(device.has(V4L2_CAP_VIDEO_OUTPUT) && device.has(V4L2_CAP_READWRITE)) {
            return Err(fault(
                &name,
                format_args!(
                    "`{}` takes no frames: it is a real camera, or another program feeds it",
                    device.card
                ),
            ));
        }
        Ok(Self {
            name,
            device: device.into_output(),
            options: options.clone(),
            joined: Vec::new(),
            is_started: false,
        })
    }
}

impl Sink for VirtualCamera {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let offered = &offer.video;

        // Browsers and meeting programs all take this, and take it to be in limited range.
        let mut info = self.options.convert(offered, PixelFormat::Yuv420p);
        if info.format.model() == Model::Yuv {
            info.color.range = self.options.range.unwrap_or(Range::Limited);
        }
        let (VideoInfo { size, format, .. }, name) = (info, &self.name);
        let Some(wanted) = formats::announce(&info) else {
            bail!(
                Usage,
                "a virtual camera cannot carry {format}; {HINT}leave out {OUTPUT_FORMAT}, or give it yuyv422, nv12 or rgb24"
            );
        };
        let [across, down] = format.subsampling();
        if size.width % across != 0 || size.height % down != 0 {
            return Err(fault(
                name,
                message!("{format} needs an even size, not {size}; {SET_OUTPUT_FORMAT} rgb24"),
            ));
        }
        let granted = self.device.set_format(wanted).map_err(|cause| {
            let cause = failure(cause);
            fault(name, format_args!("it refuses {size} {format}: {cause}")).with_source(cause)
        })?;
        if (granted.fourcc, granted.width, granted.height)
            != (wanted.fourcc, size.width, size.height)
        {
            let kept = format!(
                "{}x{} {}",
                granted.width,
                granted.height,
                granted.fourcc.to_le_bytes().escape_ascii()
            );
            return Err(fault(
                name,
                format_args!("it keeps to {kept}; close the programs that have it open"),
            ));
        }
        // While a reader has the device open, it may keep the tags of the last writer.
        info.color = formats::describe(&granted, info).map_or(info.color, |kept| kept.color);
        self.device.rate(Some(info.rate));
        Ok(Acceptance::of_pictures(info, &self.options))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        if !std::mem::replace(&mut self.is_started, true) {
            // v4l2loopback 0.12 takes no other writer, ever, after one that has not asked for this.
            // Later versions may refuse it, and start at the first write.
            let _ = self.device.start();
        }
        let samples = match frame.slices()[..] {
            [whole] => whole,
            _ => {
                frame.copy_to(&mut self.joined);
                &self.joined
            }
        };
        match rustix::io::retry_on_intr(|| rustix::io::write(self.device.fd(), samples)) {
            Ok(_) | Err(rustix::io::Errno::AGAIN) => Ok(()),
            Err(cause) => Err(unusable(&self.name, cause.into())),
        }
    }
}
