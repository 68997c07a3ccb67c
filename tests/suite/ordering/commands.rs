//! From GL calls to what they do: each context's bindings are followed, so that a command knows
//! the objects that it touches.

use std::{collections::HashMap, ops::Range};

use trilane::glow::*;

use super::names::with_unique_names;
use crate::rig::spy::Call;

const PINNED: u32 = 0x9160;
const WHOLE: Range<u64> = 0..u64::MAX;
/// Calls that touch no shared memory and order nothing.
const INERT: &str = "eglCreateContext glGet glPixelStorei glTexParameteri glViewport glScissor \
    glEnable glDisable glDrawBuffers glCheckFramebufferStatus glUniform glAttachShader \
    glShaderSource glCompileShader glLinkProgram glBindVertexArray glQueryCounter glDebugMessage \
    glInvalidateBufferData glSamplerParameteri glBindSampler";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Buffer(u32),
    Texture(u32),
}

#[derive(Clone, Debug)]
pub struct Access {
    pub object: Object,
    pub range: Range<u64>,
    pub writes: bool,
    /// The command that made the binding through which it is reached.
    pub bound: usize,
    /// Whether a shader stores to it by itself, which GL orders only at a barrier.
    pub is_store: bool,
    /// The bit that such a barrier needs for this access (OpenGL 4.6, section 7.13.2).
    pub barrier: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Upload,
    Draw,
    Readback,
    Other,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// If it touches client memory, it `blocks` until the GPU has done it.
    Gpu {
        work: Work,
        accesses: Vec<Access>,
        blocks: bool,
    },
    Fence(u64),
    Flush,
    Wait(u64),
    ClientWait(u64),
    /// With its bits.
    Barrier(u32),
    Map {
        buffer: u32,
        range: Range<u64>,
        address: u64,
        access: u32,
    },
    FlushMapped(u32),
    Unmap(u32),
    /// The CPU has put new parameters there.
    Uniforms(Access),
    /// A file is read into, or written from, memory at this address.
    Touch {
        address: u64,
        writes: bool,
    },
    Create(String, u64),
    Delete(String, u64),
    /// What only the render lane may do.
    RenderOnly,
    /// What iris or radeonsi would do slowly, on the CPU.
    Slow,
    Bind,
}

#[derive(Clone, Debug)]
pub struct Command {
    pub thread: String,
    pub name: String,
    pub kind: Kind,
}

/// A name, and the command that bound it.
type Binding = (u32, usize);

/// For each buffer texture, the buffer and the range of it that a draw reads.
type Views = HashMap<u32, (u32, Range<u64>)>;

/// For each program, the texture units that its samplers read.
type Samplers = HashMap<u32, Vec<u32>>;

#[derive(Default)]
struct Context {
    buffers: HashMap<u32, Binding>,
    program: u32,
    unit: u32,
    textures: HashMap<(u32, u32), Binding>,
    framebuffers: HashMap<u32, u32>,
    attachments: HashMap<(u32, u32), Binding>,
    uniforms: Option<Access>,
    /// The images and blocks that have been bound since the last draw.
    resources: Vec<Access>,
    row_length: u64,
    last_draw: usize,
    /// It has stopped listening to the driver, and will wait for that to take hold.
    is_ending: bool,
}

pub fn commands(calls: &[Call]) -> Vec<Command> {
    let calls = with_unique_names(calls);
    let mut contexts: HashMap<&str, Context> = HashMap::new();
    let (mut commands, mut views, mut samplers) = (Vec::new(), Views::new(), Samplers::new());
    // The context that is tried before a run may become the run's first.
    for call in calls.iter().filter(|call| call.thread != "probe") {
        let context = contexts.entry(&call.thread).or_default();
        if let Some(kind) = context.follow(call, commands.len(), &mut views, &mut samplers) {
            commands.push(Command { thread: call.thread.clone(), name: call.name.clone(), kind });
        }
    }
    commands
}

fn texture((name, bound): Binding, writes: bool) -> Access {
    let (object, barrier) = (Object::Texture(name), TEXTURE_UPDATE_BARRIER_BIT);
    Access { object, range: WHOLE, writes, bound, is_store: false, barrier }
}

