//! A plan's programs and fixed textures. Any context of a share group may make them for another.

use std::sync::Arc;

use super::{
    Plan,
    draw::{Asset, Draw, Source, sampler_name},
    log,
};
use crate::{
    error::Result,
    gl::{Gl, Program, TableTexture, Texture},
};

pub(super) const PARAMETER_BINDING: u32 = 0;

pub(super) enum Loaded {
    Table(TableTexture),
    Picture(Texture),
}

/// What one draw needs.
pub(super) struct Props {
    pub program: Arc<Program>,
    /// For each of the draw's sources, if it is an asset.
    pub assets: Vec<Option<Arc<Loaded>>>,
}

/// It is `Send` and `Sync`.
pub(crate) struct Scene {
    pub plan: Arc<Plan>,
    pub(super) props: Vec<Props>,
}

impl Scene {
    /// Whatever `earlier` has too is shared with it, and not made again.
    pub fn new(gl: &Gl, plan: Arc<Plan>, earlier: Option<&Self>) -> Result<Self> {
        let mut scene = Self { plan: plan.clone(), props: Vec::new() };
        for draw in plan.draws() {
            let known = || earlier.into_iter().chain([&scene]).flat_map(Self::draws);
            let twin = known().find(|(other, _)| {
                other.stages.each_ref().map(|s| s.text())
                    == draw.stages.each_ref().map(|s| s.text())
            });
            let program = match twin {
                Some((_, props)) => props.program.clone(),
                None => compile(gl, draw)?.into(),
            };
            let asset = |source: &Source| {
                let Source::Asset(asset) = source else { return Ok(None) };
                let mut loaded =
                    known().flat_map(|(other, props)| other.sources.iter().zip(&props.assets));
                match loaded.find(|(other, _)| *other == source) {
                    Some((_, loaded)) => Ok(loaded.clone()),
                    None => load(gl, asset).map(|loaded| Some(loaded.into())),
                }
            };
            let assets = draw.sources.iter().map(asset).collect::<Result<_>>()?;
            scene.props.push(Props { program, assets });
        }
        Ok(scene)
    }

    /// Whether it has a program that `other` has not.
    pub fn has_news_for(&self, other: &Self) -> bool {
        let is_known =
            |own: &Props| other.props.iter().any(|props| Arc::ptr_eq(&props.program, &own.program));
        !self.props.iter().all(is_known)
    }

    pub(super) fn draws(&self) -> impl Iterator<Item = (&Draw, &Props)> {
        self.plan.draws().zip(&self.props)
    }
}

fn compile(gl: &Gl, draw: &Draw) -> Result<Program> {
    let program = Program::new(gl, draw.stages[0].text(), draw.stages[1].text())
        .map_err(|refusal| log::explain(refusal, &draw.stages))?;
    (0..draw.sources.len())
        .for_each(|unit| program.set_sampler(gl, &sampler_name(unit), unit as u32));
    program.set_block(gl, "Parameters", PARAMETER_BINDING);
    Ok(program)
}

fn load(gl: &Gl, asset: &Asset) -> Result<Loaded> {
    Ok(match asset {
        Asset::Colors(tables) => {
            let entries = tables.iter().flat_map(|table| table.iter());
            Loaded::Table(TableTexture::new(gl, entries.flat_map(|&[r, g, b]| [r, g, b, 0.0]))?)
        }
        Asset::Weights(values) => Loaded::Table(TableTexture::new(gl, values.iter().copied())?),
        Asset::Picture { picture, is_bottom_up, wrap } => {
            let rows = picture.rgba.rchunks(4 * picture.size.width as usize);
            let flipped = is_bottom_up.then(|| rows.collect::<Vec<_>>().concat());
            let rgba = flipped.as_ref().unwrap_or(&picture.rgba);
            Loaded::Picture(Texture::of_picture(gl, picture.size, rgba, *wrap)?)
        }
    })
}
