//! A ring of slots that two contexts hand back and forth.
//!
//! A slot travels by value, forward when full and back when free, with the fence of its last user.
//!
//! - Taking a slot: receive it (the CPU event), `glWaitSync`, delete the fence.
//! - Passing it on: `glFenceSync`, `glFlush`, send it.
//!
//! Two waits are needed, because a GL call returns long before the GPU has done it. The channel
//! tells the other *thread* that the commands are issued, and the fence tells the other *context*
//! that they are done. With three slots, an uploader and a renderer overlap like this:
//!
//! ```text
//! producer   fill 0 │ fill 1 │ fill 2 │ fill 0 │ fill 1
//! consumer          │ use 0  │ use 1  │ use 2  │ use 0
//! ```
//!
//! If the consumer is the slower, the producer waits for slot 0 to come back, so no more than three
//! frames are ever under way.
//!
//! On some GPUs each hand-over costs more than a small frame does, since the GPU changes contexts for
//! it. An end can then keep a *batch* of slots, and pass them on with one fence.
//!
//! What a slot holds is reachable only through the [`Slot`] guard that taking returns, and passing
//! on consumes that guard. Dropping either end closes the ring for the other.

use std::ops::{Deref, DerefMut};

use crossbeam::channel::{Receiver, Sender, TryRecvError, bounded};

use crate::{
    error::{Result, bail},
    gl::{Gl, SharedFence},
};

/// Which contexts a ring's two ends serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Span {
    TwoContexts,
    /// One context's commands run in order, so slots need no fences.
    OneContext,
}

impl Span {
    pub fn ring<T>(self, gl: &Gl, contents: Vec<T>) -> Result<(RingEnd<T>, RingEnd<T>)> {
        if contents.is_empty() {
            bail!(Usage, "a ring needs at least one slot");
        }
        let (to_producer, free) = bounded(contents.len());
        let (to_consumer, full) = bounded(contents.len());
        for (index, content) in contents.into_iter().enumerate() {
            let fence = self.seal(gl)?;
            // There is room for every slot, and `free` is still here.
            let _ = to_producer.send(Parcel { index, content, fence });
        }
        let end = |incoming, outgoing, waiting| RingEnd {
            incoming,
            outgoing,
            waiting,
            held: None,
            batch: 1,
            unsent: Vec::new(),
            span: self,
        };
        Ok((end(free, to_consumer, Some(full.clone())), end(full, to_producer, None)))
    }

    /// Starts the commands issued so far, and gives what the next user of a slot must wait for.
    fn seal(self, gl: &Gl) -> Result<Option<SharedFence>> {
        match self {
            Self::TwoContexts => SharedFence::new(gl).map(Some),
            Self::OneContext => {
                gl.flush();
                Ok(None)
            }
        }
    }
}

struct Parcel<T> {
    index: usize,
    content: T,
    /// `None` once the holder has waited for it.
    fence: Option<SharedFence>,
}

/// Makes a ring of slots, each with one of `contents`, for two contexts of `gl`'s share group.
///
/// The first end takes free slots and passes on full ones; the second takes those and passes them
/// back. Each hand-over is fenced, so a slot's GL objects are safe to use while it is held. Bind
/// them afresh after each [`take`](RingEnd::take), as OpenGL 4.6, section 5.3.3 demands.
///
/// ```
/// # fn main() -> trilane::Result<()> {
/// let [here, there] = trilane::Gpu::open(0)?.contexts()?;
/// let gl = here.make_current()?;
/// let (mut producer, mut consumer) = trilane::ring(&gl, vec![0; 3])?;
/// let loader = std::thread::spawn(move || {
///     let gl = there.make_current()?;
///     (1..=10).try_for_each(|number| {
///         let Some(mut slot) = producer.take(&gl) else { return Ok(()) };
///         *slot = number;
///         slot.pass_on()
///     })
/// });
/// let mut sum = 0;
/// while let Some(slot) = consumer.take(&gl) {
///     sum += *slot;
///     slot.pass_on()?;
/// }
/// assert_eq!(sum, 55);
/// loader.join().unwrap()
/// # }
/// ```
pub fn ring<T>(gl: &Gl, contents: Vec<T>) -> Result<(RingEnd<T>, RingEnd<T>)> {
    Span::TwoContexts.ring(gl, contents)
}

/// One thread's end of a [`ring`]. It is `Send` if `T` is. Dropping it closes the ring.
pub struct RingEnd<T> {
    incoming: Receiver<Parcel<T>>,
    outgoing: Sender<Parcel<T>>,
    /// On the producer's end, the full slots that the consumer has yet to take.
    waiting: Option<Receiver<Parcel<T>>>,
    held: Option<Parcel<T>>,
    /// How many slots go in one hand-over, and those that wait for the rest of theirs.
    batch: usize,
    unsent: Vec<Parcel<T>>,
    span: Span,
}

