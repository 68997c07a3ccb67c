//! Finds a device that decodes a file, and says in what form its pictures go on.
//!
//! Whether a device can decode a stream shows only with the first picture, since it depends on the
//! profile, the size and the driver. So each is tried on the stream's first packets. Those are kept,
//! and whichever decoder is chosen starts on them again: no frame is lost, even from a pipe.

use std::{collections::VecDeque, ffi::CString, ptr};

use ffmpeg_next::{self as av, Codec, Packet, codec, decoder, ffi, format::Pixel, frame};

use super::{
    Device, DeviceChoice,
    device::{CUDA, Handle, configs},
    frames::{download, is_on_device, pixel_of, release_surface},
    interleaved,
};
use crate::{
    av::{
        CapturedLog, Scaler, Shape, TrackReader, checked,
        demux::Track,
        ffi::{explained, open_decoder, tags},
        is_drained,
    },
    error::Result,
    options::Decoder,
    video::{Matrix, PixelFormat, Range, Size},
};

/// Vulkan is left out: it also offers shaders on a CPU, which are far slower than software codecs.
const AUTOMATIC: [Decoder; 2] = [Decoder::Cuda, Decoder::Vaapi];
/// A stream that is joined in the middle has no picture until a key frame, which may take seconds.
const MOST_PACKETS: usize = 600;

/// How many of its pictures may be on their way to the capture lane. NVDEC's are copies, from a pool that grows.
const FRAMES_LENT: i32 = 5;

/// A search for a device that decodes one stream.
pub(crate) struct Trial<'a> {
    pub reader: &'a mut TrackReader,
    /// The packets that have been read.
    pub packets: &'a mut VecDeque<Packet>,
}

/// What has been tried, or the reason why it failed.
type Verdict<T> = Result<T, String>;

/// The first decoder for `id` that can use a device of this kind. It need not be the usual one: for
/// AV1 that is dav1d, which uses none.
fn capable(id: codec::Id, kind: ffi::AVHWDeviceType) -> Option<Codec> {
    let mut place = ptr::null_mut();
    // SAFETY: it gives each static codec, and then null.
    let next =
        || unsafe { ffi::av_codec_iterate(&mut place).as_ref().map(|codec| Codec::wrap(codec)) };
    std::iter::from_fn(next).filter(|codec| codec.is_decoder() && codec.id() == id).find(|codec| {
        let mut all = configs(*codec, ffi::AV_CODEC_HW_CONFIG_METHOD_HW_DEVICE_CTX as i32);
        all.any(|config| config.device_type == kind)
    })
}

/// The devices that `choice` stands for, each with the decoder for `id` on it. Those that FFmpeg has none for go to `reasons`.
pub(super) fn candidates(
    choice: DeviceChoice,
    id: codec::Id,
    reasons: &mut Vec<String>,
) -> Vec<(Decoder, Device, Codec)> {
    let apis =
        if choice.decoder == Decoder::Auto { AUTOMATIC.to_vec() } else { vec![choice.decoder] };
    let mut all = Vec::new();
    for api in apis {
        let name = CString::new(api.name()).unwrap_or_default();
        // SAFETY: the name is a C string.
        let kind = unsafe { ffi::av_hwdevice_find_type_by_name(name.as_ptr()) };
        match capable(id, kind) {
            Some(codec) => all.extend(
                Device::all(kind, choice.cuda_device)
                    .into_iter()
                    .map(|device| (api, device, codec)),
            ),
            None => reasons.push(format!("{api}: this FFmpeg cannot decode {} with it", id.name())),
        }
    }
    all
}

fn open_with(
    mut context: codec::Context,
    codec: Codec,
    device: Handle,
) -> Result<decoder::Opened, av::Error> {
    // Given a device, FFmpeg chooses its frames over ordinary ones, and makes their pool.
    // SAFETY: the context is alive and not yet open, and frees the reference. A device starts with its kind.
    unsafe {
        let (raw, kind) = (
            &mut *context.as_mut_ptr(),
            (*(*device.0).data.cast::<ffi::AVHWDeviceContext>()).type_,
        );
        raw.extra_hw_frames = if kind == CUDA { 0 } else { FRAMES_LENT };
        raw.hw_device_ctx = device.into_raw();
    }
    // With a thread for each frame, the log would be written on those threads.
    open_decoder(context, codec, false)
}

pub(super) fn open_on(
    device: &Device,
    codec: Codec,
    context: impl FnOnce() -> Result<codec::Context, av::Error>,
) -> Verdict<decoder::Opened> {
    device.open().and_then(|handle| explained(|| open_with(context()?, codec, handle)))
}

