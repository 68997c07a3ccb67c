//! libass, which sets the type of text subtitles. It is loaded when a job first needs it.

use std::{
    ffi::{CStr, CString, c_char, c_double, c_int, c_longlong, c_void},
    ptr::null,
    sync::OnceLock,
};

use crate::{
    av::ffi::functions,
    effect::{Sprite, SpritePixels},
    error::{Result, bail, error},
    video::{Size, VideoInfo},
};

const LIBRARY: &str = "libass.so.9";
/// `ASS_FONTPROVIDER_AUTODETECT`.
const INSTALLED_FONTS: c_int = 1;
/// In MB. By default libass keeps 128 of bitmaps that a subtitle seldom needs again.
const CACHE: c_int = 32;

type Handle = *mut c_void;
type Log = extern "C" fn(c_int, *const c_char, *mut c_void, *mut c_void);

/// The start of an `ASS_Image`.
#[repr(C)]
struct Image {
    width: c_int,
    height: c_int,
    stride: c_int,
    coverage: *const u8,
    /// Red, green, blue and transparency, from the top.
    color: u32,
    corner: [c_int; 2],
    next: *const Image,
}

functions! {
    struct Functions {
        fn ass_library_init() -> Handle;
        fn ass_library_done(Handle);
        fn ass_set_message_cb(Handle, Log, *mut c_void);
        fn ass_set_extract_fonts(Handle, c_int);
        fn ass_add_font(Handle, *const c_char, *const u8, c_int);
        fn ass_set_style_overrides(Handle, *const *const c_char);
        fn ass_new_track(Handle) -> Handle;
        fn ass_free_track(Handle);
        fn ass_process_codec_private(Handle, *const u8, c_int);
        fn ass_process_chunk(Handle, *const u8, c_int, c_longlong, c_longlong);
        fn ass_flush_events(Handle);
        fn ass_renderer_init(Handle) -> Handle;
        fn ass_renderer_done(Handle);
        fn ass_set_frame_size(Handle, c_int, c_int);
        fn ass_set_storage_size(Handle, c_int, c_int);
        fn ass_set_pixel_aspect(Handle, c_double);
        fn ass_set_font_scale(Handle, c_double);
        fn ass_set_cache_limits(Handle, c_int, c_int);
        fn ass_set_fonts(Handle, *const c_char, *const c_char, c_int, *const c_char, c_int);
        fn ass_render_frame(Handle, Handle, c_longlong, *mut c_int) -> *const Image;
    }
}

fn functions() -> Result<&'static Functions> {
    static LOADED: OnceLock<Option<Functions>> = OnceLock::new();
    let loaded = LOADED.get_or_init(|| Functions::load(LIBRARY)).as_ref();
    loaded.ok_or_else(|| {
        error!(Effect, "drawing text subtitles needs {LIBRARY}; {HINT}install libass")
    })
}

/// How the text is to look, beside what it says itself.
pub(super) struct Look<'a> {
    pub frame: &'a VideoInfo,
    /// The size of the video that it was written for, by which its blurs and turns go.
    pub storage: Size,
    pub scale: f64,
    /// Each is a field of a style with its value, as in `Fontname=Arial`.
    pub overrides: &'a [String],
    /// The names and the files of fonts that come with it.
    pub fonts: &'a [(String, Vec<u8>)],
}

/// One track, and what draws it.
pub(super) struct Typesetter {
    ass: &'static Functions,
    library: Handle,
    track: Handle,
    renderer: Handle,
}

// SAFETY: the three are its own, and libass ties none to a thread.
unsafe impl Send for Typesetter {}