impl<T> RingEnd<T> {
    /// Makes it pass on `batch` slots at a time. The ring needs twice as many, or both ends could
    /// wait for the rest of a batch. Call [`hand_over`](Self::hand_over) after the last.
    pub(crate) fn in_batches_of(self, batch: usize) -> Self {
        assert!(batch == 1 || self.outgoing.capacity() >= Some(2 * batch));
        Self { batch, ..self }
    }

    /// Sends the slots that wait for the rest of their batch.
    pub(crate) fn hand_over(&mut self, gl: &Gl) -> Result<()> {
        if !self.unsent.is_empty() {
            let fence = self.span.seal(gl)?;
            self.send(fence);
        }
        Ok(())
    }

    /// The other end takes slots in order, so its wait for the first one's fence serves for all.
    fn send(&mut self, mut fence: Option<SharedFence>) {
        for parcel in self.unsent.drain(..) {
            let _ = self.outgoing.send(Parcel { fence: fence.take(), ..parcel });
        }
    }

    /// Blocks until a slot has arrived, and gives its index. `None` means that the other end is
    /// gone and has left no more. This is the first half of [`take`](Self::take), for a caller
    /// that times the two waits apart.
    pub(crate) fn receive(&mut self) -> Option<usize> {
        if self.held.is_none() {
            self.held = self.incoming.recv().ok();
        }
        self.held.as_ref().map(|parcel| parcel.index)
    }

    /// Whether a slot arrives within `timeout`. `None` means that none ever will.
    pub(crate) fn wait(&mut self, timeout: std::time::Duration) -> Option<bool> {
        if self.held.is_none() {
            match self.incoming.recv_timeout(timeout) {
                Err(cause) if cause.is_disconnected() => return None,
                received => self.held = received.ok(),
            }
        }
        Some(self.held.is_some())
    }

    /// What the slot that has been received holds. Its GL objects may not be used until it is taken.
    pub(crate) fn peek(&self) -> Option<&T> {
        self.held.as_ref().map(|parcel| &parcel.content)
    }

    /// How many slots have been sent to this end, and how many by it, that are yet to be received.
    pub(crate) fn queued(&self) -> [usize; 2] {
        [self.incoming.len(), self.outgoing.len()]
    }

    /// Whether a slot has arrived. It does not block.
    pub(crate) fn has_slot(&self) -> bool {
        self.held.is_some() || !self.incoming.is_empty()
    }

    /// Whether a slot has arrived and its last user's GPU work is done. It does not block.
    pub(crate) fn is_ready(&mut self, gl: &Gl) -> Result<bool> {
        if self.held.is_none() {
            self.held = self.incoming.try_recv().ok();
        }
        match &self.held {
            Some(Parcel { fence: Some(fence), .. }) => fence.is_signalled(gl),
            held => Ok(held.is_some()),
        }
    }

    /// For a producer that must not wait: if no slot is free, takes back the oldest one that waits
    /// for the consumer. Says whether it did, and so dropped what that slot held.
    pub(crate) fn reclaim(&mut self) -> bool {
        if self.held.is_some() {
            return false;
        }
        match (self.incoming.try_recv(), &self.waiting) {
            (Err(TryRecvError::Empty), Some(waiting)) => {
                self.held = waiting.try_recv().ok();
                self.held.is_some()
            }
            (free, _) => {
                self.held = free.ok();
                false
            }
        }
    }

    /// Blocks until the next slot has arrived, and takes it for the commands that `gl` issues from
    /// now on. `None` means that the other end is gone and has left no more.
    ///
    /// # Panics
    /// If `gl` is of another share group than the ring.
    pub fn take<'a>(&'a mut self, gl: &'a Gl) -> Option<Slot<'a, T>> {
        self.receive()?;
        if let Some(fence) = self.held.as_mut()?.fence.take() {
            fence.wait(gl);
        }
        Some(Slot { end: self, gl })
    }
}

/// A slot that one context may use. If it is dropped instead of passed on, its end takes it again.
///
/// It cannot be used once it is passed on:
///
/// ```compile_fail,E0382
/// fn misuse(mut slot: trilane::Slot<'_, u32>) {
///     let _ = slot.pass_on();
///     *slot = 1;
/// }
/// ```
///
/// Nor can anything that was borrowed from it:
///
/// ```compile_fail,E0505
/// fn misuse(slot: trilane::Slot<'_, u32>) -> u32 {
///     let content = &*slot;
///     let _ = slot.pass_on();
///     *content
/// }
/// ```
///
/// And it stays on its context's thread:
///
/// ```compile_fail,E0277
/// fn misuse(slot: trilane::Slot<'_, u32>) {
///     std::thread::scope(|scope| drop(scope.spawn(move || slot.pass_on())));
/// }
/// ```
pub struct Slot<'a, T> {
    end: &'a mut RingEnd<T>,
    gl: &'a Gl,
}

