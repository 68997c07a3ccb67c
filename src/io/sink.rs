//! Where frames go.

use crossbeam::channel::unbounded;

use super::{Acceptance, Needs, Offer, Origin};
use crate::{
    error::Result,
    files::OutputFiles,
    video::{Frame, VideoInfo},
};

/// A taker of frames. The playout lane calls it, one call at a time. Several sinks may be called at
/// once, each on a thread.
///
/// Only [`write`](Self::write) is needed. A sink that wraps another hands on [`accept`](Self::accept),
/// `write` and [`finish`](Self::finish), and with those the sound and the files go along.
pub trait Sink: Send {
    /// Says what the sink wants of `offer`. It is called once, before the first frame. Nothing should
    /// be created or replaced yet, since the job may still fail.
    ///
    /// By default it asks in four steps: [`introduce`](Self::introduce), [`negotiate`](Self::negotiate),
    /// [`has_constant_rate`](Self::has_constant_rate) and [`files`](Self::files).
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let (contents, (answer, answers)) = (offer.source.contents.clone(), unbounded());
        self.introduce(&Origin { contents, offer: Some((offer.clone(), answer)) });
        let video = self.negotiate(&offer.video)?;
        let mut needs = Needs {
            has_constant_rate: self.has_constant_rate(),
            files: self.files(),
            ..Needs::default()
        };
        answers.try_iter().for_each(|behind| needs.merge(behind));
        Ok(Acceptance { video, needs })
    }

    /// Tells the sink where the stream comes from.
    fn introduce(&mut self, _origin: &Origin) {}

    /// Says in what form the sink wants the stream that is `offered`: see [`Acceptance::new`].
    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        Ok(*offered)
    }

    /// Whether the output has no timestamps. Frames are then repeated or dropped to keep time.
    fn has_constant_rate(&self) -> bool {
        false
    }

    /// Takes the next frame.
    fn write(&mut self, frame: &Frame<'_>) -> Result<()>;

    /// Completes the output. It is called once when the lanes have ended, whatever ended them.
    /// [`Handle::stop_within`](crate::Handle::stop_within) may call it sooner, on another thread.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    /// The files of a sink that [`Output::open`](super::Output::open) has made. Through them a
    /// pipeline keeps the old files until the new ones are good.
    ///
    /// A wrapper that does not hand on `accept` should hand on these. Otherwise they are written in place.
    fn files(&self) -> Option<OutputFiles> {
        None
    }
}

/// One of trilane's own sinks with its files. It answers the four steps too, from its `accept`.
pub(super) struct OpenedSink {
    pub sink: Box<dyn Sink>,
    pub files: Option<OutputFiles>,
    pub origin: Origin,
}

impl Sink for OpenedSink {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let mut accepted = self.sink.accept(offer)?;
        (accepted.needs.has_constant_rate, accepted.needs.files) =
            (self.has_constant_rate(), self.files());
        Ok(accepted)
    }

    fn introduce(&mut self, origin: &Origin) {
        self.origin = origin.clone();
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        let offer = self.origin.offer.as_ref().map(|(offer, _)| offer.with_video(*offered));
        let Acceptance { video, needs } =
            self.accept(&offer.unwrap_or_else(|| Offer::new(*offered)))?;
        self.origin.answer(needs);
        Ok(video)
    }

    fn has_constant_rate(&self) -> bool {
        self.sink.has_constant_rate()
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.sink.write(frame)
    }

    fn finish(&mut self) -> Result<()> {
        self.sink.finish()
    }

    fn files(&self) -> Option<OutputFiles> {
        self.files.clone()
    }
}

impl Drop for OpenedSink {
    /// The sink's way to close its file may hold one of these files, and so keep them all alive.
    fn drop(&mut self) {
        drop(self.files.as_ref().map(OutputFiles::take_close));
    }
}
