//! Tells whether a URL is a file or a stream, and opens it as that.

use super::{StreamSource, Timing};
use crate::{
    av::{Link, Transport, demux::PLAYLIST, net::Download},
    error::Result,
    meter::Direction,
    options::InputOptions,
    url::{Protocol, Url},
};

/// How a JPEG starts, and how a boundary between the parts of an answer does.
const MJPEG_STARTS: [&[u8]; 2] = [b"\xff\xd8", b"--"];

pub(crate) enum Remote {
    File(Transport),
    Stream(Box<StreamSource>),
}

pub(crate) fn open_remote(url: &Url, options: &InputOptions) -> Result<Remote> {
    let link = Link::new(url, Direction::In, &options.network)?;
    let failed = |cause| link.error(cause);

    let (input, timing) = match (url.protocol() == Protocol::Http).then(|| Download::open(&link)) {
        None => (link.open_input(), Timing::Stamped),
        Some(Err(cause)) => return Err(failed(cause)),
        Some(Ok(download)) if download.head.starts_with(PLAYLIST) => {
            drop(download);
            (link.open_input(), Timing::Segments)
        }
        Some(Ok(download)) if is_camera(&download) => (download.into_input(), Timing::Unstamped),
        Some(Ok(download)) => {
            let has_length = download.length.is_some();
            let transport = Transport::of_download(download)?;
            if !has_length {
                options.notices.warn(format_args!(
                    "the server of {url} states no length, so a download that breaks may look like its end"
                ));
            }
            return Ok(Remote::File(transport));
        }
    };
    let input = input.map_err(failed)?;
    if timing.is_finished(&input) {
        drop(input);
        return Transport::of_playlist(link).map(Remote::File);
    }
    Ok(Remote::Stream(StreamSource::open(input, link, timing, options)?.into()))
}

fn is_camera(Download { head, length, content_type, .. }: &Download) -> bool {
    content_type.starts_with("multipart/")
        || length.is_none() && MJPEG_STARTS.iter().any(|start| head.trim_ascii().starts_with(start))
}
