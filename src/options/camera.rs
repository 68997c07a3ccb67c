//! What can be asked of a camera beside a size and a pixel format.

use crate::names::named_enum;

named_enum! {
    /// How a camera compresses its frames.
    pub enum CameraCodec as "camera codec" {
        /// A JPEG for each frame.
        Mjpeg = "mjpeg" | "mjpg",
        /// H.264.
        H264 = "h264",
    }
}
