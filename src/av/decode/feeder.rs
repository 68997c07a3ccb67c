//! The thread that decodes a file ahead of its source, and stamps each frame.

use crossbeam::channel::{Receiver, Sender};
use ffmpeg_next::{frame, packet::side_data, picture};

use super::{
    Conformer, framing,
    video::{TimedFrame, VideoDecoder},
};
use crate::{
    audio::{NEVER, SECOND, duration},
    av::{
        Dispatcher, Margins, Media, TrackTap,
        demux::{Track, warn_of_untaken},
        ffi::{hdr, tags},
        hardware,
        media::Instruction,
    },
    error::Result,
    notice::Notices,
    video::{Hdr10, Orientation, Stamp},
};

/// x264 takes up to 250 frames to refresh a picture.
const REFRESH_LEAD: i64 = 40 * SECOND;

pub(super) type Decoded = (frame::Video, Stamp);

/// What the decoding thread works with.
pub(super) struct Feeder {
    pub decoder: VideoDecoder,
    pub conformer: Conformer,
    pub media: Media,
    pub instructions: Receiver<Instruction>,
    pub tap: Option<Box<TrackTap>>,
    pub cropping: Option<Margins>,
    /// If there are to be several: how many, and how many frames of each may wait.
    pub decoders: Option<(usize, usize)>,
    /// The picture that was decoded to learn the stream's form, or to check a seek.
    pub first: Option<TimedFrame>,
    /// Earlier pictures are not wanted.
    pub start: i64,
    /// When the video should end, by the file's header.
    pub promised_end: Option<i64>,
    /// Each is taken by the one warning that a later picture has another.
    pub first_orientation: Option<Orientation>,
    pub first_hdr10: Option<Hdr10>,
    pub notices: Notices,
}

/// Only the right and the bottom can be cut off on a device.
pub(super) fn crop(
    picture: &mut frame::Video,
    margins @ [top, _, left, _]: Margins,
) -> Result<(), ffmpeg_next::Error> {
    if hardware::is_on_device(picture) && top + left > 0 {
        *picture = hardware::download(picture)?;
    }
    framing::crop(picture, margins)
}

/// From the display matrix, of which only turns and flips by right angles are taken.
pub(super) fn orientation(track: &Track, first: &frame::Video) -> Orientation {
    let of_frame = first.side_data(frame::side_data::Type::DisplayMatrix);
    let matrix = track
        .side_data(side_data::Type::DisplayMatrix)
        .or(of_frame.as_ref().map(|data| data.data()));
    let numbers: Vec<_> = matrix
        .unwrap_or_default()
        .as_chunks()
        .0
        .iter()
        .map(|bytes| i32::from_ne_bytes(*bytes))
        .collect();
    match numbers[..] {
        [a, b, _, _, d, ..] if a.unsigned_abs() >= b.unsigned_abs() => {
            Orientation { transposes: false, mirrors: [a < 0, d < 0] }
        }
        [_, b, _, c, ..] => Orientation { transposes: true, mirrors: [c < 0, b < 0] },
        _ => Orientation::default(),
    }
}

impl Feeder {
    /// The run starts, and has said what it wants.
    pub fn start(&mut self) {
        self.tap = self.media.start(&self.instructions, &self.notices);
    }

