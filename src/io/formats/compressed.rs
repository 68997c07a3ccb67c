//! Containers and streams as sources and sinks. `av` does their work.

use std::time::Duration;

use crossbeam::channel::bounded;

use crate::{
    av::{Companions, DecodedSource, EncodedSink, Staging, StreamSource, Upstream},
    error::Result,
    io::{Acceptance, Needs, Offer, Origin, Sink, Source, description::Contents, offer::Sharing},
    message::message,
    options::Claims,
    video::{Frame, FrameMut, Pace, Reading, VideoInfo},
};
use std::path::Path;

impl Source for DecodedSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        self.read(frame)
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.seek(time)
    }

    fn origin(&self) -> Origin {
        Origin::of(Contents {
            media: Some(self.media.clone()),
            meter: self.meter(),
            decoder: self.decoded_by,
            software_format: self.software_format,
            is_in_cuda: self.is_in_cuda,
            plays: self.gif.map(|gif| gif.plays),
            is_opaque: self.gif.is_some_and(|gif| gif.is_opaque),
            ..Contents::default()
        })
    }

    fn pace(&self) -> Pace {
        self.pace()
    }

    fn frame_count(&self) -> Option<u64> {
        self.frame_count
    }

    fn duration(&self) -> Option<Duration> {
        self.duration
    }
}

impl Source for StreamSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        self.read(frame)
    }

    fn origin(&self) -> Origin {
        let feeds = self.sound.iter().cloned().collect();
        Origin::of(Contents { feeds, meter: Some(self.meter()), ..Contents::default() })
    }

    fn pace(&self) -> Pace {
        Pace::Live
    }
}

impl Sink for EncodedSink {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let (Offer { video, source, run }, (complete, completion)) = (offer, bounded(1));
        offer.warn_of_picture_metadata(&self.name, &self.options);
        let job =
            (self.options.resume || run.part.is_some()).then(|| run.fingerprint()).transpose()?;
        let (contents, sounds) = (&source.contents, source.contents.encoded_sounds());
        let (media, splice) = (contents.media.as_ref(), contents.splice.as_deref());
        let upstream = Upstream {
            size: source.video.size,
            has_alpha: offer.has_alpha(),
            companions: Companions { media, splice, sounds: &sounds, pace: source.pace },
            length: run.length,
            staging: job.map(|job| Staging {
                part: run.part,
                job,
                will_run: run.will_run,
                completion,
            }),
        };
        let meters = Vec::from_iter(self.target.join_run(run.has_other_sinks));
        let wants_sdr = video.color.transfer.is_hdr() && self.needs_sdr();
        if wants_sdr {
            self.options.notices.warn(message!("{} gets the HDR video tone-mapped, since streaming services take H.264 only as SDR; `tonemap` has settings for that, and {CODEC} hevc keeps HDR", self.name));
        }
        let (video, progress) =
            self.open(&if wants_sdr { video.tone_mapped() } else { *video }, upstream)?;
        let joined = |path: &Path| Sharing::Joined(path.into(), self.options.clone().into());
        let (cuda, sharing) =
            (self.cuda_context(), self.joinable_file().map_or(Sharing::Impossible, joined));
        let claims = Claims { is_container: true, ..Claims::default() };
        let (progress, completions) = (Vec::from_iter(progress), vec![complete]);
        Ok(Acceptance {
            video,
            needs: Needs {
                claims,
                wants_sdr,
                cuda,
                sharing,
                meters,
                progress,
                completions,
                ..Needs::default()
            },
        })
    }

    fn has_constant_rate(&self) -> bool {
        self.has_constant_rate()
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.write(frame)
    }

    fn finish(&mut self) -> Result<()> {
        self.finish()
    }
}
