//! Lets the images between passes share textures, so that memory does not grow with a chain.
//!
//! A work texture is busy from the kernel that writes it to the last that reads it. After that its
//! memory can hold another. In a chain `a > b > c > d`, `c` takes the texture of `a`, and `d` that
//! of `b`.

use crate::{
    render::ir::{Form, Pass, PooledTexture, TexturePool, TextureRef, WorkTexture},
    video::Size,
};

/// The time of the last use of a texture that the next frame reads.
const FOREVER: usize = usize::MAX;

/// Finds a holder for each work texture. `shapes` has what each needs.
pub(super) fn assign(shapes: &[WorkTexture], passes: &[Pass], form: Form) -> TexturePool {
    // Time counts kernels.
    let mut lifetimes = vec![(FOREVER, 0); shapes.len()];
    for (time, kernel) in passes.iter().flat_map(|pass| &pass.kernels).enumerate() {
        for texture in [kernel.reads(), kernel.writes()].concat() {
            let (index, until) = match texture {
                TextureRef::Work(index) => (index, time),
                TextureRef::Previous(index) => (index, FOREVER),
                _ => continue,
            };
            let (first, last) = &mut lifetimes[index];
            (*first, *last) = (time.min(*first), until.max(*last));
        }
    }
    let mut in_order: Vec<_> = (0..shapes.len()).collect();
    in_order.sort_by_key(|index| lifetimes[*index].0);

    let mut pool = TexturePool { textures: Vec::new(), holders: vec![0; shapes.len()] };
    let mut busy_until = Vec::new();
    for index in in_order {
        let (texture, (first, last)) = (shapes[index], lifetimes[index]);
        // One that lasts must not be written by an earlier pass of the next frame.
        let is_persistent = last == FOREVER;
        let may_share = !is_persistent && form != Form::Unfused;
        let free = (0..pool.textures.len()).filter(|&holder| {
            may_share
                && busy_until[holder] < first
                && can_hold(&pool.textures[holder].texture, &texture)
        });
        let nearest = free.min_by_key(|&holder| {
            area(pool.textures[holder].texture.size).abs_diff(area(texture.size))
        });
        let holder = nearest.unwrap_or_else(|| {
            pool.textures.push(PooledTexture { texture, is_persistent });
            busy_until.push(last);
            pool.textures.len() - 1
        });
        let size = &mut pool.textures[holder].texture.size;
        *size = Size::new(size.width.max(texture.size.width), size.height.max(texture.size.height));
        (busy_until[holder], pool.holders[index]) = (last, holder);
    }
    pool
}

/// Planes are read texel by texel, so their holder may be larger, and grows to fit them.
fn can_hold(holder: &WorkTexture, texture: &WorkTexture) -> bool {
    (holder.texel, holder.layers) == (texture.texel, texture.layers)
        && (!texture.is_sampled() || holder.size == texture.size)
}

fn area(size: Size) -> u64 {
    u64::from(size.width) * u64::from(size.height)
}
