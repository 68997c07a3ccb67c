//! The containers that are written, and what each can hold.

use ffmpeg_next::{codec::Id, format::stream::Disposition};

use crate::url::Protocol;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cover {
    Nowhere,
    /// As a file among the attachments.
    Attached,
    /// As a video track of one picture.
    Track,
}

/// The tags that there is room for.
#[derive(Debug)]
pub(crate) enum Keys {
    Any,
    /// These, with spaces between them.
    Only(&'static str),
}

#[derive(Debug)]
pub(crate) struct Container {
    extensions: &'static [&'static str],
    pub(crate) muxer: &'static str,
    pub(crate) video: &'static str,
    /// Encoders for sound that it cannot hold as it is. The first that has all the speakers is taken.
    pub(crate) sound: &'static [&'static str],
    /// The codecs of video and sound that it holds, if FFmpeg would write others that nothing reads.
    pub(crate) codecs: Option<&'static [Id]>,
    /// The subtitles that it holds as they are, and the encoder for those in other text forms.
    pub(crate) subtitles: &'static [Id],
    pub(crate) text: Option<&'static str>,
    pub(crate) cover: Cover,
    pub(crate) has_chapters: bool,
    pub(crate) file_tags: Keys,
    pub(crate) track_tags: Keys,
    pub(crate) flags: Disposition,
    /// Whether it is watched while it is written, by viewers who join at any time.
    pub(crate) is_stream: bool,
    /// Options with which all but the last half second is playable at any moment.
    pub(crate) recording: &'static [(&'static str, &'static str)],
}

const fn flags(all: &[Disposition]) -> Disposition {
    match all {
        [] => Disposition::empty(),
        [first, rest @ ..] => first.union(flags(rest)),
    }
}

const MP4: Container = Container {
    extensions: &["mp4", "m4v"],
    muxer: "mp4",
    video: "h264",
    sound: &["aac", "alac"],
    codecs: None,
    subtitles: &[Id::MOV_TEXT],
    text: Some("mov_text"),
    cover: Cover::Track,
    has_chapters: true,
    file_tags: Keys::Only(
        "title artist album_artist composer album date comment genre copyright grouping lyrics \
         description synopsis show episode_id network keywords episode_sort season_number media_type \
         hd_video gapless_playback compilation track disc location creation_time timecode",
    ),
    track_tags: Keys::Only("title language"),
    flags: flags(&[
        Disposition::FORCED,
        Disposition::COMMENT,
        Disposition::DUB,
        Disposition::HEARING_IMPAIRED,
        Disposition::CAPTIONS,
        Disposition::VISUAL_IMPAIRED,
        Disposition::DESCRIPTIONS,
        Disposition::DEFAULT,
    ]),
    is_stream: false,
    // An index for each fragment, in place of one at the end. The header waits for the first of
    // them, so that it can say when each track starts.
    recording: &[
        ("movflags", "empty_moov+delay_moov+default_base_moof"),
        ("frag_duration", "500000"),
    ],
};

const MOV: Container = Container {
    extensions: &["mov"],
    muxer: "mov",
    subtitles: &[Id::MOV_TEXT, Id::EIA_608],
    cover: Cover::Nowhere,
    file_tags: Keys::Only(
        "title artist album date comment genre copyright make model location keywords creation_time \
         timecode",
    ),
    flags: Disposition::DEFAULT,
    ..MP4
};

const MATROSKA: Container = Container {
    extensions: &["mkv"],
    muxer: "matroska",
    video: "h264",
    sound: &["aac", "flac"],
    codecs: None,
    subtitles: &[
        Id::ASS,
        Id::SUBRIP,
        Id::WEBVTT,
        Id::DVD_SUBTITLE,
        Id::DVB_SUBTITLE,
        Id::HDMV_PGS_SUBTITLE,
        Id::HDMV_TEXT_SUBTITLE,
    ],
    text: Some("subrip"),
    cover: Cover::Attached,
    has_chapters: true,
    file_tags: Keys::Any,
    track_tags: Keys::Any,
    flags: flags(&[
        Disposition::FORCED,
        Disposition::COMMENT,
        Disposition::DUB,
        Disposition::ORIGINAL,
        Disposition::HEARING_IMPAIRED,
        Disposition::VISUAL_IMPAIRED,
        Disposition::DESCRIPTIONS,
        Disposition::DEFAULT,
    ]),
    is_stream: false,
    recording: &[("cluster_time_limit", "500")],
};

const WEBM: Container = Container {
    extensions: &["webm"],
    muxer: "webm",
    video: "vp9",
    sound: &["libopus"],
    subtitles: &[Id::WEBVTT],
    text: Some("webvtt"),
    cover: Cover::Nowhere,
    flags: flags(&[Disposition::FORCED, Disposition::DEFAULT]),
    ..MATROSKA
};

const TRANSPORT_STREAM: Container = Container {
    extensions: &["ts"],
    muxer: "mpegts",
    video: "h264",
    sound: &["aac"],
    codecs: Some(&[
        Id::H264,
        Id::HEVC,
        Id::MPEG1VIDEO,
        Id::MPEG2VIDEO,
        Id::MPEG4,
        Id::AAC,
        Id::AAC_LATM,
        Id::MP2,
        Id::MP3,
        Id::AC3,
        Id::EAC3,
        Id::DTS,
        Id::OPUS,
    ]),
    subtitles: &[Id::DVB_SUBTITLE, Id::DVB_TELETEXT],
    text: None,
    cover: Cover::Nowhere,
    has_chapters: false,
    file_tags: Keys::Only("title"),
    track_tags: Keys::Only("language"),
    flags: flags(&[
        Disposition::CLEAN_EFFECTS,
        Disposition::HEARING_IMPAIRED,
        Disposition::VISUAL_IMPAIRED,
    ]),
    is_stream: false,
    recording: &[],
};

