//! Lets the images between passes share textures, so that memory does not grow with a chain.

use super::{
    draw::{Draw, Place, Source},
    image::WorkTexture,
};
use crate::video::Size;

/// A texture that the renderer makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pooled {
    pub texture: WorkTexture,
    /// Whether it is read in the next frame. There are two then, which trade places.
    pub is_kept: bool,
}

fn places(draw: &mut Draw) -> impl Iterator<Item = &mut Place> {
    let read = draw.sources.iter_mut().filter_map(|source| match source {
        Source::Place(place) => Some(place),
        Source::Asset(_) => None,
    });
    read.chain(draw.targets.iter_mut().map(|(place, _)| place))
}

/// Renumbers the work textures of `draws`, each of which `wanted` describes, to index the result.
pub(super) fn assign(wanted: &[WorkTexture], mut draws: Vec<&mut Draw>) -> Vec<Pooled> {
    // The last draw that uses each. One that is kept is never free, before or after.
    let mut last_use = vec![0; wanted.len()];
    for (time, draw) in draws.iter_mut().enumerate() {
        for place in places(draw) {
            match *place {
                Place::Work(index) => last_use[index] = time.max(last_use[index]),
                Place::Before(index) => last_use[index] = usize::MAX,
                _ => {}
            }
        }
    }
    let mut pool: Vec<(Pooled, usize)> = Vec::new();
    let mut assigned = vec![None; wanted.len()];
    for (time, draw) in draws.iter_mut().enumerate() {
        for place in places(draw) {
            let (Place::Work(index) | Place::Before(index)) = place else { continue };
            let (texture, until) = (wanted[*index], last_use[*index]);
            let is_kept = until == usize::MAX;
            *index = *assigned[*index].get_or_insert_with(|| {
                let free = pool.iter().enumerate().filter(|(_, (other, busy_until))| {
                    let is_alike = (other.texture.texel, other.texture.layers)
                        == (texture.texel, texture.layers);
                    let fits = !texture.is_sampled() || other.texture.size == texture.size;
                    !is_kept && *busy_until < time && is_alike && fits
                });
                let area = |size: Size| i64::from(size.width) * i64::from(size.height);
                let nearest = free.min_by_key(|(_, (other, _))| {
                    (area(other.texture.size) - area(texture.size)).abs()
                });
                let number = nearest.map_or(pool.len(), |(number, _)| number);
                pool.resize(pool.len().max(number + 1), (Pooled { texture, is_kept }, until));
                let (size, own) = (&mut pool[number].0.texture.size, texture.size);
                *size = Size::new(size.width.max(own.width), size.height.max(own.height));
                pool[number].1 = until;
                number
            });
        }
    }
    pool.into_iter().map(|(pooled, _)| pooled).collect()
}