/// What opens more decoders of `track` like `first`, on its device if it has one.
pub(crate) fn open_sibling(
    first: &decoder::Opened,
) -> impl Fn(&Track) -> Result<decoder::Opened, av::Error> + Send + use<> {
    // SAFETY: the context holds its device.
    let (device, codec, id) =
        (unsafe { Handle::share((*first.as_ptr()).hw_device_ctx) }, first.codec(), first.id());
    move |track| {
        let (context, codec) =
            (track.decoding_context(id)?, codec.ok_or(av::Error::DecoderNotFound)?);
        // SAFETY: the handle is alive.
        match device.as_ref().and_then(|device| unsafe { Handle::share(device.0) }) {
            Some(device) => open_with(context, codec, device),
            None => open_decoder(context, codec, true),
        }
    }
}

impl Trial<'_> {
    /// A decoder that is ready for the first of the `packets`, or why each device failed.
    /// An error is the input's own.
    pub fn run(mut self, choice: DeviceChoice) -> Result<Verdict<(decoder::Opened, Download)>> {
        let (id, mut reasons) = (self.reader.track().parameters.id(), Vec::new());
        for (api, device, codec) in candidates(choice, id, &mut reasons) {
            match self.on(api, &device, codec)? {
                Ok(found) => return Ok(Ok(found)),
                Err(reason) => reasons.push(format!("{}: {reason}", device.name())),
            }
        }
        Ok(Err(reasons.join("; ")))
    }

    fn on(
        &mut self,
        api: Decoder,
        device: &Device,
        codec: Codec,
    ) -> Result<Verdict<(decoder::Opened, Download)>> {
        let mut decoder =
            match open_on(device, codec, || self.reader.track().decoding_context(codec.id())) {
                Ok(decoder) => decoder,
                Err(reason) => return Ok(Err(reason)),
            };
        let first = self.first_picture(&mut decoder)?;
        // SAFETY: the context is alive.
        let ffi::AVCodecContext { sw_pix_fmt, width, height, .. } = *unsafe { &*decoder.as_ptr() };
        let coded = sw_pix_fmt.into();
        // Its copies of NVDEC's frames lose the last row of chroma, or round the size up.
        let is_spoiled = api == Decoder::Cuda && (width | height) % 2 == 1;
        let download = first.and_then(|first| match is_spoiled {
            true => Err("FFmpeg does not hand on frames of an odd size whole".into()),
            false => Download::new(api, device.name(), &first, coded),
        });
        decoder.flush();
        Ok(download.map(|download| (decoder, download)))
    }

    /// Fails unless that picture is on the device. FFmpeg itself goes over to software where it can,
    /// but then without the threads that make software fast.
    fn first_picture(&mut self, decoder: &mut decoder::Opened) -> Result<Verdict<frame::Video>> {
        let (mut picture, mut log) = (frame::Video::empty(), CapturedLog::default());
        for index in 0..MOST_PACKETS {
            if index == self.packets.len() {
                self.packets.extend(self.reader.wait()?);
            }
            let packet = self.packets.get(index);
            let [sent, received] = log.during(|| {
                let sent = match packet {
                    Some(packet) => decoder.send_packet(packet),
                    None => decoder.send_eof(),
                };
                [sent, decoder.receive_frame(&mut picture)]
            });
            if received.is_ok() && is_on_device(&picture) {
                return Ok(Ok(picture));
            }
            let is_unsupported =
                [sent, received].contains(&Err(av::Error::Other { errno: libc::ENOSYS }));
            if received.is_ok() || is_unsupported || packet.is_none() {
                break;
            }
        }
        Ok(Err(log.or("it does not take this profile, format or size")))
    }
}

/// Brings those pictures from a device into ordinary memory that cannot go on as they are.
pub(crate) struct Download {
    pub api: Decoder,
    /// For messages.
    pub device: String,
    /// The format that a device gives, such as `nv12`, and that of software, such as `yuv420p`.
    /// A job's outputs get the second, so that they are the same whichever decoder it has.
    formats: [Pixel; 2],
    scaler: Option<Scaler>,
}

/// Whether a format is RGB, and whether it has alpha.
fn components(pixel: Pixel) -> u64 {
    let telling = (ffi::AV_PIX_FMT_FLAG_RGB | ffi::AV_PIX_FMT_FLAG_ALPHA) as u64;
    // SAFETY: a descriptor is null or static.
    unsafe { ffi::av_pix_fmt_desc_get(pixel.into()).as_ref() }
        .map_or(0, |descriptor| descriptor.flags & telling)
}

