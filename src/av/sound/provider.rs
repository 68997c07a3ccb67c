//! A container's sound track, for a job that changes its sound.

use std::sync::Arc;

use super::{Consumer, DecodedTrack, SoundDecoder, TrackPackets};
use crate::{
    audio::{Delivery, Request, SECOND, SoundFormat, SoundProvider, SoundSource},
    av::{
        Dispatcher, TrackReader,
        demux::{StoredContainer, describe},
    },
    error::{Result, bail, error},
    video::Pace,
};

/// Sound that is wanted from before this time is read from its start. That is exact to the sample
/// even in Matroska, whose timestamps are milliseconds.
const NEAR: i64 = 60 * SECOND;
/// After a seek, a codec must settle.
const PRE_ROLL: i64 = SECOND;

#[derive(Debug)]
pub(crate) struct ContainerSound {
    container: StoredContainer,
    index: usize,
    format: SoundFormat,
    is_pipe: bool,
}

fn decoded(reader: TrackReader, consumer: Consumer) -> DecodedTrack {
    let decoder = SoundDecoder::new(reader.track().parameters.clone()).ok();
    DecodedTrack::new(TrackPackets::new(reader, None), decoder, consumer)
}

impl ContainerSound {
    /// The track of `dispatcher` with this `index`. `container` opens the same file.
    pub fn new(
        dispatcher: &Dispatcher,
        index: usize,
        container: StoredContainer,
    ) -> Result<Arc<Self>> {
        let (track, transport) = (&dispatcher.catalog.tracks[index], &dispatcher.transport);
        let what = format!("the {} of {}", describe(track), transport.name);
        let decoder = SoundDecoder::new(track.parameters.clone());
        let format = decoder
            .map_err(|cause| error!(Input, cause => "cannot decode {what}: {cause}"))?
            .format();
        if !SoundFormat::RATES.contains(&format.rate)
            || !(1..=64).contains(&format.layout.channels())
        {
            bail!(Input, "cannot decode {what}: it states no rate, or no channels");
        }
        Ok(Arc::new(Self { container, index, format, is_pipe: transport.is_pipe }))
    }
}

impl SoundProvider for ContainerSound {
    fn format(&self) -> SoundFormat {
        self.format
    }

    fn pace(&self) -> Pace {
        if self.is_pipe { Pace::Piped } else { Pace::OnDemand }
    }

    fn open(self: Arc<Self>, _: Pace) -> Result<Box<dyn SoundSource>> {
        Ok(match self.is_pipe {
            true => Box::new(decoded(
                TrackReader::new(&self.container.open()?, self.index),
                Consumer::Encoder,
            )),
            false => Box::new(LazyTrack { sound: self, track: None }),
        })
    }
}

/// It opens its file at the first read, which says from when the sound is wanted.
struct LazyTrack {
    sound: Arc<ContainerSound>,
    track: Option<DecodedTrack>,
}

impl SoundSource for LazyTrack {
    fn read(&mut self, request: Request) -> Result<Delivery> {
        if let Some(track) = &mut self.track {
            return track.read(request);
        }
        let time = if request.from < NEAR { 0 } else { request.from - PRE_ROLL };
        let reader = TrackReader::apart(&self.sound.container.open()?, self.sound.index, time)?;
        self.track.insert(decoded(reader, Consumer::Mix)).read(request)
    }

    fn damaged(&self) -> u64 {
        self.track.as_ref().map_or(0, DecodedTrack::damaged)
    }
}