fn attachment(binding: Binding, writes: bool) -> Access {
    Access { barrier: FRAMEBUFFER_BARRIER_BIT, ..texture(binding, writes) }
}

/// A buffer that a shader reads, or stores to.
fn block(name: u32, range: Range<u64>, bound: usize, barrier: u32) -> Access {
    let writes = barrier == SHADER_STORAGE_BARRIER_BIT;
    Access { object: Object::Buffer(name), range, writes, bound, is_store: writes, barrier }
}

fn texel_bytes(format: u32, kind: u32) -> u64 {
    let formats = [[RED_INTEGER, RED], [RG_INTEGER, RG], [RGB_INTEGER, RGB], [RGBA_INTEGER, RGBA]];
    let channels = formats.iter().position(|both| both.contains(&format)).unwrap() as u64 + 1;
    channels << ((kind - UNSIGNED_BYTE) / 2)
}

impl Context {
    fn buffer(&self, target: u32, range: Range<u64>, writes: bool) -> Option<Access> {
        let &(name, bound) = self.buffers.get(&target).filter(|binding| binding.0 != 0)?;
        let is_pixels = [PIXEL_PACK_BUFFER, PIXEL_UNPACK_BUFFER].contains(&target);
        let barrier = if is_pixels { PIXEL_BUFFER_BARRIER_BIT } else { BUFFER_UPDATE_BARRIER_BIT };
        Some(Access { writes, ..block(name, range, bound, barrier) })
    }

    fn texture(&self, target: u32, writes: bool) -> Access {
        texture(self.textures[&(self.unit, target)], writes)
    }

    fn attached(&self, target: u32) -> impl Iterator<Item = Binding> {
        let attached =
            self.attachments.iter().filter(move |(place, _)| place.0 == self.framebuffers[&target]);
        attached.map(|(_, binding)| *binding)
    }

    /// Mesa moves pixels to or from a buffer on the GPU only if their texels have a format there and
    /// start on a multiple of their size (st_pbo.c). And a buffer that stays mapped for the CPU to
    /// fill must be in cached memory, which takes `MAP_READ_BIT` (bufferobj.c).
    fn is_slow(&self, call: &Call) -> bool {
        let (target, format) = match call.name.as_str() {
            "glTexSubImage2D" => (PIXEL_UNPACK_BUFFER, 6),
            "glGetTexImage" => (PIXEL_PACK_BUFFER, 2),
            "glReadPixels" => (PIXEL_PACK_BUFFER, 4),
            "glBufferStorage" => {
                let holds_frames = [PIXEL_UNPACK_BUFFER, PIXEL_PACK_BUFFER, TEXTURE_BUFFER]
                    .contains(&call.word(0));
                return holds_frames && call.word(3) & MAP_READ_BIT == 0;
            }
            _ => return false,
        };
        let bytes = texel_bytes(call.word(format), call.word(format + 1));
        self.buffer(target, WHOLE, false).is_some()
            && !(bytes.is_power_of_two() && call.arguments[format + 2].is_multiple_of(bytes))
    }