    fn next(&mut self) -> Result<Option<TimedFrame>> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some(mut frame) = self.decoder.frame()? else { return Ok(None) };
        if let Some(margins) = self.cropping {
            // A later picture that is too small for them stays whole.
            let _ = crop(&mut frame, margins);
        }
        Ok(Some(self.decoder.place(frame)))
    }

    /// Goes to a picture that is no later than the start. In video that is refreshed bit by bit, the
    /// first picture comes some time after a key packet, and is only nearly right. So there the seek
    /// is made again, several refreshes earlier.
    pub fn seek(&mut self) -> Result<()> {
        for lead in [0, REFRESH_LEAD, NEVER] {
            self.decoder.seek((self.start - lead).max(0))?;
            self.first = None;
            self.first = self.next()?;
            let is_good = |TimedFrame { frame, time, .. }: &TimedFrame| {
                *time <= self.start
                    && (lead > 0 || frame.is_key() || frame.kind() == picture::Type::I)
            };
            if lead >= self.start || self.first.as_ref().is_some_and(is_good) {
                break;
            }
        }
        Ok(())
    }

    /// Warns, once for each, if `frame` says other things of the whole stream than the first did.
    fn warn_of_changes(&mut self, frame: &frame::Video) {
        let Dispatcher { transport, catalog, video, .. } = &*self.media.dispatcher;
        let track = &catalog.tracks[*video];
        // A key frame may have these alone.
        let is_turned = |first: &mut Orientation| {
            frame.side_data(frame::side_data::Type::DisplayMatrix).is_some()
                && orientation(track, frame) != *first
        };
        let is_regraded = |first: &mut Hdr10| {
            ![*first, Hdr10::default()].contains(&hdr::read(Some(track), frame))
        };
        for (has_changed, what) in [
            (self.first_orientation.take_if(is_turned).is_some(), "rotation"),
            (self.first_hdr10.take_if(is_regraded).is_some(), "HDR mastering metadata"),
        ] {
            if has_changed {
                self.notices.warn(format_args!(
                    "{} changes its {what} in mid-stream; all frames get that of the first",
                    transport.name
                ));
            }
        }
    }

    /// Hands on, or warns of, what the picture at `time` has beside its pixels.
    fn unpack(&mut self, frame: &frame::Video, time: i64) -> Result<()> {
        let Media { dispatcher, unheld, .. } = &mut self.media;
        for kind in hdr::dynamic(frame) {
            if !unheld.contains(&kind) {
                unheld.push(kind);
                warn_of_untaken(&[kind.into()], &dispatcher.transport.name, &self.notices);
            }
        }
        let captions = frame.side_data(frame::side_data::Type::A53CC);
        captions.map_or(Ok(()), |captions| dispatcher.add_captions(time, captions.data()))
    }

    /// A file's frame goes out once the next is known, which tells how long it lasts. A pipe's next
    /// frame may be long in coming, so there none waits for it.
    pub fn run(mut self, frames: &Sender<Decoded>) -> Result<()> {
        if let Some((count, room)) = self.decoders {
            self.decoder.multiply(count, room)?;
        }
        let looks_ahead = !self.media.dispatcher.transport.is_pipe;

        let (mut coming, mut end) = (self.next()?, 0);
        while let Some(TimedFrame { frame, time, length }) = coming.take() {
            if looks_ahead {
                coming = self.next()?;
            }
            let length = coming.as_ref().map_or(length, |next| next.time - time);
            end = time + length;
            let is_within = self.start == 0 || time >= self.start;
            // The frame that still shows at the start may be repeated into the run.
            if is_within || end > self.start {
                let mut stamp = Stamp::at(duration(time));
                stamp.length = looks_ahead.then(|| duration(length));
                stamp.is_last = looks_ahead && coming.is_none();
                stamp.field_order = Some(tags::field_order(&frame));
                stamp.damaged = std::mem::take(&mut self.decoder.reader.damaged);
                if is_within {
                    self.unpack(&frame, time)?;
                }
                self.warn_of_changes(&frame);
                if let Some(tap) = &mut self.tap {
                    tap.post(stamp.time)?;
                }
                if frames.send((self.conformer.conform(frame)?, stamp)).is_err() {
                    return Ok(());
                }
            }
            if !looks_ahead {
                coming = self.next()?;
            }
            if coming.is_none() {
                let _ = self.media.dispatcher.last_frame.set(time);
            }
        }
        self.promised_end.take_if(|_| self.media.dispatcher.transport.is_closing());
        if let Some(promised) = self.promised_end.filter(|promised| end + SECOND / 2 < *promised) {
            let ([end, promised], name) = (
                [end, promised].map(|time| time as f64 / 1e9),
                &self.media.dispatcher.transport.name,
            );
            self.notices.warn(format_args!(
                "{name} is cut off: its video ends after {end:.2} of {promised:.2} s"
            ));
        }
        Ok(())
    }
}
