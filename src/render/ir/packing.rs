//! How a frame's planes lie in textures, and in the memory that those are moved from or to.
//!
//! Frames cross the bus in their own pixel format, so a texture is only a view of a plane's bytes.
//! How many bytes make a texel is ours to choose, and the wider a texel, the fewer fetches and
//! fragments a frame takes. A 1920x1080 frame of `yuv420p` can lie in four ways:
//!
//! | Packing | For | Luma | Each chroma plane |
//! |---|---|---|---|
//! | [`plain`](Packing::plain) | the plain form | 1920x1080 texels of 1 byte | 960x540 of 1 |
//! | [`wide`](Packing::wide) | the packed form's input | 120x1080 of 16 | 120x540 of 8 |
//! | [`blocks`](Packing::blocks) | the packed form's output | two of 120x540 of 16 | 120x540 of 8 |
//! | [`separate`](Packing::separate) | an output whose planes are drawn one by one | two of 120x540 of 16 | two of 60x270 of 16 |
//!
//! In the packed form a fragment makes a *block* of pixels, here 16x2, but can write only one texel
//! to each render target. So the output's even and odd luma rows are two textures, and all four
//! textures have one size. The readback weaves the rows together again by giving each texture a
//! stride of two rows.
//!
//! GL counts a row's length in texels, so rows are padded to whole texels. Sources and sinks skip
//! the padding with vectored I/O, and so need no copy for it.

use crate::{
    gl::{Channel, Texel, TextureSpan},
    video::{Layout, Plane, PlaneLayout, Size, VideoInfo},
};

/// The widest texel that GL has.
pub(crate) const MAX_TEXEL_BYTES: u32 = 16;
/// Planes start on a cache line, and on a multiple of every texel size.
const PLANE_ALIGNMENT: usize = 192;

/// The pixels that one fragment of the packed form makes, across and down.
pub(crate) type Block = [u32; 2];

/// The widest block of which a row fits one texel in every plane of `output`, up to `limit`. It is
/// tall enough to hold whole chroma samples of every stream.
pub(crate) fn block(inputs: &[VideoInfo], output: &VideoInfo, limit: u32) -> Block {
    let widest = |plane: Plane| plane.run_pixels[0] << (MAX_TEXEL_BYTES / plane.run_bytes).ilog2();
    let width = output.format.planes().map(widest).fold(limit, u32::min);
    let heights = inputs.iter().chain([output]).map(|stream| stream.format.subsampling()[1]);
    [width, heights.fold(1, u32::max)]
}

fn block_row_bytes(plane: Plane, block_width: u32) -> u32 {
    block_width / plane.run_pixels[0] * plane.run_bytes
}

/// How one plane is cut into texels and textures.
struct Tiling {
    texel: Texel,
    size: Size,
    /// How many textures take the plane's rows in turn.
    textures: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Packing {
    pub layout: Layout,
    pub textures: Vec<TextureSpan>,
    /// For each plane, the index of its first texture.
    pub first_texture: Vec<usize>,
    /// The offset of the first byte after the frame.
    pub end: usize,
}

impl Packing {
    fn new(info: &VideoInfo, start: usize, mut tile: impl FnMut(Plane) -> Tiling) -> Self {
        let mut packing = Self {
            layout: Layout { size: info.size, format: info.format, planes: Vec::new() },
            textures: Vec::new(),
            first_texture: Vec::new(),
            end: start,
        };
        for plane in info.format.planes() {
            let Tiling { texel, size, textures } = tile(plane);
            let [runs, rows] = plane.runs(info.size).map(|count| count as usize);
            let offset = packing.end.next_multiple_of(PLANE_ALIGNMENT);
            let (stride, textures) = ((size.width * texel.bytes()) as usize, textures as usize);
            let row_bytes = runs * plane.run_bytes as usize;
            packing.layout.planes.push(PlaneLayout { offset, stride, row_bytes, rows });
            packing.first_texture.push(packing.textures.len());
            packing.textures.extend((0..textures).map(|row| TextureSpan {
                texel,
                size,
                offset: offset + row * stride,
                stride: textures * stride,
            }));
            packing.end = offset + stride * textures * size.height as usize;
        }
        packing
    }

    /// A texture for each plane, with a channel for each sample of the plane's repeating run. The
    /// frame's memory starts at the offset `start`.
    pub fn plain(info: &VideoInfo, start: usize) -> Self {
        Self::new(info, start, |plane| {
            let [across, down] = plane.runs(info.size);
            let texel = Texel {
                channels: plane.run.len() as u32,
                channel: Channel::Integer(info.format.sample_bytes()),
            };
            Tiling { texel, size: Size::new(across, down), textures: 1 }
        })
    }

    /// A texture for each plane, with wide texels. They are no wider than a row of any of these
    /// `blocks`, so that a block's samples start where a texel does.
    pub fn wide(info: &VideoInfo, start: usize, blocks: &[Block]) -> Self {
        Self::new(info, start, |plane| {
            let aligned = |block: &Block| 1 << block_row_bytes(plane, block[0]).trailing_zeros();
            let bytes = blocks.iter().map(aligned).fold(MAX_TEXEL_BYTES, u32::min).max(4);
            let [runs, rows] = plane.runs(info.size);
            let size = Size::new((runs * plane.run_bytes).div_ceil(bytes), rows);
            Tiling { texel: Texel::wide(bytes), size, textures: 1 }
        })
    }

    /// A texture for each row that a block has in each plane, with a texel for each block.
    pub fn blocks(info: &VideoInfo, start: usize, [width, height]: Block) -> Self {
        Self::new(info, start, |plane| Tiling {
            texel: Texel::wide(block_row_bytes(plane, width)),
            size: Size::new(info.size.width.div_ceil(width), info.size.height.div_ceil(height)),
            textures: height / plane.run_pixels[1],
        })
    }

    /// Likewise, where each plane has a block of its own. These count the plane's runs, not pixels.
    pub fn separate(info: &VideoInfo, start: usize, blocks: &[Block]) -> Self {
        let mut blocks = blocks.iter();
        Self::new(info, start, |plane| {
            let block = *blocks.next().expect("each plane has a block");
            let [runs, rows] = plane.runs(info.size);
            let texel = Texel::wide(block[0] * plane.run_bytes);
            Tiling { texel, size: Size::new(runs, rows).over(block), textures: block[1] }
        })
    }

    /// Whether a texel has three channels, as one of `rgb24` may. No GPU has such textures, so
    /// Mesa would move them with the CPU, after waiting for all earlier draws.
    pub fn has_triples(&self) -> bool {
        self.textures.iter().any(|span| span.texel.channels == 3)
    }
}
