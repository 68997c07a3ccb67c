//! Telling a container from bare frames, by the first bytes.

use ffmpeg_next::ffi;

use super::string;

/// FFmpeg knows hundreds of formats, and takes some pictures for obscure ones. So only these count.
const USUAL: &str = "matroska mov mpegts mpeg nut avi flv ogg asf mxf ivf obu h264 hevc gif apng png_pipe \
                     jpeg_pipe mjpeg mpjpeg webp_pipe wav flac mp3 aac ac3";

/// Whether `start` is the start of a usual container, or of a coded stream.
pub(crate) fn is_container(start: &[u8]) -> bool {
    let mut padded = [start, &[0; ffi::AVPROBE_PADDING_SIZE as usize]].concat();
    let data = ffi::AVProbeData {
        filename: c"".as_ptr(),
        buf: padded.as_mut_ptr(),
        buf_size: start.len() as i32,
        mime_type: std::ptr::null(),
    };
    let mut score = 0;
    // SAFETY: the bytes have the padding that FFmpeg asks for, and a format is static.
    let name = unsafe {
        let format = ffi::av_probe_input_format3(&data, 1, &mut score).as_ref();
        format.map(|format| string(format.name)).unwrap_or_default()
    };
    let name = name.split(',').next().unwrap_or_default();
    score >= ffi::AVPROBE_SCORE_MAX / 4 - 1 && USUAL.split_whitespace().any(|usual| usual == name)
}