impl Download {
    fn new(api: Decoder, device: String, first: &frame::Video, coded: Pixel) -> Verdict<Self> {
        let given = explained(|| download(first))?.format();
        // Video engines put RGB into planes that they call YUV, and leave alpha out.
        if components(coded) & !components(given) != 0 {
            return Err(format!("it gives {} as {}", tags::name_of(coded), tags::name_of(given)));
        }
        Ok(Self { api, device, formats: [given, coded], scaler: None })
    }

    /// Whether `cause` is a failure of the device, and not of the stream.
    pub fn is_to_blame(cause: &av::Error) -> bool {
        !is_drained(cause) && *cause != av::Error::InvalidData
    }

    /// The format that software would give, if the device's has the same samples and is given in its place.
    pub fn software_format(&self) -> Option<PixelFormat> {
        let [given, coded] = self.formats.map(tags::ours);
        coded.filter(|coded| given.is_some() && interleaved(*coded) == given)
    }

    /// `picture` is on the device, and stays there if it can.
    pub fn run(&mut self, mut picture: frame::Video) -> Result<frame::Video, av::Error> {
        let [given, coded] = self.formats;
        let is_as_wanted = given == coded || self.software_format().is_some();
        // SAFETY: the frame is alive.
        let raw = unsafe { &*picture.as_ptr() };
        if is_as_wanted && pixel_of(&picture) == given && (raw.crop_top, raw.crop_left) == (0, 0) {
            return release_surface(&mut picture).map(|()| picture);
        }
        let copy = download(&picture)?;
        if is_as_wanted || copy.format() != given {
            return Ok(copy);
        }
        let mut rearranged = self.rearrange(&copy)?;
        // SAFETY: both frames are alive.
        checked(unsafe { ffi::av_frame_copy_props(rearranged.as_mut_ptr(), copy.as_ptr()) })?;
        Ok(rearranged)
    }

    fn rearrange(&mut self, picture: &frame::Video) -> Result<frame::Video, av::Error> {
        let [given, coded] = self.formats;
        // With one range and one matrix on both sides, no sample changes. `yuvj` formats have only
        // the full range.
        let range = if tags::is_always_full_range(coded) { Range::Full } else { Range::Limited };
        let size = Size::new(picture.width(), picture.height());
        let from = Shape { pixel: given, size, matrix: Matrix::Bt709, range };
        let scaler = match self.scaler.take().filter(|scaler| scaler.from == from) {
            Some(scaler) => scaler,
            None => Scaler::new(from, Shape { pixel: coded, ..from })?,
        };
        self.scaler.insert(scaler).run(picture)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sample `x` of row `y` in the luma, or in U and V by turns. Together they have every value.
    fn sample(x: usize, y: usize, depth: usize) -> u16 {
        ((x * 37 + y * 101) % (1 << depth)) as u16
    }

    #[test]
    fn a_video_engines_layout_becomes_that_of_software_with_no_sample_changed() {
        let (width, height) = (70_usize, 38);
        for (given, coded, depth) in [
            (Pixel::NV12, Pixel::YUV420P, 8_usize),
            (Pixel::NV12, Pixel::YUVJ420P, 8),
            (Pixel::P010LE, Pixel::YUV420P10LE, 10),
        ] {
            let bytes = depth.div_ceil(8);
            let mut picture = frame::Video::new(given, width as u32, height);
            for plane in 0..2 {
                let stride = picture.stride(plane);
                for (y, row) in picture.data_mut(plane).chunks_mut(stride).enumerate() {
                    for (x, to) in row.chunks_mut(bytes).take(width).enumerate() {
                        let high = sample(x, y, depth) << (8 * bytes - depth);
                        to.copy_from_slice(&high.to_le_bytes()[..bytes]);
                    }
                }
            }
            let mut download = Download {
                api: Decoder::Cuda,
                device: String::new(),
                formats: [given, coded],
                scaler: None,
            };
            let found = download.rearrange(&picture).unwrap();
            assert_eq!(found.format(), coded);
            for (plane, step, first) in [(0, 1, 0), (1, 2, 0), (2, 2, 1)] {
                for (y, row) in found.data(plane).chunks(found.stride(plane)).enumerate() {
                    for (x, stored) in row.chunks(bytes).take(width / step).enumerate() {
                        let expected = sample(x * step + first, y, depth).to_le_bytes();
                        assert_eq!(stored, &expected[..bytes], "{coded:?}, plane {plane}, {x},{y}");
                    }
                }
            }
        }
    }

    #[test]
    fn av1_gets_the_decoder_that_can_use_a_device() {
        let found = capable(codec::Id::AV1, ffi::AVHWDeviceType::AV_HWDEVICE_TYPE_VAAPI);
        assert_eq!(found.unwrap().name(), "av1");
    }
}
