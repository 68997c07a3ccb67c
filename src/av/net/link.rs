//! One URL, and the limits on all that FFmpeg does with it.
//!
//! FFmpeg asks a callback ten times a second whether to go on waiting. Only the look-up of a host's
//! name cannot be ended so; it has the system's own time-out.

use std::{
    cell::Cell,
    ffi::{CString, c_char, c_int, c_void},
    ops::{Deref, DerefMut},
    ptr,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use ffmpeg_next::{
    self as av, Dictionary, ffi,
    format::context::{Input, Output},
};

use super::{Backoff, Failure, address::Address, settings, tls};
use crate::{
    av::{CapturedLog, NO_MEMORY, checked, ffi::has_logged, prepare, string},
    error::{Error, ErrorKind, Result, bail},
    lock::lock,
    message::message,
    meter::{Direction, Meter},
    options::NetworkOptions,
    url::{Protocol, Url},
};

/// How long a run that is stopping still waits for an input.
const WAIT_WHEN_STOPPING: Duration = Duration::from_millis(500);
/// A playlist may have nothing new for the length of a segment, so it gets this many time-outs.
const PLAYLIST_TIMEOUTS: u32 = 4;
/// How often a part of a playlist is asked for.
const ATTEMPTS: usize = 4;
/// An SRT server that refuses does so at once. FFmpeg has one code for that and for no answer.
const SRT_REFUSAL: Duration = Duration::from_millis(2500);
const TICK: Duration = Duration::from_millis(20);

type Open = unsafe extern "C" fn(
    *mut ffi::AVFormatContext,
    *mut *mut ffi::AVIOContext,
    *const c_char,
    c_int,
    *mut *mut ffi::AVDictionary,
) -> c_int;

/// FFmpeg's own way to open what a format asks for.
static OPEN: OnceLock<Option<Open>> = OnceLock::new();

thread_local! {
    /// The start and the limit of this thread's wait.
    static WAIT: Cell<Option<(Instant, Duration)>> = const { Cell::new(None) };
    /// The options with which this thread is connecting to an RTMP server.
    static RTMP_OPTIONS: Cell<*mut *mut ffi::AVDictionary> = const { Cell::new(ptr::null_mut()) };
}

pub(crate) struct Link {
    pub url: Url,
    pub meter: Arc<Meter>,
    address: Address,
    direction: Direction,
    options: NetworkOptions,
    is_closed: AtomicBool,
    /// Why a part of a playlist is missing. FFmpeg goes on with the next, and tells nobody.
    lost_part: Mutex<Option<Failure>>,
}

/// Something of FFmpeg's that points to its link, and so keeps it alive.
pub(crate) struct Linked<T> {
    inner: T,
    link: Option<Arc<Link>>,
}

impl Link {
    /// It checks what can be checked with no connection.
    pub fn new(url: &Url, direction: Direction, options: &NetworkOptions) -> Result<Arc<Self>> {
        prepare();
        if options.timeout.is_zero() {
            bail!(Usage, "{NETWORK_TIMEOUT} must be more than zero");
        }
        if let Some(file) = &options.ca_file
            && let Err(cause) = std::fs::File::open(file)
        {
            bail!(Usage, cause => "cannot read the certificates in {}: {cause}", file.display());
        }
        let address = settings::check(url, options).and_then(|()| Address::of(url));
        Ok(Arc::new(Self {
            address: address.map_err(|cause| error(url, direction, cause))?,
            url: url.clone(),
            meter: Meter::new(url, direction),
            direction,
            options: options.clone(),
            is_closed: false.into(),
            lost_part: Mutex::default(),
        }))
    }

    pub fn timeout(&self) -> Duration {
        self.options.timeout
    }

    /// How long a demuxer may take for one step.
    pub fn step_timeout(&self) -> Duration {
        self.timeout() * if self.url.protocol() == Protocol::Http { PLAYLIST_TIMEOUTS } else { 1 }
    }

    /// Ends every wait, now and later.
    pub fn close(&self) {
        self.is_closed.store(true, Relaxed);
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }

    fn gives_up(&self, waited: Duration) -> bool {
        if self.direction == Direction::In
            && waited > WAIT_WHEN_STOPPING
            && self.meter.is_stopping()
        {
            self.close();
        }
        self.is_closed()
    }

    /// Sleeps for `time`, and says whether the link is still open.
    pub fn pause(&self, time: Duration) -> bool {
        let start = Instant::now();
        while start.elapsed() < time && !self.gives_up(start.elapsed()) {
            thread::sleep(TICK.min(time.saturating_sub(start.elapsed())));
        }
        !self.is_closed()
    }

    /// Runs `work`, in which FFmpeg may wait for the network for up to `limit`.
    pub fn within<T>(
        &self,
        limit: Duration,
        work: impl FnOnce() -> Result<T, av::Error>,
    ) -> Result<T, Failure> {
        let (start, mut log) = (Instant::now(), CapturedLog::default());
        let outer = WAIT.replace(Some((start, limit)));
        let result = log.during(work);
        WAIT.set(outer);
        let protocol = self.url.protocol();
        result.map_err(|cause| match start.elapsed() {
            _ if self.is_closed() => Failure::Cancelled,
            _ if log.or("").contains("'tls' not on whitelist") => {
                tls::check(protocol, None).err().unwrap_or(Failure::Format)
            }
            waited if waited >= limit.min(self.timeout()) => Failure::Silent(waited.min(limit)),
            waited => Failure::new(cause, &log.or(""), protocol, waited),
        })
    }

    /// [`within`](Self::within) for `work` that connects. It gets the URL and the options.
    pub(super) fn connect<T>(
        &self,
        limit: Duration,
        work: impl FnOnce(*const c_char, *mut *mut ffi::AVDictionary) -> Result<T, av::Error>,
    ) -> Result<T, Failure> {
        let (start, protocol) = (Instant::now(), self.url.protocol());
        let mut options = settings::of(&self.url, self.direction, &self.options);
        self.address.options.iter().for_each(|(key, value)| options.set(key, value));
        // SAFETY: the options go to FFmpeg, which leaves those that it has not used.
        let result = unsafe {
            let mut options = options.disown();
            let result = self.within(limit, || work(self.address.text.as_ptr(), &mut options));
            drop(Dictionary::own(options));
            result
        };
        let unverifiable = lock(&self.lost_part)
            .take_if(|lost| result.is_err() && matches!(lost, Failure::Unverifiable(_)));
        result.map_err(|failure| match (unverifiable.unwrap_or(failure), protocol) {
            (Failure::Host | Failure::Other(_), _) if self.url.host().is_none_or(str::is_empty) => {
                Failure::Malformed
            }
            (Failure::Closed | Failure::Other(_), Protocol::Srt)
                if start.elapsed() > SRT_REFUSAL =>
            {
                Failure::Port
            }
            (Failure::Closed | Failure::Other(_), Protocol::Srt | Protocol::Rtmp) => {
                Failure::Refused
            }
            (failure, _) => failure,
        })
    }

    fn callback(self: &Arc<Self>) -> ffi::AVIOInterruptCB {
        ffi::AVIOInterruptCB { callback: Some(is_interrupted), opaque: Arc::as_ptr(self) as *mut _ }
    }

    /// `avio_open2`, with the `url` and the `options` of [`connect`](Self::connect).
    ///
    /// An RTMP login takes up to three connections. The first uses up the options for TLS, so FFmpeg
    /// would not verify the one that gets the stream key. The callback puts them back, since FFmpeg
    /// calls that before each read.
    ///
    /// # Safety
    /// Whatever gets `bytes` is [`Linked`].
    pub(super) unsafe fn open_bytes(
        self: &Arc<Self>,
        bytes: &mut *mut ffi::AVIOContext,
        url: *const c_char,
        options: *mut *mut ffi::AVDictionary,
    ) -> Result<(), av::Error> {
        let flags = match self.direction {
            Direction::In => ffi::AVIO_FLAG_READ,
            Direction::Out => ffi::AVIO_FLAG_WRITE,
        };
        if self.url.protocol() == Protocol::Rtmp {
            RTMP_OPTIONS.set(options);
        }
        // SAFETY: the caller's promise. The callback is copied.
        let code = unsafe { ffi::avio_open2(bytes, url, flags, &self.callback(), options) };
        RTMP_OPTIONS.set(ptr::null_mut());
        checked(code).map(drop)
    }

    /// Connects, and reads the container's header.
    pub fn open_input(self: &Arc<Self>) -> Result<Linked<Input>, Failure> {
        // SAFETY: it may be null.
        unsafe { self.open_input_on(ptr::null_mut()) }
    }

    /// Likewise, on a connection that has been made.
    ///
    /// # Safety
    /// `bytes` is null or a reader of this link. If this succeeds, the result owns it.
    pub(super) unsafe fn open_input_on(
        self: &Arc<Self>,
        bytes: *mut ffi::AVIOContext,
    ) -> Result<Linked<Input>, Failure> {
        // SAFETY: the caller's promise. A reader that is made here is closed unless the result owns it.
        self.connect(self.step_timeout(), |url, options| unsafe {
            let (protocol, mut own) = (self.url.protocol(), ptr::null_mut());
            if protocol == Protocol::Rtmp {
                self.open_bytes(&mut own, url, options)?;
            }
            let bytes = if own.is_null() { bytes } else { own };
            let open = |format| self.read_header(bytes, url, format, options);
            let opened = match open(ptr::null()) {
                // Since 6.1, FFmpeg takes a playlist for one only if its name or its type says so.
                Err(_) if bytes.is_null() && has_logged("Not detecting m3u8/hls") => {
                    open(ffi::av_find_input_format(c"hls".as_ptr()))
                }
                opened => opened,
            };
            opened.inspect_err(|_| _ = ffi::avio_close(own))
        })
    }

    /// # Safety
    /// As for [`open_input_on`](Self::open_input_on). `format` is null or static.
    unsafe fn read_header(
        self: &Arc<Self>,
        bytes: *mut ffi::AVIOContext,
        url: *const c_char,
        format: *const ffi::AVInputFormat,
        options: *mut *mut ffi::AVDictionary,
    ) -> Result<Linked<Input>, av::Error> {
        // SAFETY: FFmpeg frees the context if it fails. Otherwise the result owns it, with this link.
        unsafe {
            let mut context = ffi::avformat_alloc_context();
            let raw = context.as_mut().ok_or(NO_MEMORY)?;
            OPEN.get_or_init(|| raw.io_open);
            (raw.interrupt_callback, raw.pb) = (self.callback(), bytes);
            if self.url.protocol() == Protocol::Http {
                raw.io_open = Some(open_part);
                raw.io_close2 = Some(close_part);
            }
            checked(ffi::avformat_open_input(&mut context, url, format, options))?;
            (*context).flags &= !ffi::AVFMT_FLAG_CUSTOM_IO;
            Ok(Linked::new(Input::wrap(context), self))
        }
    }

    /// Connects for `muxer`. `begin` adds the tracks and writes the header, with the options it gets.
    pub fn open_output<T>(
        self: &Arc<Self>,
        muxer: &str,
        begin: impl FnOnce(Output, Dictionary<'static>) -> Result<T, av::Error>,
    ) -> Result<Linked<T>, Failure> {
        let muxer = CString::new(muxer).unwrap_or_default();
        // SAFETY: all are C strings. The output owns the context and its writer, and the result has
        // this link.
        self.connect(self.timeout(), |url, options| unsafe {
            let mut context = ptr::null_mut();
            checked(ffi::avformat_alloc_output_context2(
                &mut context,
                ptr::null(),
                muxer.as_ptr(),
                url,
            ))?;
            let (output, raw) = (Output::wrap(context), &mut *context);
            raw.interrupt_callback = self.callback();
            // RTSP's muxer connects by itself, as it writes the header.
            if (*raw.oformat).flags & ffi::AVFMT_NOFILE == 0 {
                self.open_bytes(&mut raw.pb, url, options)?;
            }
            let unused = Dictionary::own(options.replace(ptr::null_mut()));
            begin(output, unused).map(|inner| Linked::new(inner, self))
        })
    }

    /// Why a part of the playlist has been passed over since this was last asked, if one has.
    pub fn take_lost_part(&self) -> Option<Failure> {
        lock(&self.lost_part).take()
    }

    fn part_failure(&self, code: c_int) -> Failure {
        Failure::new(code.into(), "", Protocol::Http, self.timeout())
    }

    pub fn error(&self, failure: Failure) -> Error {
        error(&self.url, self.direction, failure)
    }
}

fn error(url: &Url, direction: Direction, failure: Failure) -> Error {
    let (kind, verb) = match direction {
        Direction::In => (ErrorKind::Input, "read"),
        Direction::Out => (ErrorKind::Output, "send to"),
    };
    Error::of(kind, message!("cannot {verb} {url}: {failure}"))
}

unsafe extern "C" fn is_interrupted(link: *mut c_void) -> c_int {
    // SAFETY: whatever has this callback is `Linked`.
    let link = unsafe { &*link.cast::<Link>() };
    let options = RTMP_OPTIONS.get();
    if !options.is_null() {
        let (tls, flags) = (settings::of_tls(&link.options), ffi::AV_DICT_DONT_OVERWRITE);
        // SAFETY: `open_bytes` is at work on this thread, so the dictionary is alive. FFmpeg holds none
        // of its entries while it waits.
        if unsafe { ffi::av_dict_copy(options, tls.as_ptr(), flags) } < 0 {
            return 1;
        }
    }
    let wait = WAIT.get().map(|(start, limit)| (start.elapsed(), limit));
    let (waited, limit) = wait.unwrap_or((Duration::ZERO, Duration::MAX));
    (link.gives_up(waited) || waited > limit).into()
}

/// Opens what a playlist names. FFmpeg does not hand the TLS options on to those.
unsafe extern "C" fn open_part(
    context: *mut ffi::AVFormatContext,
    part: *mut *mut ffi::AVIOContext,
    url: *const c_char,
    flags: c_int,
    options: *mut *mut ffi::AVDictionary,
) -> c_int {
    let Some(&Some(open)) = OPEN.get() else { return ffi::AVERROR_BUG };
    // SAFETY: these are FFmpeg's own arguments, for a context of `open_input`.
    unsafe {
        let link = &*(*context).interrupt_callback.opaque.cast::<Link>();
        let named = string(url);
        let plain = named.strip_prefix("crypto+").or(named.strip_prefix("crypto:"));
        if let Some(url) = Url::new(plain.unwrap_or(&named))
            && let Err(failure) = settings::check_tls(&url, &link.options)
        {
            *lock(&link.lost_part) = Some(failure);
            return ffi::AVERROR(libc::EPERM);
        }
        let (is_first, mut backoff) = (part == &raw mut (*context).pb, Backoff::default());
        let mut left = if is_first { 1 } else { ATTEMPTS };
        loop {
            let mut wanted = settings::of(&link.url, link.direction, &link.options);
            if !is_first {
                // A part that breaks off goes on from where it was.
                wanted.set("reconnect", "1");
                wanted.set("reconnect_delay_max", "2");
            }
            let mut wanted = wanted.disown();
            let given = options.as_ref().map_or(ptr::null(), |given| given.cast_const());
            ffi::av_dict_copy(&mut wanted, given, ffi::AV_DICT_DONT_OVERWRITE);
            let code = open(context, part, url, flags, &mut wanted);
            drop(Dictionary::own(wanted));
            if code >= 0 {
                return code;
            }
            // For an answer that starts at another byte, FFmpeg 5.1 gives -1, and later ones say so.
            let is_misplaced = code == -1 || has_logged("Unexpected offset");
            let is_range = !ffi::av_dict_get(given, c"offset".as_ptr(), ptr::null(), 0).is_null();
            let failure =
                if is_range && is_misplaced { Failure::NoRanges } else { link.part_failure(code) };
            left -= 1;
            if left == 0 || !failure.may_pass() || !link.pause(backoff.after(&failure)) {
                *lock(&link.lost_part) = Some(failure);
                return code;
            }
        }
    }
}

unsafe extern "C" fn close_part(
    context: *mut ffi::AVFormatContext,
    part: *mut ffi::AVIOContext,
) -> c_int {
    // SAFETY: likewise.
    unsafe {
        let link = &*(*context).interrupt_callback.opaque.cast::<Link>();
        if let Some(code) = part
            .as_ref()
            .map(|part| part.error)
            .filter(|code| ![0, ffi::AVERROR_EOF].contains(code))
        {
            *lock(&link.lost_part) = Some(link.part_failure(code));
        }
        ffi::avio_close(part)
    }
}

impl<T> Linked<T> {
    pub(super) fn new(inner: T, link: &Arc<Link>) -> Self {
        Self { inner, link: Some(link.clone()) }
    }

    /// For what points to no link.
    pub fn local(inner: T) -> Self {
        Self { inner, link: None }
    }

    pub fn link(&self) -> Option<&Arc<Link>> {
        self.link.as_ref()
    }

    pub(super) fn into_inner(self) -> T {
        self.inner
    }

    /// Drops it. A goodbye to the server may take up to `limit`.
    pub fn hang_up(self, limit: Duration) {
        let outer = WAIT.replace(Some((Instant::now(), limit)));
        drop(self);
        WAIT.set(outer);
    }
}

impl<T> Deref for Linked<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner
    }
}

impl<T> DerefMut for Linked<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.inner
    }
}
