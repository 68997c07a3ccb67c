//! The ways to get textures back, and the memory that they arrive in.

use glow::{MAP_COHERENT_BIT, MAP_READ_BIT};

use super::{Strategy, Surfaces, Usage, interop::DeviceReadback, surfaces::Backing};
use crate::{
    cuda,
    error::{Error, Result},
    gl::{Buffer, Feature, Fence, Framebuffer, Gl, Memory, Target, TextureSpan},
    names::named_enum,
    video::{Bytes, DeviceBytes},
};

named_enum! {
    /// A way to get frames back from the GPU. `trilane bench transfer` measures them.
    pub enum Readback as "readback strategy" {
        /// `glGetTexImage` into client memory, synchronously.
        Direct = "direct",
        /// `glReadPixels` into a buffer, by the context that draws; fenced, and mapped for each frame.
        ReadPixels = "read-pixels",
        /// `glGetTexImage` into a buffer; fenced, and mapped for each frame.
        Pbo = "pbo",
        /// Like `Pbo`, through a `STREAM_COPY` buffer and `glCopyBufferSubData`.
        Staged = "staged",
        /// Into a buffer that is mapped for life, coherently; fenced.
        Persistent = "persistent",
        /// Into a buffer that is mapped for life; a memory barrier, then a fence.
        PersistentBarrier = "persistent-barrier",
        /// Into the process's own pages (`GL_AMD_pinned_memory`); fenced.
        Pinned = "pinned",
        /// No copy at all: compute shaders store to the mapped buffer. What is drawn, or takes no
        /// pass, is copied there by the context that draws.
        InPlace = "in-place",
    }
}

impl Readback {
    /// Whether the context that draws fills the buffer, so that playout has only to wait for it.
    pub(crate) fn is_issued_with_draws(self) -> bool {
        matches!(self, Self::ReadPixels | Self::InPlace)
    }

    /// Whether it maps a buffer with mutable storage for each frame.
    pub(crate) fn takes_hint(self) -> bool {
        matches!(self, Self::ReadPixels | Self::Pbo | Self::Staged)
    }
}

impl Strategy for Readback {
    const WHAT: &str = "readback strategy";
    const EVERY: &[Self] = Self::ALL;
    const PREFERRED: [Self; 2] = [Self::Persistent, Self::Pbo];

    fn needs(self) -> &'static [Feature] {
        match self {
            Self::Persistent | Self::PersistentBarrier => &[Feature::BufferStorage],
            Self::Pinned => &[Feature::PinnedMemory],
            Self::InPlace => &[Feature::BufferStorage, Feature::StorageBuffers],
            _ => &[],
        }
    }
}

impl Surfaces {
    /// Textures that will be read back in the way of `staging`.
    pub fn to_read(gl: &Gl, spans: &[TextureSpan], staging: &StagingOptions) -> Result<Self> {
        let pack = (staging.readback == Readback::ReadPixels).then(|| staging.pack_buffer(gl));
        Ok(Self { pack: pack.transpose()?, backing: staging.backing(gl)?, ..Self::new(gl, spans)? })
    }

    /// For [`Readback::InPlace`]: copies each texture to the buffer, unless it `is_there` already.
    pub fn fill_in_place(&self, gl: &Gl, spans: &[TextureSpan], is_there: impl Fn(usize) -> bool) {
        let Some(backing) = &self.backing else { return };
        for (index, (texture, span)) in self.textures.iter().zip(spans).enumerate() {
            if !is_there(index) {
                texture.read_into(gl, &backing.buffer, span);
            }
        }
        // The specification asks for this only where a map is not coherent, but it costs little.
        gl.client_barrier();
    }

