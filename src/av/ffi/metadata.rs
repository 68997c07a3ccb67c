//! What a container says beside its packets: tags, chapters and side data.

use std::ffi::{CStr, CString};

use ffmpeg_next::{ffi, packet::side_data};

/// The tags of a file, a track or a chapter. They need not be UTF-8, and a key's case does not count.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tags(Vec<(CString, CString)>);

#[derive(Clone, Debug)]
pub(crate) struct Chapter {
    pub start: i64,
    pub end: i64,
    pub tags: Tags,
}

/// Pixels at the top, bottom, left and right.
pub(crate) type Margins = [usize; 4];

/// What holds for a whole track, in the layout that FFmpeg gives each kind.
pub(crate) type SideData = (side_data::Type, Vec<u8>);

impl Tags {
    /// # Safety
    /// `dictionary` is null or alive.
    pub unsafe fn read(dictionary: *const ffi::AVDictionary) -> Self {
        let (mut tags, mut entry) = (Vec::new(), std::ptr::null_mut());
        loop {
            // SAFETY: the caller's promise; an entry has two C strings.
            unsafe {
                entry =
                    ffi::av_dict_get(dictionary, c"".as_ptr(), entry, ffi::AV_DICT_IGNORE_SUFFIX);
                let Some(entry) = entry.as_ref() else { return Self(tags) };
                tags.push((CStr::from_ptr(entry.key).into(), CStr::from_ptr(entry.value).into()));
            }
        }
    }

    /// # Safety
    /// `dictionary` belongs to a live context, stream or chapter.
    pub unsafe fn write(&self, dictionary: &mut *mut ffi::AVDictionary) {
        for (key, value) in &self.0 {
            // SAFETY: the caller's promise. Without memory for a tag, the file just lacks it.
            unsafe { ffi::av_dict_set(dictionary, key.as_ptr(), value.as_ptr(), 0) };
        }
    }

    /// The keys, in lower case.
    pub fn keys(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(key, _)| key.to_string_lossy().to_ascii_lowercase())
    }

    pub fn get(&self, key: &str) -> Option<String> {
        let place = self.keys().position(|known| known == key)?;
        Some(self.0[place].1.to_string_lossy().into_owned())
    }

    pub fn set(&mut self, key: &str, value: &str) {
        self.retain(|known| known != key);
        self.0.extend(CString::new(key).ok().zip(CString::new(value).ok()));
    }

    /// `is_kept` gets each key in lower case.
    pub fn retain(&mut self, mut is_kept: impl FnMut(&str) -> bool) {
        self.0.retain(|(key, _)| is_kept(&key.to_string_lossy().to_ascii_lowercase()));
    }
}
