//! The thread that decodes a stream, each packet when it is due.

use std::{
    collections::BTreeSet,
    sync::{Arc, Condvar, Mutex},
    time::{Duration, Instant},
};

use crossbeam::{channel::Receiver, queue::ArrayQueue};
use ffmpeg_next::{Packet, codec::Parameters, decoder, frame, media::Type};

use super::{
    Timing, rate,
    receiver::{Event, open_decoder},
    sound::StreamSound,
};
use crate::{
    audio::{Feed, SECOND},
    av::{
        Failure, Link, SoundDecoder,
        decode::Conformer,
        demux::warn_of_untaken,
        ffi::{hdr, tags},
        hardware::{DeviceChoice, LiveDevice},
        ratio,
    },
    error::{Error, Result, bail},
    lock::lock,
    notice::Notices,
    options::InputOptions,
    url::Protocol,
    video::{FieldOrder, FieldTags, Orientation, VideoInfo},
};

/// Video that has waited this long for the decoder is passed over, up to a key frame.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// The rate is measured over this many frames, or this long if that is less.
const FRAMES_TO_MEASURE: usize = 12;
const TIME_TO_MEASURE: i64 = SECOND;
/// How long after the first picture the first sound is waited for.
const SOUND_DELAY: i64 = SECOND;
/// Cameras send a key frame every few seconds, and x264 every 250 frames.
const KEY_FRAME_DELAY: Duration = Duration::from_secs(20);
/// Pictures that may wait for the source, after a burst.
const MOST_PICTURES: usize = 32;

/// What the decoder and the source share.
pub(super) struct Handover {
    /// Each with its time. The oldest goes when there is no room.
    pub pictures: ArrayQueue<(frame::Video, i64)>,
    pub news: Mutex<News>,
    pub has_changed: Condvar,
}

/// What has happened since the source last looked.
#[derive(Default)]
pub(super) struct News {
    /// Frames that the machine was too slow for.
    pub lost: u64,
    pub damaged: u64,
    /// Why there is no connection.
    pub failure: Option<Failure>,
    /// There will be no more pictures.
    pub end: Option<Result<(), Error>>,
}

pub(super) struct Decoder {
    link: Arc<Link>,
    events: Receiver<Event>,
    pub handover: Arc<Handover>,
    notices: Notices,
    video: Option<decoder::Opened>,
    device: LiveDevice,
    conformer: Option<(Conformer, VideoInfo)>,
    /// Until a key frame, pictures would be built on frames that are missing.
    awaits_key: bool,
    /// The time of the first key packet since. Where a picture is refreshed bit by bit, no decoded
    /// frame is a key frame, and the decoder itself holds back those that are not yet whole.
    first_key: Option<i64>,
    is_behind: bool,
    sound: StreamSound,
    /// The times of the first pictures, until the stream's form is known.
    survey: Option<Vec<i64>>,
    has_sound: bool,
    is_lost: bool,
    warnings: BTreeSet<String>,
}

impl Decoder {
    pub fn new(link: Arc<Link>, events: Receiver<Event>, options: &InputOptions) -> Self {
        let notices = options.notices.clone();
        let device = LiveDevice::new(DeviceChoice::of(options), &link.url.to_string(), &notices);
        let (news, has_changed) = Default::default();
        Self {
            link,
            events,
            handover: Arc::new(Handover {
                pictures: ArrayQueue::new(MOST_PICTURES),
                news,
                has_changed,
            }),
            notices,
            video: None,
            device,
            conformer: None,
            awaits_key: true,
            first_key: None,
            is_behind: false,
            sound: StreamSound::default(),
            survey: Some(Vec::new()),
            has_sound: true,
            is_lost: false,
            warnings: BTreeSet::new(),
        }
    }

    /// Decodes until the stream's form is known. A stream that is lost before its first picture has
    /// failed.
    pub fn survey(&mut self, timing: Timing) -> Result<(VideoInfo, Option<Arc<Feed>>)> {
        let deadline = Instant::now() + self.link.step_timeout() + KEY_FRAME_DELAY;
        let name = self.link.url.to_string();
        while let Some(times) = &self.survey {
            let span = times.last().zip(times.first()).map_or(0, |(last, first)| last - first);
            let is_measured = span >= TIME_TO_MEASURE
                || times.len() >= FRAMES_TO_MEASURE && timing != Timing::Unstamped;
            if is_measured && (span >= SOUND_DELAY || !self.sound.is_awaited()) {
                break;
            }
            match self.events.recv_deadline(deadline) {
                Ok(Event::Lost(failure)) if times.is_empty() => {
                    return Err(self.link.error(failure));
                }
                Ok(event @ Event::Lost(_)) => {
                    self.take(event)?;
                    break;
                }
                Ok(Event::End) | Err(_) => break,
                Ok(_) if Instant::now() > deadline => break,
                Ok(event) => self.take(event)?,
            }
        }
        let (Some(&(_, mut info)), Some(times)) = (self.conformer.as_ref(), self.survey.take())
        else {
            bail!(
                Input,
                "no frame of {name} can be decoded: it has sent no key frame, or is damaged"
            );
        };
        // SAFETY: the context is alive.
        let stated = self
            .video
            .as_ref()
            .and_then(|decoder| ratio(unsafe { (*decoder.as_ptr()).framerate }.into()));
        info.rate = rate::measure(&times, stated);
        let sound = self.sound.settle();
        self.has_sound = sound.is_some();
        Ok((info, sound))
    }

    pub fn run(mut self) {
        let events = self.events.clone();
        let end = events
            .iter()
            .take_while(|event| !matches!(event, Event::End))
            .try_for_each(|event| self.take(event));
        self.tell(|news| news.end = Some(end));
    }

