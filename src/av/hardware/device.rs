//! The devices that a codec can run on, and FFmpeg's handles to them.

use std::{
    ffi::CString,
    fs::{self, OpenOptions},
    os::unix::ffi::OsStrExt,
    path::PathBuf,
    ptr,
};

use ffmpeg_next::{Codec, ffi};

use crate::{
    av::{checked, ffi::explained, string},
    options::{Decoder, InputOptions},
};
use ffmpeg_next::Dictionary;

pub(super) const CUDA: ffi::AVHWDeviceType = ffi::AVHWDeviceType::AV_HWDEVICE_TYPE_CUDA;
const RENDER_NODES: &str = "/dev/dri";
const FIRST_RENDER_NODE: &str = "/dev/dri/renderD128";

/// A counted reference to a device or to a pool of its frames.
pub(super) struct Handle(pub *mut ffi::AVBufferRef);

// SAFETY: FFmpeg counts references atomically, and devices and pools may be used from any thread.
unsafe impl Send for Handle {}
// SAFETY: as for `Send`.
unsafe impl Sync for Handle {}

impl Handle {
    /// One more reference to what `other` refers to.
    ///
    /// # Safety
    /// `other` is null or alive.
    pub unsafe fn share(other: *mut ffi::AVBufferRef) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe { Some(Self(ffi::av_buffer_ref(other.as_ref()?).as_mut()?)) }
    }

    /// For a field of a codec's context, which then owns the reference.
    pub fn into_raw(mut self) -> *mut ffi::AVBufferRef {
        std::mem::take(&mut self.0)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the reference is null or its own.
        unsafe { ffi::av_buffer_unref(&mut self.0) };
    }
}

/// The ways in which `codec` can use devices that have `method`, an `AV_CODEC_HW_CONFIG_METHOD_`.
pub(super) fn configs(
    codec: Codec,
    method: i32,
) -> impl Iterator<Item = &'static ffi::AVCodecHWConfig> {
    // SAFETY: codecs and their configurations are static, and the list ends in null.
    let config = move |index| unsafe { ffi::avcodec_get_hw_config(codec.as_ptr(), index).as_ref() };
    (0..).map_while(config).filter(move |config| config.methods & method != 0)
}

/// What the user wants an input decoded by.
#[derive(Clone, Copy, Default)]
pub(crate) struct DeviceChoice {
    pub decoder: Decoder,
    pub cuda_device: Option<u32>,
}

impl DeviceChoice {
    pub fn of(options: &InputOptions) -> Self {
        Self { decoder: options.decoder, cuda_device: options.cuda_device }
    }
}

/// A device that may or may not be there.
pub(crate) struct Device {
    kind: ffi::AVHWDeviceType,
    /// Without one, FFmpeg chooses.
    node: Option<PathBuf>,
    /// Likewise, for CUDA.
    number: Option<u32>,
}

impl Device {
    /// Those of a kind, in the order to try them, and at least one. For VA-API that is each GPU,
    /// since a machine's first often has no such driver or lacks the codec.
    pub(super) fn all(kind: ffi::AVHWDeviceType, cuda_device: Option<u32>) -> Vec<Self> {
        if kind != ffi::AVHWDeviceType::AV_HWDEVICE_TYPE_VAAPI {
            return vec![Self { kind, node: None, number: cuda_device.filter(|_| kind == CUDA) }];
        }
        let entries = fs::read_dir(RENDER_NODES).into_iter().flatten().flatten();
        let mut nodes: Vec<_> = entries
            .filter(|entry| entry.file_name().as_bytes().starts_with(b"renderD"))
            .map(|entry| entry.path())
            .collect();
        nodes.sort();
        if nodes.is_empty() {
            nodes.push(FIRST_RENDER_NODE.into());
        }
        nodes.into_iter().map(|node| Self { kind, node: Some(node), number: None }).collect()
    }

    /// `cuda`, or `vaapi on /dev/dri/renderD128`.
    pub fn name(&self) -> String {
        // SAFETY: it gives null or a static string.
        let kind = unsafe { string(ffi::av_hwdevice_get_type_name(self.kind)) };
        self.node.iter().fold(kind, |kind, node| format!("{kind} on {}", node.display()))
    }

    pub(super) fn open(&self) -> Result<Handle, String> {
        // FFmpeg would not say why a node cannot be opened, and would try its name as an X display.
        if let Some(node) = &self.node {
            let opened = OpenOptions::new().read(true).write(true).open(node);
            opened.map_err(|cause| cause.to_string())?;
        }
        let name = self.node.as_ref().map(|node| node.as_os_str().as_bytes().to_vec());
        let name = name
            .or(self.number.map(|number| number.to_string().into()))
            .and_then(|name| CString::new(name).ok());
        let name = name.as_ref().map_or(ptr::null(), |name| name.as_ptr());
        let create = |options: Dictionary<'_>| {
            let mut device = Handle(ptr::null_mut());
            let created = explained(|| {
                // SAFETY: the name is null or a C string, and the options are only read.
                checked(unsafe {
                    ffi::av_hwdevice_ctx_create(
                        &mut device.0,
                        self.kind,
                        name,
                        options.as_ptr().cast_mut(),
                        0,
                    )
                })
            });
            created.map(|_| device)
        };
        // All codecs of the process then share one context, and so their memory. A program that uses CUDA
        // itself may have set that one up in a way that FFmpeg refuses.
        let shared =
            (self.kind == CUDA).then(|| create(Dictionary::from_iter([("primary_ctx", "1")])).ok());
        shared.flatten().map_or_else(|| create(Dictionary::new()), Ok)
    }
}
