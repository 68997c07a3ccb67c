//! The masks of a plan: reading back the small frames, and uploading what the networks make of them.

use std::sync::Arc;

use tracing::info_span;

use super::CompiledPlan;
use crate::{
    error::Result,
    gl::{DataTexture, Gl, Texture},
    matting::{MASK_UPLOAD_SPAN, Masker, Matting, Network},
    video::{Sampling, Size, Texels, TextureFormat},
};

/// There is an entry for each draw that has a mask, in their order.
#[derive(Default)]
pub(super) struct Masks {
    /// Whether a frame is drawn with an earlier one's mask, rather than wait for its own.
    pub is_live: bool,
    all: Vec<Entry>,
}

struct Entry {
    network: Arc<Network>,
    /// It is made for the first frame that is no trial.
    masker: Option<Masker>,
    texture: DataTexture,
}

fn texels(size: Size, bytes: Vec<u8>) -> Texels {
    Texels {
        format: TextureFormat { channels: 1, ..TextureFormat::RGBA8 },
        ..Texels::rgba(size, bytes)
    }
}

impl Masks {
    /// Makes them those that `compiled` needs. One whose network is the same goes on from its last mask.
    pub fn provide(&mut self, gl: &Gl, compiled: &CompiledPlan) -> Result<()> {
        let mut earlier = std::mem::take(&mut self.all);
        for Matting { network, .. } in compiled.draws().filter_map(|draw| draw.draw.mask()) {
            let known = earlier.iter().position(|entry| Arc::ptr_eq(&entry.network, network));
            self.all.push(match known {
                Some(index) => earlier.remove(index),
                None => {
                    // Until there is a mask, nothing of the room shows.
                    let size = network.size;
                    let nobody = texels(size, vec![0; (size.width * size.height) as usize]);
                    let texture = DataTexture::new(gl, &nobody, Sampling::NEAREST, false)?;
                    Entry { network: network.clone(), masker: None, texture }
                }
            });
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.all.clear();
    }

    /// Makes the mask with this `index` from `small`, which shows the frame with the number `frame`.
    pub fn update(
        &mut self,
        gl: &Gl,
        index: usize,
        matting: &Matting,
        (small, frame): (&Texture, u64),
    ) -> Result<()> {
        let Entry { network, masker, texture } = &mut self.all[index];
        let masker = match masker {
            Some(masker) => masker,
            None => masker.insert(Masker::new(self.is_live)?),
        };
        if let Some(mask) = masker.mask(matting, frame, small.read_rgba(gl))? {
            let age = frame.saturating_sub(mask.frame);
            let _span = info_span!(target: "trilane", MASK_UPLOAD_SPAN, frame, age).entered();
            texture.fill_at(gl, [0, 0], &texels(network.size, mask.values.clone()));
        }
        Ok(())
    }

    pub fn texture(&self, index: usize) -> &DataTexture {
        &self.all[index].texture
    }
}