    fn tell(&self, change: impl FnOnce(&mut News)) {
        change(&mut lock(&self.handover.news));
        self.handover.has_changed.notify_one();
    }

    fn leave_out(&mut self, what: &str) {
        if self.warnings.insert(what.into()) {
            warn_of_untaken(&[what.into()], &self.link.url.to_string(), &self.notices);
        }
    }

    fn take(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Track(parameters) => return self.open(parameters),
            Event::Video(packet, due) => return self.decode(&packet, due),
            Event::SoundDeclared => self.sound.is_declared = true,
            Event::Sound(..) if !self.has_sound => {
                self.leave_out("sound that began after the video")
            }
            Event::Sound(packet, heard) => {
                if self.sound.decode(packet, heard).is_err() && self.survey.is_none() {
                    self.leave_out("damaged sound");
                }
                if self.sound.is_mixed_down {
                    self.leave_out(
                        "channels of sound that began in mid-stream, which are mixed down",
                    );
                }
            }
            Event::Lost(failure) => {
                self.flush()?;
                self.sound.restart();
                self.is_lost = true;
                self.tell(|news| news.failure = Some(failure));
            }
            Event::End => {}
        }
        Ok(())
    }

    fn open(&mut self, parameters: Parameters) -> Result<()> {
        let (is_video, codec) = (parameters.medium() == Type::Video, parameters.id().name());
        let opened = if is_video {
            open_decoder(parameters, &mut self.device).map(|decoder| {
                (self.video, self.awaits_key, self.first_key) = (Some(decoder), true, None)
            })
        } else {
            SoundDecoder::new(parameters).map(|decoder| self.sound.decoder = Some(decoder))
        };
        match (opened, is_video) {
            (Ok(()), _) => {}
            (Err(cause), true) if self.survey.is_some() => {
                bail!(Input, cause => "cannot decode the {codec} video of {}: {cause}", self.link.url)
            }
            (Err(_), true) => {
                self.video = None;
                self.leave_out(&format!("video that cannot be decoded ({codec})"));
            }
            (Err(_), false) => {
                (self.sound.decoder, self.sound.is_declared) = (None, false);
                self.leave_out(&format!("sound that cannot be decoded ({codec})"));
            }
        }
        Ok(())
    }

    fn decode(&mut self, packet: &Packet, due: Instant) -> Result<()> {
        if !self.link.pause(due.saturating_duration_since(Instant::now())) {
            return Ok(());
        }
        if std::mem::take(&mut self.is_lost) {
            self.link.meter.count(|stats| stats.reconnections += 1);
            self.tell(|news| news.failure = None);
        }
        let Some(video) = &mut self.video else { return Ok(()) };
        if packet.is_key() && std::mem::take(&mut self.is_behind) {
            video.flush();
        }
        // A key frame needs no other, so a machine that is far too slow still shows those.
        let limit = if packet.is_key() { 2 * LONGEST_WAIT } else { LONGEST_WAIT };
        self.is_behind |= due.elapsed() > limit && self.survey.is_none();
        if self.is_behind {
            self.tell(|news| news.lost += 1);
            return Ok(());
        }
        self.first_key = self.first_key.or(packet.pts().filter(|_| packet.is_key()));
        if video.send_packet(packet).is_err() && !self.awaits_key {
            self.tell(|news| news.damaged += 1);
        }
        self.drain()
    }

    /// Gives up the pictures that the decoder has held back.
    fn flush(&mut self) -> Result<()> {
        let _ = self.video.as_mut().map(|video| video.send_eof());
        self.drain()
    }

    fn drain(&mut self) -> Result<()> {
        loop {
            let mut picture = frame::Video::empty();
            if self.video.as_mut().is_none_or(|video| video.receive_frame(&mut picture).is_err()) {
                return Ok(());
            }
            let is_damaged = picture.has_decode_errors() || picture.is_corrupt();
            self.awaits_key &=
                !picture.is_key() && self.first_key.is_none_or(|key| picture.pts() < Some(key));
            let Some(time) = picture.pts().filter(|_| !self.awaits_key) else { continue };
            let has_captions = picture.side_data(frame::side_data::Type::A53CC).is_some();
            let beside: Vec<_> =
                hdr::dynamic(&picture).chain(has_captions.then_some("closed captions")).collect();
            beside.into_iter().for_each(|what| self.leave_out(what));
            let Ok(picture) = self.device.fetch(picture) else {
                self.tell(|news| news.damaged += 1);
                continue;
            };
            let picture = self.conform(picture)?;
            self.survey.iter_mut().for_each(|times| times.push(time));
            let has_pushed_out = self.handover.pictures.force_push((picture, time)).is_some();
            self.tell(|news| {
                news.lost += u64::from(has_pushed_out);
                news.damaged += u64::from(is_damaged);
            });
        }
    }

    fn conform(&mut self, picture: frame::Video) -> Result<frame::Video> {
        let (conformer, _) = match &mut self.conformer {
            Some(known) => known,
            none => {
                let name = self.link.url.to_string();
                let conformer =
                    Conformer::new(&picture, Orientation::default(), &name, &self.notices)?;
                let (pixel_aspect, hdr10) =
                    (ratio(picture.aspect_ratio()), hdr::read(None, &picture));
                let mut info = VideoInfo { pixel_aspect, hdr10, ..conformer.info };
                let is_broadcast =
                    matches!(self.link.url.protocol(), Protocol::Udp | Protocol::Srt);
                if is_broadcast || info.field_order != FieldOrder::Progressive {
                    info.field_tags = FieldTags::OfFrames { is_swapped: false };
                }
                none.insert((conformer, info))
            }
        };
        let order = tags::field_order(&picture);
        let mut picture = conformer.conform(picture)?;
        tags::set_field_order(&mut picture, order);
        Ok(picture)
    }
}
