//! Streams a changing volume, brick by brick, into a ring of 3D textures that another thread uses:
//! `cargo run --example bricks`
#![allow(unsafe_code)]

use std::thread;

use trilane::{
    Content, Error, ErrorKind, Gl, Gpu, Result, RingEnd, StreamBuffer, StreamOptions,
    glow::{self, HasContext, PixelPackData, PixelUnpackData, RED, TEXTURE_3D, UNSIGNED_BYTE},
    ring,
};

const SIDE: i32 = 64;
const BRICK: i32 = 16;

/// Every point of a cube, with `x` changing fastest.
fn cube(side: i32) -> impl Iterator<Item = [i32; 3]> {
    (0..side.pow(3)).map(move |index| [index % side, index / side % side, index / side / side])
}

/// A ball that grows.
fn density(point: [i32; 3], step: i32) -> u8 {
    u8::from(point.iter().map(|at| (at - SIDE / 2).pow(2)).sum::<i32>() < (5 * step).pow(2))
}

fn volume(gl: &Gl) -> Result<glow::Texture> {
    let (gl, format, none) = (gl.raw(), glow::R8 as i32, PixelUnpackData::Slice(None));
    // SAFETY: a `Gl` is current, and no data is passed.
    unsafe {
        let texture = gl.create_texture().map_err(|cause| Error::new(ErrorKind::Gpu, cause))?;
        gl.bind_texture(TEXTURE_3D, Some(texture));
        gl.tex_image_3d(TEXTURE_3D, 0, format, SIDE, SIDE, SIDE, 0, RED, UNSIGNED_BYTE, none);
        Ok(texture)
    }
}

fn load(gl: &Gl, mut volumes: RingEnd<glow::Texture>) -> Result<()> {
    let options = StreamOptions::new(Content::Pixels, BRICK.pow(3) as usize);
    let mut stream = StreamBuffer::new(gl, &options)?;
    for step in 1..=6 {
        let Some(volume) = volumes.take(gl) else { break };
        for [x, y, z] in cube(SIDE / BRICK).map(|brick| brick.map(|at| at * BRICK)) {
            let mut region = stream.lend()?;
            for (texel, [i, j, k]) in region.iter_mut().zip(cube(BRICK)) {
                *texel = density([x + i, y + j, z + k], step);
            }
            let chunk = stream.submit(region)?;
            let (raw, n, pixels) = (gl.raw(), BRICK, chunk.bind_pixels());
            // SAFETY: a `Gl` is current, and the chunk holds a whole brick.
            unsafe {
                raw.bind_texture(TEXTURE_3D, Some(*volume));
                raw.tex_sub_image_3d(TEXTURE_3D, 0, x, y, z, n, n, n, RED, UNSIGNED_BYTE, pixels);
            }
            drop(chunk);
            stream.fence()?;
        }
        volume.pass_on()?;
    }
    Ok(())
}

fn main() -> Result<()> {
    let [main, loaders] = Gpu::open(0)?.contexts()?;
    let gl = main.make_current()?;
    let (to_load, mut loaded) = ring(&gl, vec![volume(&gl)?, volume(&gl)?])?;
    let loader = thread::spawn(|| load(&loaders.make_current()?, to_load));

    let mut texels = vec![0; SIDE.pow(3) as usize];
    while let Some(volume) = loaded.take(&gl) {
        // A renderer would cast its rays here.
        // SAFETY: a `Gl` is current, and the slice has room for the volume.
        unsafe {
            gl.raw().bind_texture(TEXTURE_3D, Some(*volume));
            let to = PixelPackData::Slice(Some(&mut texels));
            gl.raw().get_tex_image(TEXTURE_3D, 0, RED, UNSIGNED_BYTE, to);
        }
        volume.pass_on()?;
        println!(
            "{} texels are inside the ball",
            texels.iter().filter(|texel| **texel > 0).count()
        );
    }
    loader.join().expect("the loader does not panic")
}
