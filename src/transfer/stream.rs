//! A buffer for data that changes at every use.

use std::{rc::Rc, sync::Arc};

use glow::{MAP_FLUSH_EXPLICIT_BIT, MAP_READ_BIT, MAP_WRITE_BIT};

use super::{
    Chunk, Region, Strategy, Upload, Usage,
    region::{Home, Place},
    upload::Way,
};
use crate::{
    error::{Result, bail},
    gl::{Buffer, Fence, Gl, Memory, Target},
};

/// Regions start on a cache line at least.
const MIN_ALIGNMENT: usize = 64;
/// Regions that stay mapped share a buffer up to this size. Larger ones get one each, because
/// drivers track whole buffers, and would make a transfer wait for its neighbour's.
const MAX_SHARING_BYTES: usize = 64 << 10;
const MAX_DEPTH: usize = 1 << 20;

/// What a [`StreamBuffer`] carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// Texels, for textures of two or three dimensions.
    Pixels,
    /// Vertex or instance attributes.
    Vertices,
    /// A uniform block.
    Uniforms,
}

/// The shape of a [`StreamBuffer`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StreamOptions {
    /// What it carries.
    pub content: Content,
    /// Bytes in a region.
    pub size: usize,
    /// How many regions take turns: how far the GPU may be behind before the CPU waits for it.
    pub depth: usize,
    /// The strategy, or `None` for the driver's default.
    pub upload: Option<Upload>,
    /// The hint, for strategies that give one.
    pub usage: Usage,
}

impl StreamOptions {
    /// Three regions of `size` bytes, by the driver's default strategy.
    pub fn new(content: Content, size: usize) -> Self {
        Self { content, size, depth: 3, upload: None, usage: Usage::Stream }
    }
}

/// A ring of regions for pixels, vertices or uniforms: the CPU fills one while the GPU reads others.
///
/// [`lend`](Self::lend) a region, fill it, [`submit`](Self::submit) it, and issue the commands that
/// read it before lending again. Call [`fence`](Self::fence) after each draw, or once a frame.
/// Every region starts on a multiple of the uniform offset alignment. It stays on its context's thread.
///
/// ```
/// use trilane::{Content, Gpu, StreamBuffer, StreamOptions};
///
/// # fn main() -> trilane::Result<()> {
/// let gl = Gpu::open(0)?.context()?;
/// let mut options = StreamOptions::new(Content::Uniforms, 16);
/// options.depth = 3 * 100;
/// let mut uniforms = StreamBuffer::new(&gl, &options)?;
/// for _frame in 0..10 {
///     for draw in 0..100 {
///         let mut region = uniforms.lend()?;
///         region.fill(draw);
///         uniforms.submit(region)?.bind_uniforms(0);
///         // Draw here, through `gl.raw()`.
///     }
///     uniforms.fence()?;
/// }
/// # Ok(())
/// # }
/// ```
pub struct StreamBuffer {
    gl: Gl,
    upload: Upload,
    size: usize,
    /// Empty if pixels go up directly.
    buffers: Vec<Buffer>,
    berths: Vec<Berth>,
    next: usize,
    /// The regions that were submitted since the last fence.
    unfenced: Vec<usize>,
}

/// What the stream keeps of a region.
struct Berth {
    buffer: usize,
    offset: usize,
    home: Arc<Home>,
    reader: LastUse,
}

/// The GPU's last use of a region, as far as it is ours to wait for.
enum LastUse {
    None,
    Unfenced,
    Fenced(Rc<Fence>),
}

impl StreamBuffer {
    /// Fails if the driver lacks the strategy, and then lists those that it has.
    pub fn new(gl: &Gl, options: &StreamOptions) -> Result<Self> {
        let &StreamOptions { content, size, depth, upload, usage } = options;
        if !(1..=i32::MAX as usize).contains(&size) || !(1..=MAX_DEPTH).contains(&depth) {
            bail!(
                Usage,
                "a stream has 1 to {MAX_DEPTH} regions of 1 byte to 2 GiB, not {depth} of {size}"
            );
        }
        let upload = Upload::choose(upload, gl.capabilities())?;
        let target = match content {
            Content::Pixels => Target::Unpack,
            Content::Vertices => Target::Vertices,
            Content::Uniforms => Target::Uniform,
        };
        let stride = size.next_multiple_of(gl.capabilities().uniform_alignment.max(MIN_ALIGNMENT));
        let is_shared = upload.appends() || upload.needs_fences() && size <= MAX_SHARING_BYTES;
        let (count, each) = if is_shared { (1, depth) } else { (depth, 1) };

        let (mut buffers, mut berths) = (Vec::new(), Vec::new());
        for index in 0..count {
            let bytes = stride * each;
            let mutable = || Buffer::new(gl, target, bytes, usage.draw());
            let viewed = |(buffer, memory)| (Some(buffer), Some(memory));
            let (buffer, memory) = match upload.way() {
                Way::Client => {
                    let is_bare = (upload, content) == (Upload::Direct, Content::Pixels);
                    ((!is_bare).then(mutable).transpose()?, Some(Memory::client(bytes)?))
                }
                Way::Mapped(_) => (Some(mutable()?), None),
                Way::Persistent(bits) => {
                    // Mesa keeps a buffer that may be read in cached system memory. Otherwise on
                    // AMD it is write-combined video memory, which the kernel's `read` fills slowly.
                    let read = if content == Content::Pixels { MAP_READ_BIT } else { 0 };
                    viewed(Buffer::persistent(gl, target, bytes, read | MAP_WRITE_BIT | bits)?)
                }
                Way::Pinned => viewed(Buffer::pinned(gl, target, bytes, usage.draw())?),
            };
            buffers.extend(buffer);
            let mut parts = memory.into_iter().flat_map(|memory| memory.split(stride, size));
            for offset in (0..bytes).step_by(stride) {
                let home = Arc::new(Home::default());
                *home.memory() = parts.next();
                berths.push(Berth { buffer: index, offset, home, reader: LastUse::None });
            }
        }
        Ok(Self { gl: gl.clone(), upload, size, buffers, berths, next: 0, unfenced: Vec::new() })
    }

