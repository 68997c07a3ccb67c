//! What users' shaders share beside their images: resources, the sound, captions, and sampler objects.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
    time::Duration,
};

use super::{CompiledPlan, compiled::DrawResources};
use crate::{
    audio::SoundWindow,
    effect::{Caption, Drawn, Picture, Redraw, Resource, ResourceContent, SoundTexture},
    error::Result,
    gl::{Buffer, DataTexture, Gl, Sampler, Target},
    render::codegen::Binding,
    video::{Number, Sampling, Size, Texels, TextureFormat, TextureShape},
};

enum LoadedResource {
    Block(Buffer),
    Image(DataTexture),
}

#[derive(Default)]
pub(super) struct SharedObjects {
    resources: Vec<(Resource, LoadedResource)>,
    sounds: Vec<(SoundTexture, DataTexture)>,
    /// Each with what its texture holds.
    captions: Vec<(Arc<Caption>, Drawn, DataTexture)>,
    samplers: HashMap<Sampling, Sampler>,
}

impl SharedObjects {
    /// Makes them those that `compiled` needs. A resource that is here already keeps its content.
    /// It says whether one that shaders write is new.
    pub fn provide(&mut self, gl: &Gl, compiled: &CompiledPlan) -> Result<bool> {
        let mut has_new_state = false;
        let (mut earlier, mut sounds) = (std::mem::take(&mut self.resources), Vec::new());
        let mut captions = std::mem::take(&mut self.captions);
        for DrawResources { draw, .. } in compiled.draws() {
            for resource in &draw.resources {
                if let Some(index) = earlier.iter().position(|(known, _)| known == resource) {
                    self.resources.push(earlier.swap_remove(index));
                } else if self.resources.iter().all(|(known, _)| known != resource) {
                    self.resources.push((resource.clone(), load(gl, resource)?));
                    has_new_state |= resource.is_writable();
                }
            }
            for binding in &draw.bindings {
                match binding {
                    Binding::Sound(sound) if sounds.iter().all(|(known, _)| known != sound) => {
                        let silence = texels(sound, &SoundWindow::default());
                        sounds.push((
                            sound.clone(),
                            DataTexture::new(gl, &silence, sound.sampling, false)?,
                        ));
                    }
                    Binding::Caption(caption)
                        if self.captions.iter().all(|drawn| drawn.0 != *caption) =>
                    {
                        gl.capabilities().check_texture(caption.size())?;
                        let blank = || {
                            DataTexture::new(
                                gl,
                                &Picture::blank().texels,
                                caption.sampling(),
                                false,
                            )
                        };
                        self.captions.push(
                            match captions.iter().position(|drawn| drawn.0 == *caption) {
                                Some(index) => captions.swap_remove(index),
                                None => (caption.clone(), Drawn::Nothing, blank()?),
                            },
                        );
                    }
                    &Binding::Resampled(_, sampling) => {
                        if let Entry::Vacant(entry) = self.samplers.entry(sampling) {
                            entry.insert(Sampler::new(gl, sampling)?);
                        }
                    }
                    _ => {}
                }
            }
        }
        self.sounds = sounds;
        Ok(has_new_state)
    }

    pub fn hear(&self, gl: &Gl, window: &SoundWindow) {
        for (sound, texture) in &self.sounds {
            texture.fill(gl, &texels(sound, window), sound.sampling);
        }
    }

    pub fn sound(&self, sound: &SoundTexture) -> &DataTexture {
        &self.sounds.iter().find(|(known, _)| known == sound).expect("it was provided").1
    }

    /// Draws the captions that show something else at this frame than they did.
    pub fn write_captions(&mut self, gl: &Gl, time: Duration, frame: u64) -> Result<()> {
        for (caption, drawn, texture) in &mut self.captions {
            match caption.redraw(drawn, time, frame)? {
                Some(Redraw::Whole(texels)) => texture.fill(gl, &texels, caption.sampling()),
                Some(Redraw::Part(corner, texels)) => texture.fill_at(gl, corner, &texels),
                None => {}
            }
        }
        Ok(())
    }

    pub fn caption(&self, caption: &Arc<Caption>) -> &DataTexture {
        &self.captions.iter().find(|drawn| drawn.0 == *caption).expect("it was provided").2
    }

    pub fn sampler(&self, sampling: Sampling) -> &Sampler {
        &self.samplers[&sampling]
    }

    pub fn bind_resource(&self, gl: &Gl, resource: &Resource, binding: u32) {
        match &self
            .resources
            .iter()
            .find(|(known, _)| known == resource)
            .expect("it was provided")
            .1
        {
            LoadedResource::Block(buffer) => buffer.bind_block(gl, binding),
            LoadedResource::Image(texture) => texture.bind_image(gl, binding),
        }
    }
}

fn load(gl: &Gl, resource: &Resource) -> Result<LoadedResource> {
    Ok(match &*resource.content {
        ResourceContent::Block { bytes, is_writable, .. } => {
            let target = if *is_writable { Target::Storage } else { Target::Uniform };
            LoadedResource::Block(Buffer::with_data(gl, target, bytes)?)
        }
        ResourceContent::Image(texels) => {
            LoadedResource::Image(DataTexture::new(gl, texels, Sampling::NEAREST, false)?)
        }
    })
}

fn texels(SoundTexture { image, is_grey, .. }: &SoundTexture, window: &SoundWindow) -> Texels {
    let channels = if *is_grey { 3 } else { 1 };
    let values = window.texels(image).into_iter();
    let values = values.flat_map(|value| std::iter::repeat_n(value, channels as usize));
    Texels {
        shape: TextureShape::Flat,
        size: Size::new(image.width, image.rows.len() as u32),
        format: TextureFormat { channels, bits: 32, number: Number::Float },
        bytes: values.flat_map(f32::to_ne_bytes).collect(),
    }
}