const HELD: &str = "an end holds its slot for as long as the guard lives";

impl<T> Slot<'_, T> {
    /// Which of the ring's slots this is.
    pub fn index(&self) -> usize {
        self.end.held.as_ref().expect(HELD).index
    }

    /// Whether another slot waits behind this one.
    pub(crate) fn has_successor(&self) -> bool {
        !self.end.incoming.is_empty()
    }

    /// Hands the slot to the other end. If that end is gone, a later `take` says so.
    pub fn pass_on(self) -> Result<()> {
        let is_last = self.end.unsent.len() + 1 == self.end.batch;
        let fence = if is_last { self.end.span.seal(self.gl)? } else { None };
        self.end.unsent.push(self.end.held.take().expect(HELD));
        if is_last {
            self.end.send(fence);
        }
        Ok(())
    }
}

impl<T> Drop for Slot<'_, T> {
    fn drop(&mut self) {
        // The end may move to another context before it is used again.
        if let Some(parcel) = &mut self.end.held {
            parcel.fence = self.end.span.seal(self.gl).unwrap_or_default();
        }
    }
}

impl<T> Deref for Slot<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.end.held.as_ref().expect(HELD).content
    }
}

impl<T> DerefMut for Slot<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.end.held.as_mut().expect(HELD).content
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gl::Gpu;

    fn context() -> Gl {
        Gpu::open(0).unwrap().context().unwrap()
    }

    fn send(end: &mut RingEnd<u32>, gl: &Gl, value: u32) {
        let mut slot = end.take(gl).unwrap();
        *slot = value;
        slot.pass_on().unwrap();
    }

    #[test]
    fn a_closed_ring_still_delivers_what_was_sent() {
        let gl = context();
        let (mut producer, mut consumer) = ring(&gl, vec![0; 2]).unwrap();
        send(&mut producer, &gl, 7);
        drop(producer);
        let slot = consumer.take(&gl).unwrap();
        assert_eq!(*slot, 7);
        slot.pass_on().unwrap();
        assert!(consumer.take(&gl).is_none());
    }

    #[test]
    fn reclaiming_drops_the_oldest_frame_and_only_when_none_is_free() {
        let gl = context();
        let (mut producer, mut consumer) = ring(&gl, vec![0; 2]).unwrap();
        let dropped = [1, 2, 3].map(|frame| {
            let dropped = producer.reclaim();
            send(&mut producer, &gl, frame);
            dropped
        });
        assert_eq!(dropped, [false, false, true]);
        assert_eq!(*consumer.take(&gl).unwrap(), 2);
    }

    #[test]
    fn an_end_knows_what_waits_for_it() {
        let gl = context();
        let (mut producer, mut consumer) = Span::OneContext.ring(&gl, vec![0; 5]).unwrap();
        assert!(producer.has_slot() && !consumer.has_slot() && !consumer.is_ready(&gl).unwrap());
        [7, 8, 9].into_iter().for_each(|value| send(&mut producer, &gl, value));
        assert_eq!(producer.queued(), [2, 3]);
        for index in 0..3 {
            assert!(consumer.is_ready(&gl).unwrap() && consumer.has_slot());
            assert_eq!(consumer.receive(), Some(index));
            let slot = consumer.take(&gl).unwrap();
            assert_eq!((slot.index(), slot.has_successor()), (index, index < 2));
            slot.pass_on().unwrap();
        }
    }

    #[test]
    fn a_batch_goes_when_it_is_full_or_is_handed_over() {
        let gl = context();
        let (producer, mut consumer) = ring(&gl, vec![0; 6]).unwrap();
        let mut producer = producer.in_batches_of(3);
        let arrived = [1, 2, 3, 4].map(|frame| {
            send(&mut producer, &gl, frame);
            consumer.queued()[0]
        });
        assert_eq!(arrived, [0, 0, 3, 3]);
        producer.hand_over(&gl).unwrap();
        for frame in 1..=4 {
            let slot = consumer.take(&gl).unwrap();
            assert_eq!(*slot, frame);
            slot.pass_on().unwrap();
        }
    }

    #[test]
    fn a_slot_that_is_not_passed_on_is_not_lost() {
        let gl = context();
        let (mut producer, _consumer) = ring(&gl, vec![5]).unwrap();
        drop(producer.take(&gl));
        assert_eq!(*producer.take(&gl).unwrap(), 5);
    }
}