    fn follow(
        &mut self,
        call: &Call,
        now: usize,
        views: &mut Views,
        samplers: &mut Samplers,
    ) -> Option<Kind> {
        if self.is_slow(call) {
            return Some(Kind::Slow);
        }
        let (word, long) = (|index| call.word(index), |index: usize| call.arguments[index]);
        let gpu = |work, accesses| Kind::Gpu { work, accesses, blocks: false };
        let transfer = |work, texture, buffer: Option<Access>| Kind::Gpu {
            work,
            blocks: buffer.is_none(),
            accesses: buffer.into_iter().chain([texture]).collect(),
        };
        let bound = |context: &Self| context.buffers[&word(0)].0;
        Some(match call.name.as_str() {
            "glPixelStorei" if word(0) == UNPACK_ROW_LENGTH => {
                self.row_length = word(1).into();
                return None;
            }
            "glUseProgram" => {
                self.program = word(0);
                return None;
            }
            "glUniform1i" => {
                samplers.entry(self.program).or_default().push(word(1));
                return None;
            }
            "glActiveTexture" => {
                self.unit = word(0) - TEXTURE0;
                return None;
            }
            "glBindBuffer" => {
                self.buffers.insert(word(0), (word(1), now));
                Kind::Bind
            }
            "glBindTexture" => {
                // A shader reads one target of a unit, and that is the one that was bound for it.
                self.textures.retain(|(unit, _), _| *unit != self.unit);
                self.textures.insert((self.unit, word(0)), (word(1), now));
                Kind::Bind
            }
            "glBindFramebuffer" => {
                self.framebuffers.insert(word(0), word(1));
                Kind::RenderOnly
            }
            "glFramebufferTexture2D" => {
                self.attachments.insert((self.framebuffers[&word(0)], word(1)), (word(3), now));
                Kind::RenderOnly
            }
            "glFramebufferTextureLayer" => {
                self.attachments.insert((self.framebuffers[&word(0)], word(1)), (word(2), now));
                Kind::RenderOnly
            }
            "glDisable" if word(0) == DEBUG_OUTPUT => {
                self.is_ending = true;
                return None;
            }
            "glFinish" if self.is_ending => return None,
            "glFinish" => Kind::RenderOnly,
            "glBindBufferRange" => {
                let access = block(word(2), long(3)..long(3) + long(4), now, UNIFORM_BARRIER_BIT);
                Kind::Uniforms(self.uniforms.insert(access).clone())
            }
            "glBindImageTexture" => {
                let barrier = SHADER_IMAGE_ACCESS_BARRIER_BIT;
                self.resources.push(Access {
                    is_store: true,
                    barrier,
                    ..texture((word(1), now), true)
                });
                Kind::Bind
            }
            // Kernels store to an output slot's buffer at binding 0, each to planes of its own. The
            // calls do not show which, so those stores are taken never to meet each other.
            "glBindBufferBase" if (word(0), word(1)) == (SHADER_STORAGE_BUFFER, 0) => {
                self.resources.push(Access {
                    barrier: 0,
                    ..block(word(2), WHOLE, now, SHADER_STORAGE_BARRIER_BIT)
                });
                Kind::Bind
            }
            "glBindBufferBase" => {
                let is_storage = word(0) == SHADER_STORAGE_BUFFER;
                let barrier =
                    if is_storage { SHADER_STORAGE_BARRIER_BIT } else { UNIFORM_BARRIER_BIT };
                self.resources.push(block(word(2), WHOLE, now, barrier));
                Kind::Bind
            }
            "glTexStorage2D" | "glTexImage1D" | "glTexImage2D" | "glTexImage3D"
            | "glGenerateMipmap" => {
                let faces = TEXTURE_CUBE_MAP_POSITIVE_X..=TEXTURE_CUBE_MAP_NEGATIVE_Z;
                let target = if faces.contains(&word(0)) { TEXTURE_CUBE_MAP } else { word(0) };
                gpu(Work::Other, vec![self.texture(target, true)])
            }
            "glTexBuffer" | "glTexBufferRange" => {
                let range =
                    if call.name == "glTexBuffer" { WHOLE } else { long(3)..long(3) + long(4) };
                views.insert(self.textures[&(self.unit, word(0))].0, (word(2), range));
                gpu(Work::Other, vec![self.texture(word(0), true)])
            }
            "glBufferData" if word(0) == PINNED => {
                let access = MAP_PERSISTENT_BIT | MAP_COHERENT_BIT;
                Kind::Map { buffer: bound(self), range: 0..long(1), address: long(2), access }
            }
            "glBufferData" | "glBufferStorage" | "glBufferSubData" => {
                gpu(Work::Other, vec![self.buffer(word(0), WHOLE, true)?])
            }
            "glCopyBufferSubData" => gpu(
                Work::Other,
                vec![self.buffer(word(0), WHOLE, false)?, self.buffer(word(1), WHOLE, true)?],
            ),
            "glTexSubImage2D" => {
                let texel = texel_bytes(word(6), word(7));
                let range = long(8)..long(8) + self.row_length * texel * u64::from(word(5));
                transfer(
                    Work::Upload,
                    self.texture(word(0), true),
                    self.buffer(PIXEL_UNPACK_BUFFER, range, false),
                )
            }
            "glGetTexImage" => transfer(
                Work::Readback,
                self.texture(word(0), false),
                self.buffer(PIXEL_PACK_BUFFER, WHOLE, true),
            ),
            "glReadPixels" => {
                let from = attachment(self.attached(READ_FRAMEBUFFER).next().unwrap(), false);
                transfer(Work::Readback, from, self.buffer(PIXEL_PACK_BUFFER, WHOLE, true))
            }
            "glCopyTexSubImage2D" => {
                let from = attachment(self.attached(READ_FRAMEBUFFER).next().unwrap(), false);
                gpu(Work::Other, vec![from, self.texture(word(0), true)])
            }
            "glClearBufferfv" => gpu(
                Work::Other,
                self.attached(DRAW_FRAMEBUFFER).map(|binding| attachment(binding, true)).collect(),
            ),
            "glDrawArrays" | "glDispatchCompute" => {
                let resources = std::mem::take(&mut self.resources);
                let is_read = |unit: &u32| {
                    samplers.get(&self.program).is_some_and(|units| units.contains(unit))
                };
                let sampled = self.textures.iter().filter(|((unit, _), _)| is_read(unit));
                let sampled = sampled.map(|(_, binding)| Access {
                    barrier: TEXTURE_FETCH_BARRIER_BIT,
                    ..texture(*binding, false)
                });
                // Each draw binds all that it reads. An older view would count as read for ever.
                let since = std::mem::replace(&mut self.last_draw, now);
                let viewed = self
                    .textures
                    .iter()
                    .filter(|((unit, _), binding)| is_read(unit) && binding.1 > since)
                    .map(|(_, binding)| binding)
                    .filter_map(|&(name, bound)| {
                        let (buffer, range) = views.get(&name)?.clone();
                        Some(block(buffer, range, bound, TEXTURE_FETCH_BARRIER_BIT))
                    });
                let sampled = sampled.chain(viewed);
                let targets =
                    (call.name == "glDrawArrays").then(|| self.attached(DRAW_FRAMEBUFFER));
                let drawn = targets
                    .into_iter()
                    .flatten()
                    .map(|binding| attachment(binding, true))
                    .chain(resources);
                gpu(Work::Draw, sampled.chain(drawn).chain(self.uniforms.clone()).collect())
            }
            "glMapBufferRange" => Kind::Map {
                buffer: bound(self),
                range: long(1)..long(1) + long(2),
                address: call.result,
                access: word(3),
            },
            "glFlushMappedBufferRange" => Kind::FlushMapped(bound(self)),
            "glUnmapBuffer" => Kind::Unmap(bound(self)),
            "glMemoryBarrier" => Kind::Barrier(word(0)),
            "glFenceSync" => Kind::Fence(call.result),
            "glFlush" => Kind::Flush,
            "glWaitSync" => Kind::Wait(long(0)),
            // A poll that happens to succeed must not make up for a missing wait.
            "glClientWaitSync" if long(2) == 0 || call.result as u32 == TIMEOUT_EXPIRED => {
                return None;
            }
            "glClientWaitSync" => Kind::ClientWait(long(0)),
            "glDeleteSync" => Kind::Delete("Sync".into(), long(0)),
            "readv" | "writev" => {
                Kind::Touch { address: long(0) + long(1) - 1, writes: call.name == "readv" }
            }
            "glCreateProgram" | "glCreateShader" => {
                Kind::Create(call.name[8..].into(), (call.result as u32).into())
            }
            name if name.starts_with("glGen") => Kind::Create(name[5..].into(), word(0).into()),
            name if name.starts_with("glDelete") => Kind::Delete(name[8..].into(), word(0).into()),
            name if INERT.split_whitespace().any(|start| name.starts_with(start)) => return None,
            name => panic!("the checker must be taught what {name} does"),
        })
    }
}