    /// The strategy in use.
    pub fn upload(&self) -> Upload {
        self.upload
    }

    /// How many regions may be lent at once. A strategy that maps ranges of one buffer lends one,
    /// since GL maps a buffer once at a time and cannot read it meanwhile.
    pub fn capacity(&self) -> usize {
        if self.upload.appends() { 1 } else { self.berths.len() }
    }

    /// Whether the region whose turn it is has come back. They are lent in order.
    pub(crate) fn has_next(&self) -> bool {
        Arc::strong_count(&self.berths[self.next].home) == 1
    }

    /// Blocks until the GPU is done with the next region, and lends it.
    pub fn lend(&mut self) -> Result<Region> {
        let depth = self.berths.len();
        let is_lent = |index: usize| Arc::strong_count(&self.berths[index].home) > 1;
        let last = (self.next + depth - 1) % depth;
        // A range that was dropped unused is still mapped, so it has to go out again.
        let is_open = |index| is_lent(index) || self.berths[index].home.memory().is_some();
        let index = if self.upload.appends() && is_open(last) { last } else { self.next };
        if is_lent(index) {
            bail!(Usage, "this stream lends {} at a time; submit a region first", self.capacity());
        }
        if matches!(self.berths[index].reader, LastUse::Unfenced) {
            self.fence()?;
        }
        let berth = &mut self.berths[index];
        if let LastUse::Fenced(fence) = &berth.reader {
            fence.client_wait()?;
        }
        berth.reader = LastUse::None;

        let mut memory = berth.home.memory().take();
        if let (None, Way::Mapped(bits)) = (&memory, self.upload.way()) {
            let buffer = &self.buffers[berth.buffer];
            if self.upload == Upload::InvalidateData {
                buffer.invalidate(&self.gl);
            }
            let range = berth.offset..berth.offset + self.size;
            memory = Some(buffer.map(&self.gl, range, MAP_WRITE_BIT | bits)?);
        }
        self.next = (index + 1) % depth;
        Ok(Region { index, memory, home: berth.home.clone() })
    }

    /// Hands a filled region to GL. It fails if another stream lent the region.
    pub fn submit(&mut self, mut region: Region) -> Result<Chunk<'_>> {
        let (gl, index, length) = (&self.gl, region.index, self.size);
        let is_own = |berth: &&mut Berth| Arc::ptr_eq(&berth.home, &region.home);
        let Some(berth) = self.berths.get_mut(index).filter(is_own) else {
            bail!(Usage, "the region belongs to another stream");
        };
        let Some(buffer) = self.buffers.get(berth.buffer) else {
            drop(region);
            return Ok(Chunk { gl, place: Place::Client(berth.home.memory()) });
        };
        let offset = berth.offset;
        match self.upload.way() {
            // Any other length would leave the buffer shorter than a uniform block's range.
            Way::Client if self.upload == Upload::Direct && length.is_multiple_of(16) => {
                buffer.replace(gl, &region);
            }
            Way::Client => {
                if self.upload != Upload::Subdata {
                    buffer.orphan(gl);
                }
                buffer.write(gl, &region);
            }
            Way::Mapped(bits) => {
                if bits & MAP_FLUSH_EXPLICIT_BIT != 0 {
                    buffer.flush(gl, 0..length);
                }
                region.memory.take().into_iter().for_each(|memory| buffer.unmap(gl, memory));
            }
            Way::Persistent(MAP_FLUSH_EXPLICIT_BIT) => buffer.flush(gl, offset..offset + length),
            Way::Persistent(_) | Way::Pinned => {}
        }
        if self.upload.needs_fences() {
            berth.reader = LastUse::Unfenced;
            self.unfenced.push(index);
        }
        Ok(Chunk { gl, place: Place::Buffer { buffer, offset, length } })
    }

    /// Marks the end of the commands that read the regions submitted since the last call.
    ///
    /// Without it the stream is still safe, but waits for all commands whenever it wraps.
    pub fn fence(&mut self) -> Result<()> {
        if !self.unfenced.is_empty() {
            let fence = Rc::new(Fence::new(&self.gl)?);
            for index in self.unfenced.drain(..) {
                self.berths[index].reader = LastUse::Fenced(fence.clone());
            }
        }
        Ok(())
    }
}
