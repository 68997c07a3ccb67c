//! Files that lie whole in a container's header: fonts, cover art and others.

use ffmpeg_next::{
    Packet,
    codec::{Id, Parameters},
    ffi,
    format::stream::Disposition,
    packet::Flags,
};

use crate::av::{
    Container, MILLISECOND, Role, demux,
    ffi::set_extradata,
    mux::{Cover, Track},
};

/// The kinds of picture that a cover may be, with their MIME types and their names in Matroska.
const COVERS: [(Id, &str, &str); 3] = [
    (Id::MJPEG, "image/jpeg", "cover.jpg"),
    (Id::PNG, "image/png", "cover.png"),
    (Id::BMP, "image/bmp", "cover.bmp"),
];

/// The track that `from` is in `container`, with its one packet if it needs one.
pub(super) fn pass_through(
    from: &demux::Track,
    container: &Container,
) -> Option<(Track, Option<Packet>)> {
    let kind = COVERS.iter().find(|kind| kind.0 == from.parameters.id());
    let mut track = Track::new(from.parameters.clone(), MILLISECOND);
    match (from.role, container.cover) {
        (Role::Cover, _) if from.picture.is_empty() => None,
        (Role::Cover, Cover::Track) => {
            kind?;
            let mut packet = Packet::copy(&from.picture);
            packet.set_pts(Some(0));
            packet.set_dts(Some(0));
            packet.set_flags(Flags::KEY);
            track.flags = Disposition::ATTACHED_PIC;
            Some((track, Some(packet)))
        }
        (role, Cover::Attached) => {
            if role == Role::Cover {
                track.parameters = Parameters::new();
                // SAFETY: the parameters are alive.
                unsafe {
                    (*track.parameters.as_mut_ptr()).codec_type =
                        ffi::AVMediaType::AVMEDIA_TYPE_ATTACHMENT;
                }
                set_extradata(&mut track.parameters, &from.picture);
            }
            let (_, mime, name) =
                kind.unwrap_or(&(Id::None, "application/octet-stream", "attachment"));
            track.tags = from.tags.clone();
            for (key, default) in [("mimetype", mime), ("filename", name)] {
                if track.tags.get(key).is_none() {
                    track.tags.set(key, default);
                }
            }
            Some((track, None))
        }
        _ => None,
    }
}
