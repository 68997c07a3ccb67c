//! Sinks that have effects of their own.

use super::MakeStep;
use crate::{effect::Effect, error::Result, gl::Gl, io::Sink, render::RenderStep};

/// Effects that only some of a pipeline's sinks get, and those sinks. It goes on from the end of the
/// pipeline's own effects, which are done once however many branches there are.
///
/// ```no_run
/// use trilane::{Branch, Effect, Input, InputOptions, Output, OutputOptions, Pipeline};
///
/// # fn main() -> trilane::Result<()> {
/// let open = |name: &str| Output::parse(name.as_ref())?.open(&OutputOptions::default());
/// Pipeline::new(Input::parse("clip.y4m".as_ref())?.open(&InputOptions::default())?)
///     .effect(Effect::load("look.cube")?)
///     .sink(open("full.y4m")?)
///     .branch(Branch::new().effect(Effect::load("scale:640x360")?).sink(open("small.y4m")?))
///     .run()?;
/// # Ok(())
/// # }
/// ```
#[derive(Default)]
pub struct Branch {
    pub(super) name: Option<String>,
    pub(super) after: Option<String>,
    pub(super) links: Vec<Link>,
    pub(super) sinks: Vec<Box<dyn Sink>>,
}

/// One place in a chain.
pub(super) enum Link {
    Effect(Effect),
    Step(MakeStep),
}

impl Link {
    pub fn step<S: RenderStep + 'static>(
        make: impl FnOnce(&Gl) -> Result<S> + Send + 'static,
    ) -> Self {
        Self::Step(Box::new(|gl| Ok(Box::new(make(gl)?))))
    }
}

impl Branch {
    /// A branch with no effects and no sinks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives it a name, so that other branches can come [`after`](Self::after) it.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Makes it go on from the end of the branch with this name, and not from the pipeline's own
    /// effects. That branch may be added earlier or later.
    pub fn after(mut self, name: impl Into<String>) -> Self {
        self.after = Some(name.into());
        self
    }

    /// Adds an effect after those added so far.
    pub fn effect(mut self, effect: Effect) -> Self {
        self.links.push(Link::Effect(effect));
        self
    }

    /// Adds GL drawing, as [`Pipeline::render_step`](crate::Pipeline::render_step) does.
    pub fn render_step<S: RenderStep + 'static>(
        mut self,
        make: impl FnOnce(&Gl) -> Result<S> + Send + 'static,
    ) -> Self {
        self.links.push(Link::step(make));
        self
    }

    /// Adds a sink, which gets the result of all the branch's effects.
    pub fn sink(mut self, sink: Box<dyn Sink>) -> Self {
        self.sinks.push(sink);
        self
    }
}