    /// The drawing context's share of the readback, if it has one.
    pub fn read_pixels(&self, framebuffer: &Framebuffer, spans: &[TextureSpan]) {
        if let Some(buffer) = &self.pack {
            for (texture, span) in self.textures.iter().zip(spans) {
                framebuffer.read_into(texture, buffer, span);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct StagingOptions {
    /// One that the driver has.
    pub readback: Readback,
    pub size: usize,
    pub usage: Usage,
}

impl StagingOptions {
    fn backing(&self, gl: &Gl) -> Result<Option<Backing>> {
        let is_in_place = self.readback == Readback::InPlace;
        is_in_place.then(|| Backing::new(gl, Target::Storage, self.size)).transpose()
    }

    fn pack_buffer(&self, gl: &Gl) -> Result<Buffer> {
        Buffer::new(gl, Target::Pack, self.size, self.usage.read())
    }
}

/// A frame that has come back, as far as its sinks want it.
pub(crate) enum Arrival {
    OnHost(Memory),
    OnDevice(DeviceBytes),
}

impl Arrival {
    pub fn bytes(&self) -> Bytes<'_> {
        match self {
            Self::OnHost(memory) => Bytes::Host(memory),
            Self::OnDevice(bytes) => Bytes::Device(bytes),
        }
    }
}

/// Room for one frame on its way back: [`start`](Self::start), [`finish`](Self::finish),
/// [`recycle`](Self::recycle), and again.
pub(crate) struct Staging {
    gl: Gl,
    readback: Readback,
    /// If frames stay on the GPU. It goes before the buffer does.
    on_device: Option<DeviceReadback>,
    /// What the CPU reads, unless that is client memory.
    buffer: Option<Buffer>,
    /// The buffer in video memory that a staged frame passes through.
    relay: Option<Buffer>,
    /// Memory that stays the same from frame to frame, while it is not lent.
    memory: Option<Memory>,
    fence: Option<Fence>,
    /// With [`Readback::InPlace`] it has only this, which trades places with a slot's.
    backing: Option<Backing>,
}

impl Staging {
    pub fn new(gl: &Gl, options: &StagingOptions) -> Result<Self> {
        let &StagingOptions { readback, size, usage } = options;
        let viewed = |(buffer, memory)| (Some(buffer), Some(memory));
        let persistent = |access| Buffer::persistent(gl, Target::Pack, size, access).map(viewed);
        let (buffer, memory) = match readback {
            Readback::Direct => (None, Some(Memory::client(size)?)),
            Readback::ReadPixels | Readback::Pbo | Readback::Staged => {
                (Some(options.pack_buffer(gl)?), None)
            }
            Readback::Persistent => persistent(MAP_READ_BIT | MAP_COHERENT_BIT)?,
            Readback::PersistentBarrier => persistent(MAP_READ_BIT)?,
            Readback::Pinned => viewed(Buffer::pinned(gl, Target::Pack, size, usage.read())?),
            Readback::InPlace => (None, None),
        };
        let relay = (readback == Readback::Staged)
            .then(|| Buffer::new(gl, Target::Pack, size, glow::STREAM_COPY));
        Ok(Self {
            gl: gl.clone(),
            readback,
            on_device: None,
            buffer,
            relay: relay.transpose()?,
            memory,
            fence: None,
            backing: options.backing(gl)?,
        })
    }

    /// One whose frames of `size` bytes go on to `context`, and not to the host.
    #[allow(unsafe_code)]
    pub fn on_device(gl: &Gl, context: &cuda::Context, size: usize) -> Result<Self> {
        let buffer = Buffer::new(gl, Target::Pack, size, glow::STREAM_COPY)?;
        // SAFETY: the buffer goes after it, and is only ever filled and mapped.
        let on_device = Some(unsafe { DeviceReadback::new(gl, context, &buffer)? });
        let (gl, buffer, (relay, memory, fence, backing)) =
            (gl.clone(), Some(buffer), Default::default());
        Ok(Self { gl, readback: Readback::Pbo, on_device, buffer, relay, memory, fence, backing })
    }

    /// As [`finish`](Self::finish), for either kind. If a frame cannot stay on the GPU, `tell` gets the
    /// cause, and it comes to the host as all later ones do.
    pub fn arrive(&mut self, tell: impl FnOnce(Error)) -> Result<Arrival> {
        if let Some(on_device) = &mut self.on_device {
            self.fence.take().map_or(Ok(()), |fence| fence.client_wait())?;
            self.gl.check_alive()?;
            match on_device.lend() {
                Ok(bytes) => return Ok(Arrival::OnDevice(bytes)),
                Err(cause) => tell(cause),
            }
            self.on_device = None;
        }
        self.finish().map(Arrival::OnHost)
    }

    /// Takes back what `arrive` lent. It fails if a sink has needed that on the host, and has not got it.
    pub fn take_back(&mut self, arrival: Arrival) -> Result<()> {
        match (arrival, &mut self.on_device) {
            (Arrival::OnHost(memory), _) => self.recycle(memory),
            (Arrival::OnDevice(bytes), Some(on_device)) => on_device.bytes.insert(bytes).check()?,
            (Arrival::OnDevice(bytes), None) => bytes.check()?,
        }
        Ok(())
    }

    pub fn start(&mut self, from: &mut Surfaces, spans: &[TextureSpan]) -> Result<()> {
        if self.backing.is_some() {
            std::mem::swap(&mut self.backing, &mut from.backing);
            return Ok(());
        }
        let (gl, planes) = (&self.gl, from.textures.iter().zip(spans));
        let Some(buffer) = &mut self.buffer else {
            let memory = self.memory.as_mut().expect("the last frame's memory was recycled");
            planes.for_each(|(texture, span)| texture.read(gl, memory, span));
            return Ok(());
        };
        match &mut from.pack {
            Some(filled) => std::mem::swap(buffer, filled),
            None => {
                let first = self.relay.as_ref().unwrap_or(buffer);
                planes.for_each(|(texture, span)| texture.read_into(gl, first, span));
            }
        }
        if let Some(relay) = &self.relay {
            buffer.copy_from(gl, relay);
        }
        if self.readback == Readback::PersistentBarrier {
            gl.client_barrier();
        }
        self.fence = Some(Fence::new(gl)?);
        Ok(())
    }

    /// Whether [`finish`](Self::finish) would not have to wait.
    pub fn has_arrived(&self) -> Result<bool> {
        match &self.backing {
            Some(backing) => backing.is_idle(&self.gl),
            None => self.fence.as_ref().map_or(Ok(true), Fence::is_signalled),
        }
    }

    /// Blocks until the frame has arrived, and lends it.
    pub fn finish(&mut self) -> Result<Memory> {
        self.fence.take().map_or(Ok(()), |fence| fence.client_wait())?;
        if let Some(backing) = &self.backing {
            backing.wait(&self.gl)?;
            self.memory = backing.home.memory().take();
        }
        self.gl.check_alive()?;
        match (self.memory.take(), &self.buffer) {
            (Some(memory), _) => Ok(memory),
            (None, Some(buffer)) => buffer.map(&self.gl, 0..buffer.size(), MAP_READ_BIT),
            (None, None) => unreachable!("a frame is lent once"),
        }
    }

    /// Takes back what `finish` lent.
    pub fn recycle(&mut self, memory: Memory) {
        match (&self.buffer, &self.backing) {
            (Some(buffer), _) if self.readback.takes_hint() => buffer.unmap(&self.gl, memory),
            (_, Some(backing)) => *backing.home.memory() = Some(memory),
            _ => self.memory = Some(memory),
        }
    }
}
