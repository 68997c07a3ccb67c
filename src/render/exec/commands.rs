//! The GL commands of one draw or dispatch.

use super::{
    barriers::Barriers,
    compiled::{DrawResources, LoadedAsset},
    masks::Masks,
    shared::SharedObjects,
};
use crate::{
    effect::Resource,
    error::Result,
    gl::{Buffer, Framebuffer, Gl, Texture, VertexArray},
    render::{
        codegen::{Binding, Draw},
        ir::TextureRef,
    },
};

/// What the draws of one frame have in common.
pub(super) struct Commands<'a> {
    pub gl: &'a Gl,
    pub texture: &'a dyn Fn(TextureRef) -> &'a Texture,
    pub shared: &'a SharedObjects,
    pub masks: &'a mut Masks,
    /// How many of them this frame has got to.
    pub masks_made: usize,
    pub corners: &'a VertexArray,
    /// The output slot's, if it has one for shaders to store to.
    pub output_buffer: Option<&'a Buffer>,
    pub barriers: Barriers<'a>,
    /// Whether the frame is only to make the driver compile.
    pub is_trial: bool,
    /// The textures whose smaller levels have been made.
    pub with_mipmaps: Vec<TextureRef>,
}

impl Commands<'_> {
    /// If `draw` reads a mask, makes that from its one image, which shows the frame with this number.
    pub fn make_mask(&mut self, draw: &Draw, frame: u64) -> Result<()> {
        let (Some(matting), [Binding::Texture(small), ..]) = (draw.mask(), &draw.bindings[..])
        else {
            return Ok(());
        };
        self.masks_made += 1;
        if self.is_trial {
            return Ok(());
        }
        self.barriers.settle();
        self.masks.update(self.gl, self.masks_made - 1, matting, ((self.texture)(*small), frame))
    }

    /// Binds all that a draw reads, but for its uniforms.
    pub fn bind(&mut self, DrawResources { draw, program, assets }: &DrawResources) {
        let (gl, texture) = (self.gl, self.texture);
        self.order(draw);
        for (unit, (binding, asset)) in (0..).zip(draw.bindings.iter().zip(assets)) {
            match (binding, asset.as_deref()) {
                (Binding::Texture(source), _) => texture(*source).bind_to_unit(gl, unit),
                (&Binding::Resampled(source, sampling), _) => {
                    texture(source).bind_to_unit(gl, unit);
                    if sampling.has_mipmaps() && !self.with_mipmaps.contains(&source) {
                        texture(source).make_mipmaps(gl);
                        self.with_mipmaps.push(source);
                    }
                    self.shared.sampler(sampling).bind(unit);
                }
                (Binding::Sound(sound), _) => self.shared.sound(sound).bind_to_unit(gl, unit),
                (Binding::Caption(caption), _) => {
                    self.shared.caption(caption).bind_to_unit(gl, unit)
                }
                (_, Some(LoadedAsset::Picture(picture))) => picture.bind_to_unit(gl, unit),
                (_, Some(LoadedAsset::Table(table))) => table.texture.bind_to_unit(gl, unit),
                (Binding::Mask(_), _) => {
                    self.masks.texture(self.masks_made - 1).bind_to_unit(gl, unit)
                }
                (Binding::Asset(_), None) => unreachable!("every asset is loaded"),
            }
        }
        for (binding, resource) in (1..).zip(&draw.resources) {
            self.shared.bind_resource(gl, resource, binding);
        }
        program.bind(gl);
    }

    /// Issues the barrier that `draw` needs, if any. The making of its mipmaps needs that too.
    fn order(&mut self, draw: &Draw) {
        let sampled = draw.bindings.iter().filter_map(|binding| match binding {
            Binding::Texture(texture) | Binding::Resampled(texture, _) => Some(*texture),
            _ => None,
        });
        let targets = draw.targets.iter().map(|(target, _)| Some((self.texture)(*target)));
        let resources = draw.resources.iter().any(Resource::is_writable).then_some(None);
        let stores = targets.clone().filter(|_| draw.is_dispatch()).chain(resources).collect();
        let sampled = sampled.map(|texture| Some((self.texture)(texture)));
        self.barriers.before(sampled.chain(targets).chain(resources).collect(), stores);
    }

    /// Draws or dispatches what is bound, and leaves no sampler object on any unit.
    pub fn issue(&self, draw: &Draw, framebuffer: &Framebuffer) -> Result<()> {
        let texture = self.texture;
        if let Some(groups) = draw.work_groups {
            let mut has_new_image = false;
            match self.output_buffer.filter(|_| draw.stores_in_place) {
                Some(buffer) => buffer.bind_block(self.gl, 0),
                None => (0..).zip(&draw.targets).for_each(|(unit, &(target, layer))| {
                    has_new_image |= texture(target).bind_image(self.gl, unit, layer)
                }),
            }
            self.gl.dispatch(if self.is_trial { [1, 1] } else { groups });
            if has_new_image {
                self.gl.settle_new_images();
            }
        } else {
            let targets = draw.targets.iter().map(|&(target, layer)| (texture(target), layer));
            framebuffer.draw_to_layers(targets, draw.size)?;
            if let Some(region) = draw.region.as_ref().filter(|_| !self.is_trial) {
                framebuffer.narrow_to(region);
            }
            draw.clears.then(|| framebuffer.clear());
            self.corners.draw_strip(draw.corners);
        }
        for (unit, binding) in (0..).zip(&draw.bindings) {
            if let Binding::Resampled(_, sampling) = binding {
                self.shared.sampler(*sampling).unbind(unit);
            }
        }
        Ok(())
    }
}
