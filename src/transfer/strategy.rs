//! Choosing a strategy that the driver has.

use std::fmt::Display;

use crate::{
    error::{Result, bail},
    gl::{Capabilities, Feature},
    names::{list, named_enum},
};

pub(crate) trait Strategy: Copy + Display + 'static {
    const WHAT: &str;
    const EVERY: &[Self];
    /// The default, and the one for drivers that lack it, which needs only OpenGL 3.1 and fences.
    const PREFERRED: [Self; 2];

    fn needs(self) -> &'static [Feature];

    fn lacks(self, driver: &Capabilities) -> Option<Feature> {
        self.needs().iter().copied().find(|feature| !driver.has(*feature))
    }

    fn supported(driver: &Capabilities) -> Vec<Self> {
        Self::EVERY.iter().copied().filter(|strategy| strategy.lacks(driver).is_none()).collect()
    }

    /// What was `asked` for, or the driver's default.
    fn choose(asked: Option<Self>, driver: &Capabilities) -> Result<Self> {
        let [best, plain] = Self::PREFERRED;
        let chosen = asked.unwrap_or(if best.lacks(driver).is_some() { plain } else { best });
        if let Some(feature) = chosen.lacks(driver) {
            bail!(
                Gpu,
                "the {} `{chosen}` needs {}, which {} lacks; it has {}",
                Self::WHAT,
                feature.extension(),
                driver.renderer,
                list(&Self::supported(driver))
            );
        }
        Ok(chosen)
    }
}

named_enum! {
    /// How often a buffer is said to change. Drivers choose the memory for it by this.
    pub enum Usage as "usage hint" {
        /// Written once for each use.
        Stream = "stream",
        /// Written often and used often.
        Dynamic = "dynamic",
        /// Written once and used often.
        Static = "static",
    }
}

impl Usage {
    /// The hint for data that goes to the GPU.
    pub(super) fn draw(self) -> u32 {
        [glow::STREAM_DRAW, glow::DYNAMIC_DRAW, glow::STATIC_DRAW][self as usize]
    }

    /// The hint for data that comes back.
    pub(super) fn read(self) -> u32 {
        [glow::STREAM_READ, glow::DYNAMIC_READ, glow::STATIC_READ][self as usize]
    }
}