const HLS: Container = Container {
    extensions: &["m3u8"],
    codecs: Some(&[Id::H264, Id::HEVC, Id::AAC]),
    subtitles: &[],
    is_stream: true,
    ..TRANSPORT_STREAM
};

const LIVE_TRANSPORT_STREAM: Container = Container {
    extensions: &[],
    is_stream: true,
    // A receiver need not wait for the next frame to know that one is whole, nor for a lot of sound.
    recording: &[("omit_video_pes_length", "0"), ("pes_payload_size", "0")],
    ..TRANSPORT_STREAM
};

const FLV: Container = Container {
    extensions: &[],
    muxer: "flv",
    codecs: Some(&[Id::H264, Id::HEVC, Id::AV1, Id::VP9, Id::AAC]),
    file_tags: Keys::Only(""),
    track_tags: Keys::Only(""),
    flags: Disposition::empty(),
    recording: &[("flvflags", "no_duration_filesize")],
    ..HLS
};

const RTP: Container = Container {
    muxer: "rtsp",
    codecs: Some(&[Id::H264, Id::HEVC, Id::VP8, Id::MPEG4, Id::AAC]),
    recording: &[],
    ..FLV
};

const AVI: Container = Container {
    extensions: &["avi"],
    muxer: "avi",
    video: "mpeg4",
    sound: &["pcm_s16le"],
    codecs: Some(&[
        Id::MPEG4,
        Id::MSMPEG4V2,
        Id::MSMPEG4V3,
        Id::MPEG1VIDEO,
        Id::MPEG2VIDEO,
        Id::H264,
        Id::VP8,
        Id::VP9,
        Id::MJPEG,
        Id::PNG,
        Id::DVVIDEO,
        Id::FFV1,
        Id::FFVHUFF,
        Id::HUFFYUV,
        Id::UTVIDEO,
        Id::MAGICYUV,
        Id::RAWVIDEO,
        Id::MP2,
        Id::MP3,
        Id::AC3,
        Id::PCM_U8,
        Id::PCM_S16LE,
        Id::PCM_S24LE,
        Id::PCM_S32LE,
        Id::PCM_F32LE,
    ]),
    subtitles: &[],
    file_tags: Keys::Only(
        "title artist album date comment genre copyright language track timecode",
    ),
    track_tags: Keys::Only("title"),
    flags: Disposition::empty(),
    ..TRANSPORT_STREAM
};

const NUT: Container = Container {
    extensions: &["nut"],
    muxer: "nut",
    video: "rawvideo",
    sound: &["pcm_f32le"],
    subtitles: &[],
    text: None,
    cover: Cover::Nowhere,
    flags: flags(&[
        Disposition::COMMENT,
        Disposition::DUB,
        Disposition::ORIGINAL,
        Disposition::DEFAULT,
    ]),
    recording: &[],
    ..MATROSKA
};

impl Keys {
    /// FFmpeg gives MP4's location a second time, as `location-eng`.
    pub fn has(&self, key: &str) -> bool {
        let Self::Only(keys) = self else { return true };
        keys.split_whitespace()
            .any(|known| known == key || key == "location-eng" && known == "location")
    }
}

impl Container {
    pub fn of(extension: &str) -> Option<&'static Self> {
        let all = [&MP4, &MOV, &MATROSKA, &WEBM, &TRANSPORT_STREAM, &AVI, &NUT, &HLS];
        all.into_iter().find(|container| container.extensions.contains(&extension))
    }

    /// What is sent over `protocol`, if anything can be.
    pub(crate) fn over(protocol: Protocol) -> Option<&'static Self> {
        match protocol {
            Protocol::Rtmp => Some(&FLV),
            Protocol::Rtsp => Some(&RTP),
            Protocol::Srt | Protocol::Udp => Some(&LIVE_TRANSPORT_STREAM),
            Protocol::Http => None,
        }
    }

    /// RTMP's or RTSP's. They have one track of sound, and no labels.
    pub(crate) fn is_bare(&self) -> bool {
        matches!(self.muxer, "flv" | "rtsp")
    }

    /// RTMP's, which is how YouTube, Twitch and their like take a stream. So it gets what those ask for.
    pub(crate) fn is_for_services(&self) -> bool {
        self.muxer == "flv"
    }

    /// Whether its header has each codec's own set-up, such as the parameter sets of H.264.
    pub(crate) fn has_codec_headers(&self) -> bool {
        self.describes_tracks() || self.is_bare() || self.muxer == "nut"
    }

    /// MP4 or MOV. They have edit lists, which hide the sound that only primes a decoder.
    pub(crate) fn is_quicktime(&self) -> bool {
        matches!(self.muxer, "mp4" | "mov")
    }

    /// Matroska or WebM. They keep the alpha of VP8 and VP9 beside the picture.
    pub(crate) fn is_matroska(&self) -> bool {
        matches!(self.muxer, "matroska" | "webm")
    }

    /// Whether its header describes the codecs and the colours. If not, the video itself must.
    pub(crate) fn describes_tracks(&self) -> bool {
        self.is_quicktime() || self.is_matroska()
    }

    /// AVI has no timestamps: every track starts at zero, and goes on without a gap.
    pub(crate) fn has_timestamps(&self) -> bool {
        self.muxer != "avi"
    }

    /// Whether it holds a data track with this codec, and this code in its own container.
    pub(crate) fn holds_data(&self, codec: Id, code: [u8; 4]) -> bool {
        match self.muxer {
            "mp4" | "mov" => &code == b"gpmd",
            "mpegts" => matches!(codec, Id::SMPTE_KLV | Id::TIMED_ID3),
            _ => false,
        }
    }
}
