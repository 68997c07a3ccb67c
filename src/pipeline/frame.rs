//! What travels from lane to lane.

use std::{collections::VecDeque, time::Instant};

use crate::{
    audio::SoundWindow,
    error::Result,
    gl::Gl,
    transfer::Surfaces,
    video::{DeviceFrame, Field, FieldOrder, Moment},
};

/// Which frame a slot or a buffer holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct FrameMeta {
    /// Counted from 0 in the order of drawing.
    pub number: u64,
    pub moment: Moment,
    pub field: Field,
    /// That of the frame that it is made from, if that states one.
    pub field_order: Option<FieldOrder>,
    /// How often an output with a constant rate gets it, if no frame is dropped on the way: 1 as a
    /// rule, 0 if it is one too many, and more if it must fill a gap.
    pub repeat_count: u64,
    /// Whether it is a copy of the frame before, because the source had no new one.
    pub is_held: bool,
    /// Whether it is drawn only so that effects remember it.
    pub is_pre_roll: bool,
    pub captured: Instant,
}

impl FrameMeta {
    /// A frame that is written once.
    pub fn new(number: u64, moment: Moment, captured: Instant) -> Self {
        Self {
            number,
            moment,
            field: Field::First,
            field_order: None,
            repeat_count: 1,
            is_held: false,
            is_pre_roll: false,
            captured,
        }
    }

    /// Checks for GL errors at frames 0, 1, 2, 4, 8 and so on, and then at every 256th.
    /// `glGetError` stalls a threaded driver, and checking seldom loses nothing: an error stays
    /// until it is read, and each frame makes the same calls as the one before.
    pub fn check_now_and_then(&self, gl: &Gl, doing: &str) -> Result<()> {
        let is_due = self.number.is_multiple_of(256) || self.number.is_power_of_two();
        if is_due { gl.check(doing) } else { Ok(()) }
    }
}

/// What the capture lane knows of a frame that it has read, beside its pixels.
pub(super) struct Captured {
    pub meta: FrameMeta,
    /// More frames that are to be drawn from the same pixels, where the rate is raised.
    pub further: VecDeque<FrameMeta>,
    pub sound: SoundWindow,
    /// Its pixels, if they are not in the memory that was lent for them.
    pub on_device: Option<DeviceFrame>,
}

impl From<FrameMeta> for Captured {
    fn from(meta: FrameMeta) -> Self {
        Self { meta, further: VecDeque::new(), sound: SoundWindow::default(), on_device: None }
    }
}

/// The content of a slot, in either ring.
pub(super) struct GpuFrame {
    pub surfaces: Surfaces,
    pub meta: FrameMeta,
    /// As in [`Captured`], in the input ring.
    pub further: VecDeque<FrameMeta>,
    /// The sound at the frame, in the input ring of a job whose shaders listen. Otherwise silence.
    pub sound: SoundWindow,
}

impl GpuFrame {
    /// Textures that hold no frame yet.
    pub fn new(surfaces: Surfaces) -> Self {
        let meta = FrameMeta::new(0, Moment::default(), Instant::now());
        Self { surfaces, meta, further: VecDeque::new(), sound: SoundWindow::default() }
    }
}