impl Typesetter {
    pub fn new(header: &CStr, look: &Look<'_>) -> Result<Self> {
        extern "C" fn ignore(_: c_int, _: *const c_char, _: *mut c_void, _: *mut c_void) {}
        let (ass, text) = (functions()?, |text: &String| CString::new(&**text).unwrap_or_default());
        let overrides: Vec<_> = look.overrides.iter().map(text).collect();
        let overrides: Vec<_> =
            overrides.iter().map(|text| text.as_ptr()).chain([null()]).collect();
        let [frame, storage] =
            [look.frame.size, look.storage].map(|size| size.sides().map(|side| side as c_int));
        // SAFETY: each handle is checked before use and freed on drop. libass copies all that it is given.
        unsafe {
            let library = (ass.ass_library_init)();
            if library.is_null() {
                bail!(Effect, "libass cannot start");
            }
            (ass.ass_set_message_cb)(library, ignore, std::ptr::null_mut());
            let (track, renderer) =
                ((ass.ass_new_track)(library), (ass.ass_renderer_init)(library));
            let typesetter = Self { ass, library, track, renderer };
            if track.is_null() || renderer.is_null() {
                bail!(Effect, "libass cannot start");
            }
            (ass.ass_set_extract_fonts)(library, 1);
            for (name, bytes) in look.fonts {
                (ass.ass_add_font)(
                    library,
                    text(name).as_ptr(),
                    bytes.as_ptr(),
                    bytes.len() as c_int,
                );
            }
            (ass.ass_set_style_overrides)(library, overrides.as_ptr());
            (ass.ass_process_codec_private)(
                track,
                header.as_ptr().cast(),
                header.count_bytes() as c_int,
            );
            (ass.ass_set_frame_size)(renderer, frame[0], frame[1]);
            (ass.ass_set_storage_size)(renderer, storage[0], storage[1]);
            (ass.ass_set_pixel_aspect)(
                renderer,
                look.frame.pixel_aspect.map_or(1.0, |aspect| aspect.as_f64()),
            );
            (ass.ass_set_font_scale)(renderer, look.scale);
            (ass.ass_set_cache_limits)(renderer, 0, CACHE);
            (ass.ass_set_fonts)(
                renderer,
                null(),
                c"sans-serif".as_ptr(),
                INSTALLED_FONTS,
                null(),
                1,
            );
            Ok(typesetter)
        }
    }

    /// Adds an event, as Matroska has it. Times here are milliseconds.
    pub fn add(&mut self, line: &str, start: i64, length: i64) {
        // SAFETY: the track is alive, and copies the line.
        unsafe {
            (self.ass.ass_process_chunk)(
                self.track,
                line.as_ptr(),
                line.len() as c_int,
                start,
                length,
            )
        };
    }

    pub fn forget_events(&mut self) {
        // SAFETY: the track is alive.
        unsafe { (self.ass.ass_flush_events)(self.track) };
    }

    /// What shows at `time`, from the bottom up, unless that is as at the call before.
    pub fn draw(&mut self, time: i64) -> Option<Vec<Sprite>> {
        let (mut change, mut sprites) = (0, Vec::new());
        // SAFETY: both are alive. The images last until the next call, and each row has `width` bytes.
        unsafe {
            let mut next =
                (self.ass.ass_render_frame)(self.renderer, self.track, time, &mut change);
            while let Some(image) = next.as_ref().filter(|_| change != 0) {
                next = image.next;
                if image.width <= 0 || image.height <= 0 {
                    continue;
                }
                let start = |y: c_int| image.coverage.offset(y as isize * image.stride as isize);
                let row = |y| std::slice::from_raw_parts(start(y), image.width as usize);
                let coverage = (0..image.height).map(row).collect::<Vec<_>>().concat();
                sprites.push(Sprite {
                    corner: image.corner,
                    size: Size::new(image.width as u32, image.height as u32),
                    pixels: SpritePixels::Coverage(coverage, (image.color ^ 0xff).to_be_bytes()),
                });
            }
        }
        (change != 0).then_some(sprites)
    }
}

impl Drop for Typesetter {
    fn drop(&mut self) {
        // SAFETY: this is their only owner, and the first two may be null.
        unsafe {
            (self.ass.ass_free_track)(self.track);
            (self.ass.ass_renderer_done)(self.renderer);
            (self.ass.ass_library_done)(self.library);
        }
    }
}
