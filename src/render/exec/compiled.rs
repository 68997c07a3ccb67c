//! A plan's programs and fixed textures. Any context of a share group may make them for another.

use std::sync::Arc;

use super::log;
use crate::{
    error::Result,
    gl::{DataTexture, Gl, Program, TableTexture},
    render::{
        Driver, Plan,
        codegen::{self, Asset, Binding, Draw, resource_name},
        ir::{Pass, TextureRef},
    },
};

/// The binding point of every draw's uniform block.
pub(super) const PARAMETER_BINDING: u32 = 0;

/// An [`Asset`] on the GPU.
pub(super) enum LoadedAsset {
    Table(TableTexture),
    Picture(DataTexture),
}

/// A draw, with the GL objects that it needs.
pub(super) struct DrawResources {
    pub draw: Draw,
    pub program: Arc<Program>,
    /// For each of the draw's bindings, if that is an asset.
    pub assets: Vec<Option<Arc<LoadedAsset>>>,
}

pub(super) struct CompiledPass {
    /// What the trace calls it.
    pub label: Arc<str>,
    pub draws: Vec<DrawResources>,
    /// If it is drawn although the driver dispatches: why.
    why_drawn: Option<String>,
}

/// It is `Send` and `Sync`.
pub(crate) struct CompiledPlan {
    pub plan: Arc<Plan>,
    /// What its GLSL was written for.
    pub driver: Driver,
    /// One for each of the plan's.
    pub(super) passes: Vec<CompiledPass>,
}

impl CompiledPlan {
    /// A program or an asset that `earlier` has too is shared with it. So a plan that differs from
    /// that one only in its uniforms compiles nothing.
    pub fn new(gl: &Gl, plan: Arc<Plan>, driver: Driver, earlier: Option<&Self>) -> Result<Self> {
        plan.check(gl.capabilities())?;
        let mut compiled = Self { plan: plan.clone(), driver, passes: Vec::new() };
        for pass in &plan.passes {
            let known: Vec<_> =
                earlier.into_iter().chain([&compiled]).flat_map(Self::draws).collect();
            compiled.passes.push(CompiledPass::new(gl, (&plan, pass), driver, &known)?);
        }
        Ok(compiled)
    }

    /// How many of its passes are compute shaders.
    pub fn compute_passes(&self) -> usize {
        self.passes.iter().filter(|pass| pass.is_dispatch()).count()
    }

    /// Whether a pass stores this texture of the output slot straight to the slot's buffer.
    pub(super) fn stores_in_place(&self, texture: usize) -> bool {
        let target = (TextureRef::Output(texture), 0);
        self.draws().any(|DrawResources { draw, .. }| {
            draw.stores_in_place && draw.targets.contains(&target)
        })
    }

    /// A sentence for each pass that is drawn although the driver dispatches.
    pub fn exceptions(&self) -> impl Iterator<Item = String> {
        let why = |(number, pass): (usize, &CompiledPass)| {
            Some(format!("pass {number} is drawn, since {}", pass.why_drawn.as_ref()?))
        };
        (1..).zip(&self.passes).filter_map(why)
    }

    /// Whether it has a program that `other` has not.
    pub fn has_new_program(&self, other: &Self) -> bool {
        self.draws()
            .any(|draw| !other.draws().any(|known| Arc::ptr_eq(&known.program, &draw.program)))
    }

    /// Whether an event is set in it, so that it must draw a frame before another takes its place.
    pub fn has_event(&self) -> bool {
        self.draws().any(|compiled| !compiled.draw.events.is_empty())
    }

    pub(super) fn draws(&self) -> impl Iterator<Item = &DrawResources> {
        self.passes.iter().flat_map(|pass| &pass.draws)
    }
}

impl CompiledPass {
    /// Only a compiler can tell all that a user's code needs, since macros may hide it. So a pass that
    /// is refused as a compute shader is tried as a draw, and it is that one's fault which is told.
    fn new(
        gl: &Gl,
        (plan, pass): (&Plan, &Pass),
        driver: Driver,
        known: &[&DrawResources],
    ) -> Result<Self> {
        let make = |driver| {
            let mut made: Vec<DrawResources> = Vec::new();
            for draw in codegen::draws(plan, pass, &driver) {
                let known: Vec<_> = known.iter().copied().chain(&made).collect();
                made.push(DrawResources::new(gl, draw, &known)?);
            }
            Result::<_>::Ok(made)
        };
        let need = pass.needs_of_a_draw().filter(|_| driver.dispatches);
        let (draws, why_drawn) = match make(driver) {
            Err(cause) if driver.dispatches && need.is_none() => (
                make(Driver { dispatches: false, ..driver })?,
                Some(format!("the driver refuses it as a compute shader: {cause}")),
            ),
            made => (made?, need.map(|need| format!("it uses {need}"))),
        };
        let mut compiled = Self { label: pass.label.clone(), draws, why_drawn };
        if compiled.is_dispatch() {
            compiled.label = format!("{}, compute", pass.label).into();
        }
        Ok(compiled)
    }

    fn is_dispatch(&self) -> bool {
        self.draws.iter().any(|resources| resources.draw.is_dispatch())
    }
}

impl DrawResources {
    /// It makes only what none of `known` has.
    fn new(gl: &Gl, draw: Draw, known: &[&Self]) -> Result<Self> {
        let program = match known.iter().find(|other| other.draw.sources() == draw.sources()) {
            Some(twin) => twin.program.clone(),
            None => compile(gl, &draw)?.into(),
        };
        let asset = |binding: &Binding| {
            let Binding::Asset(asset) = binding else { return Ok(None) };
            let mut loaded =
                known.iter().flat_map(|other| other.draw.bindings.iter().zip(&other.assets));
            match loaded.find(|(other, _)| *other == binding) {
                Some((_, loaded)) => Ok(loaded.clone()),
                None => load(gl, asset).map(|loaded| Some(loaded.into())),
            }
        };
        let assets = draw.bindings.iter().map(asset).collect::<Result<_>>()?;
        Ok(Self { draw, program, assets })
    }
}

fn compile(gl: &Gl, draw: &Draw) -> Result<Program> {
    let program = match draw.sources()[..] {
        [vertex, fragment] => Program::new(gl, vertex, fragment),
        _ => Program::compute(gl, draw.stages[0].text()),
    };
    let program = program.map_err(|failure| log::explain(failure, &draw.stages))?;
    (0..).zip(&draw.samplers).for_each(|(unit, name)| program.set_sampler(gl, name, unit));
    program.set_block(gl, "Parameters", PARAMETER_BINDING);
    for (index, _) in
        draw.resources.iter().enumerate().filter(|(_, resource)| !resource.is_writable())
    {
        program.set_block(gl, &resource_name(index), index as u32 + 1);
    }
    Ok(program)
}

fn load(gl: &Gl, asset: &Asset) -> Result<LoadedAsset> {
    Ok(match asset {
        Asset::Colors(tables) => {
            let entries = tables.iter().flat_map(|table| table.iter());
            LoadedAsset::Table(TableTexture::new(
                gl,
                entries.flat_map(|&[r, g, b]| [r, g, b, 0.0]),
            )?)
        }
        Asset::Weights(values) => {
            LoadedAsset::Table(TableTexture::new(gl, values.iter().copied())?)
        }
        Asset::Picture { picture, sampling, is_upside_down, is_srgb } => {
            let flipped = is_upside_down.then(|| picture.texels.upside_down());
            let texels = flipped.as_ref().unwrap_or(&picture.texels);
            LoadedAsset::Picture(DataTexture::new(gl, texels, *sampling, *is_srgb)?)
        }
    })
}
