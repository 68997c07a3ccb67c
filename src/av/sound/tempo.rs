//! Makes sound faster or slower at the same pitch, through libavfilter's `atempo`.

use std::{
    ffi::{CString, c_char, c_int, c_void},
    ptr::null_mut,
    sync::OnceLock,
};

use ffmpeg_next::{
    self as av, ffi,
    format::{Sample, sample::Type},
    frame,
};

use crate::{
    audio::SoundFormat,
    av::{NO_MEMORY, checked, ffi::functions, is_drained, prepare},
    error::{Error, Result, error},
};

type Graph = *mut c_void;
type Filter = *mut c_void;

functions! {
    struct Avfilter {
        fn avfilter_graph_alloc() -> Graph;
        fn avfilter_graph_parse2(Graph, *const c_char, *mut *mut c_void, *mut *mut c_void) -> c_int;
        fn avfilter_graph_config(Graph, *mut c_void) -> c_int;
        fn avfilter_graph_get_filter(Graph, *const c_char) -> Filter;
        fn avfilter_graph_free(*mut Graph);
        fn av_buffersrc_add_frame(Filter, *mut ffi::AVFrame) -> c_int;
        fn av_buffersink_get_frame(Filter, *mut ffi::AVFrame) -> c_int;
    }
}

/// libavformat's major version, less libavfilter's of the same release.
const VERSION_GAP: u32 = 51;

fn library() -> Result<&'static Avfilter> {
    static LOADED: OnceLock<Option<Avfilter>> = OnceLock::new();
    let name = format!("libavfilter.so.{}", (av::format::version() >> 16) - VERSION_GAP);
    let loaded = LOADED.get_or_init(|| Avfilter::load(&name)).as_ref();
    loaded.ok_or_else(|| {
        error!(Input, "changing the speed of sound needs FFmpeg's {name}; {HINT}install it")
    })
}

fn failure(cause: av::Error) -> Error {
    error!(Input, cause => "cannot change the speed of the sound: {cause}")
}

pub(crate) struct Tempo {
    library: &'static Avfilter,
    graph: Graph,
    ends: [Filter; 2],
    format: SoundFormat,
    mask: u64,
    fed: i64,
}

// SAFETY: the graph is its own, and has no threads.
unsafe impl Send for Tempo {}

impl Tempo {
    /// Fails if there can be none.
    pub fn check() -> Result<()> {
        library().map(drop)
    }

    pub fn new(format: SoundFormat, speed: f64) -> Result<Self> {
        prepare();
        let (library, rate) = (library()?, format.rate);
        let mask = u64::MAX >> (64 - format.layout.channels().min(64));
        // One filter can halve the speed at most, and leaves samples out if it more than doubles it.
        let steps = speed.log2().abs().ceil().max(1.0);
        let filters = format!("atempo={},", speed.powf(steps.recip())).repeat(steps as usize);
        let text = format!(
            "abuffer@in=time_base=1/{rate}:sample_rate={rate}:sample_fmt=flt:channel_layout={mask:#x},{filters}abuffersink@out"
        );
        let text = CString::new(text).unwrap_or_default();
        // SAFETY: the graph is checked before use and freed on drop. It has no open ends to free.
        unsafe {
            let graph = (library.avfilter_graph_alloc)();
            let mut tempo = Self { library, graph, ends: [null_mut(); 2], format, mask, fed: 0 };
            if graph.is_null() {
                return Err(failure(NO_MEMORY));
            }
            ffi::av_opt_set_int(graph, c"threads".as_ptr(), 1, 0);
            let parsed = (library.avfilter_graph_parse2)(
                graph,
                text.as_ptr(),
                &mut null_mut(),
                &mut null_mut(),
            );
            checked(parsed).map_err(failure)?;
            checked((library.avfilter_graph_config)(graph, null_mut())).map_err(failure)?;
            let names = [c"abuffer@in", c"abuffersink@out"];
            tempo.ends =
                names.map(|name| (library.avfilter_graph_get_filter)(graph, name.as_ptr()));
            match tempo.ends.contains(&null_mut()) {
                true => Err(failure(av::Error::FilterNotFound)),
                false => Ok(tempo),
            }
        }
    }

    /// Takes interleaved `samples`, and adds those that are ready to `changed`. None mean the end.
    pub fn feed(&mut self, samples: &[f32], changed: &mut Vec<f32>) -> Result<()> {
        let (channels, mut block) = (self.format.layout.channels(), frame::Audio::empty());
        block.set_format(Sample::F32(Type::Packed));
        block.set_rate(self.format.rate);
        block.set_samples(samples.len() / channels);
        block.set_pts(Some(self.fed));
        self.fed += block.samples() as i64;
        // SAFETY: the filters and the frame are alive, and a frame of packed floats has all in one plane.
        unsafe {
            let raw = block.as_mut_ptr();
            if !samples.is_empty() {
                checked(ffi::av_channel_layout_from_mask(&mut (*raw).ch_layout, self.mask))
                    .map_err(failure)?;
                checked(ffi::av_frame_get_buffer(raw, 0)).map_err(failure)?;
                (*raw).data[0].cast::<f32>().copy_from(samples.as_ptr(), samples.len());
            }
            let given = if samples.is_empty() { null_mut() } else { raw };
            checked((self.library.av_buffersrc_add_frame)(self.ends[0], given)).map_err(failure)?;
            loop {
                ffi::av_frame_unref(raw);
                match checked((self.library.av_buffersink_get_frame)(self.ends[1], raw)) {
                    Err(cause) if is_drained(&cause) => return Ok(()),
                    result => result.map_err(failure)?,
                };
                let count = (*raw).nb_samples as usize * channels;
                changed.extend(std::slice::from_raw_parts((*raw).data[0].cast::<f32>(), count));
            }
        }
    }
}

impl Drop for Tempo {
    fn drop(&mut self) {
        // SAFETY: it is null or alive, and this is its only owner.
        unsafe { (self.library.avfilter_graph_free)(&mut self.graph) };
    }
}
