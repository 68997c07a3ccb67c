//! What HDR10 says of a whole stream, in the units of SMPTE ST 2086.

/// The static metadata of HDR10, in the units of SMPTE ST 2086. By default nothing is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hdr10 {
    /// Of the mastering display: x and y of red, green, blue and white, in steps of 0.00002.
    pub chromaticities: Option<[u16; 8]>,
    /// Of the mastering display: its least and its most light, in steps of 0.0001 cd/m2.
    pub luminance: Option<[u32; 2]>,
    /// MaxCLL and MaxFALL: the brightest pixel and the brightest frame's mean, in cd/m2.
    pub light_levels: Option<[u16; 2]>,
}

impl Hdr10 {
    /// The brightest light to expect, in cd/m2: the brightest pixel's if that is known, and else
    /// the most that the display could show.
    pub fn peak(&self) -> Option<f32> {
        let pixel = self.light_levels.map(|levels| f32::from(levels[0]));
        let display = self.luminance.map(|light| (f64::from(light[1]) / 1e4) as f32);
        pixel.into_iter().chain(display).find(|peak| *peak > 0.0)
    }
}
