//! The effects that make each sample from its neighbours, in space or in time.

pub(crate) mod blur;
pub(crate) mod deband;
pub(crate) mod deinterlace;
pub(crate) mod denoise;
pub(crate) mod nlmeans;
pub(crate) mod pixelate;
mod planes;
mod reduction;
pub(crate) mod sharpen;
