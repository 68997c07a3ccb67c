//! Live sound through libavdevice, on a thread of its own.

use std::{
    ffi::{CStr, CString, c_char, c_int, c_void},
    sync::{Arc, OnceLock, Weak},
    thread,
    time::{Duration, Instant},
};

use ffmpeg_next::{self as av, Packet, Rational, ffi, format::context::Input};

use super::SoundDecoder;
use crate::{
    audio::{Block, Feed, MAX_WAITING, duration},
    av::{NANOSECOND, checked, ffi::Library, prepare, spawn},
    error::{Result, bail, error, excerpt},
    notice::Notices,
};

const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// A function of libavdevice, or of a library that it needs.
///
/// # Safety
/// `F` is the function's type.
unsafe fn function<F>(name: &CStr) -> Option<F> {
    // The two libraries have the same major version.
    let library = Library::load(&format!("libavdevice.so.{}", av::format::version() >> 16))?;
    // SAFETY: the caller's promise.
    unsafe { library.function(name) }
}

fn register_devices() -> bool {
    static IS_LOADED: OnceLock<bool> = OnceLock::new();
    // SAFETY: it takes nothing and gives nothing.
    let register = || unsafe { function::<extern "C" fn()>(c"avdevice_register_all") };
    *IS_LOADED.get_or_init(|| register().map(|register| register()).is_some())
}

/// Runs `work` with ALSA's messages off on this thread. It would print them.
fn hushed<T>(work: impl FnOnce() -> T) -> T {
    type Text = *const c_char;
    type Handler = Option<extern "C" fn(Text, c_int, Text, c_int, Text, *mut c_void)>;
    extern "C" fn ignore(_: Text, _: c_int, _: Text, _: c_int, _: Text, _: *mut c_void) {}
    // SAFETY: this is its type in `alsa/error.h`, where the last argument is a `va_list`.
    let set = unsafe { function::<extern "C" fn(Handler) -> Handler>(c"snd_lib_error_set_local") };
    let Some(set) = set else { return work() };
    let before = set(Some(ignore));
    let result = work();
    set(before);
    result
}

fn connect(system: &str, device: &str) -> Result<Input, av::Error> {
    let [system, device] = [system, device].map(|text| CString::new(text).unwrap_or_default());
    // PulseAudio would otherwise deliver two seconds at a time. This is 20 ms.
    let options = av::Dictionary::from_iter([("fragment_size", "3840"), ("name", "trilane")]);
    // SAFETY: both are C strings. The options go to FFmpeg and come back; the context is the caller's.
    unsafe {
        let (mut context, mut options) = (std::ptr::null_mut(), options.disown());
        let format = ffi::av_find_input_format(system.as_ptr());
        let opened = match format.is_null() {
            true => Err(av::Error::DemuxerNotFound),
            false => checked(ffi::avformat_open_input(
                &mut context,
                device.as_ptr(),
                format,
                &mut options,
            )),
        };
        drop(av::Dictionary::own(options));
        opened.map(|_| Input::wrap(context))
    }
}

/// Opens a sound device. Its thread ends, at its next packet, when the sound has no owner left.
pub(crate) fn open_microphone(name: &str, notices: &Notices) -> Result<Arc<Feed>> {
    let Some((system @ ("alsa" | "pulse"), device)) = name.split_once(':') else {
        bail!(
            Usage,
            "{} is no sound input; {HINT}give alsa:NAME or pulse:NAME, such as pulse:default",
            excerpt(name)
        );
    };
    prepare();
    if !register_devices() {
        bail!(
            Input,
            "sound input needs FFmpeg's libavdevice; {HINT}install it (Debian and Ubuntu: libavdevice-dev)"
        );
    }
    let lister = if system == "alsa" { "arecord -L" } else { "pactl list short sources" };
    let input = hushed(|| connect(system, device)).map_err(|cause| {
            error!(Input, cause => "cannot open the sound input {name} ({cause}); `{lister}` lists them")
        })?;
    let stream = input.stream(0).ok_or_else(|| error!(Input, "{name} has no sound"))?;
    let decoder = SoundDecoder::new(stream.parameters().clone())
        .map_err(|cause| error!(Input, cause => "cannot decode the sound of {name}: {cause}"))?;
    let feed = Feed::live(decoder.format());
    let (weak, names, notices) =
        (Arc::downgrade(&feed), [system, device].map(str::to_owned), notices.clone());
    spawn("sound", move || hushed(|| record((input, decoder), &weak, &names, &notices)))?;
    Ok(feed)
}

/// A device that fails is opened again and again; the recording has silence meanwhile.
fn record(
    first: (Input, SoundDecoder),
    feed: &Weak<Feed>,
    [system, device]: &[String; 2],
    notices: &Notices,
) {
    let (mut opened, mut has_warned) = (Some(first), false);
    loop {
        let read =
            opened.as_mut().map_or(Err(av::Error::Eof), |(input, decoder)| read(input, decoder));
        let Some(feed) = feed.upgrade() else { return };
        match read {
            Ok(blocks) => blocks.into_iter().for_each(|(block, heard)| feed.push(block, heard)),
            Err(av::Error::Other { errno: libc::EAGAIN }) => {
                thread::sleep(Duration::from_millis(2))
            }
            Err(cause) => {
                if !std::mem::replace(&mut has_warned, true) {
                    notices.warn(format_args!("the sound input {system}:{device} has failed ({cause}); the recording goes on"));
                }
                drop((opened.take(), feed));
                thread::sleep(RETRY_INTERVAL);
                opened = connect(system, device).ok().and_then(|input| {
                    let decoder = SoundDecoder::new(input.stream(0)?.parameters().clone()).ok()?;
                    Some((input, decoder))
                });
            }
        }
    }
}

/// The blocks of the next packet, each with when it was heard.
fn read(input: &mut Input, decoder: &mut SoundDecoder) -> Result<Vec<(Block, Instant)>, av::Error> {
    let mut packet = Packet::empty();
    packet.read(input)?;
    let heard = when_heard(&packet, input.stream(0).ok_or(av::Error::StreamNotFound)?.time_base());
    decoder.decode(packet, Some(0))?;
    Ok(decoder
        .blocks
        .drain(..)
        .map(|block| (block.clone(), heard + duration(block.start)))
        .collect())
}

/// Devices stamp by the wall clock, which may be set at any moment, and cameras by the monotonic
/// one. So only the packet's age is taken from it.
fn when_heard(packet: &Packet, time_base: Rational) -> Instant {
    // SAFETY: it takes nothing.
    let wall = unsafe { ffi::av_gettime() } * 1000;
    let stamped =
        packet.pts().map_or(wall, |pts| av::Rescale::rescale(&pts, time_base, NANOSECOND));
    let (age, now) = (duration(wall.saturating_sub(stamped)), Instant::now());
    now.checked_sub(age).filter(|_| age < duration(MAX_WAITING)).unwrap_or(now)
}
