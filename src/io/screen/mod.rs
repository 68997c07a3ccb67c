//! The screen as a live source: a monitor, a region of one, or a window.
//!
//! A display server sends no frames by itself. So the source asks a *grabber* for the picture at each
//! tick of its rate: `x11` or `wayland`.

#[cfg(feature = "screen")]
mod grabber;
#[cfg(feature = "screen")]
mod picture;
#[cfg(feature = "screen")]
mod source;
mod spec;
#[cfg(feature = "screen")]
mod wayland;
#[cfg(feature = "screen")]
mod x11;

#[cfg(feature = "screen")]
pub(super) use source::open;
pub use spec::Screen;

#[cfg(not(feature = "screen"))]
pub(super) fn open(
    _: &Screen,
    _: &crate::options::InputOptions,
) -> crate::error::Result<Box<dyn super::Source>> {
    crate::error::bail!(
        Input,
        "cannot record the screen: trilane was built without its `screen` feature"
    )
}
