//! Subtitles as a picture. `av` reads them and sets their type, behind the two traits here.
//!
//! What shows is a [`Scene`] of sprites. When that changes, they are laid on each other here, and only
//! the part of the texture that the old or the new ones cover is uploaded.

use std::{
    fmt,
    ops::Range,
    path::PathBuf,
    sync::Mutex,
    time::{Duration, SystemTime},
};

use crate::{
    error::Result,
    lock::lock,
    video::{Size, Texels, VideoInfo},
};

/// For x and y, the pixels inside it.
pub(crate) type Region = [Range<i32>; 2];

/// All that decides which subtitles are drawn, and how.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SubtitleStyle {
    /// With none, they are the input's own.
    pub file: Option<PathBuf>,
    /// When that was saved, so that a run which watches it reads it again.
    pub saved: Option<SystemTime>,
    /// Each of these three is empty if it is not given.
    pub track: String,
    pub font: String,
    pub encoding: String,
    pub scale: f64,
    pub delay: f64,
    /// Where the effect stands.
    pub frame: VideoInfo,
    /// The size of the input.
    pub storage: Size,
}

pub(crate) trait SubtitleSource: Send + Sync + fmt::Debug {
    fn open(&self, style: &SubtitleStyle) -> Result<Box<dyn SubtitlePainter>>;
}

pub(crate) trait SubtitlePainter: Send {
    /// What shows at `time`, unless that is as at the call before. Times come in order.
    fn advance(&mut self, time: Duration) -> Result<Option<Scene>>;

    /// Whether its scenes are pixel for pixel with the frame.
    fn is_text(&self) -> bool;
}

pub(crate) struct Scene {
    /// It is stretched over the frame.
    pub size: Size,
    /// From the bottom up.
    pub sprites: Vec<Sprite>,
}

#[derive(Clone)]
pub(crate) struct Sprite {
    pub corner: [i32; 2],
    pub size: Size,
    pub pixels: SpritePixels,
}

#[derive(Clone)]
pub(crate) enum SpritePixels {
    /// How much of each pixel one colour covers.
    Coverage(Vec<u8>, [u8; 4]),
    Colors(Vec<[u8; 4]>),
}

pub(crate) struct Subtitles {
    pub style: SubtitleStyle,
    /// With the last scene that it gave.
    painter: Mutex<(Box<dyn SubtitlePainter>, Scene)>,
}

/// A part of a scene of this `size`. Its alpha is multiplied in.
pub(super) struct Painted {
    pub size: Size,
    pub corner: [u32; 2],
    pub texels: Texels,
    /// Where the whole scene is not transparent.
    pub covered: Option<Region>,
}

fn union(a: Region, b: Region) -> Region {
    [0, 1].map(|axis| a[axis].start.min(b[axis].start)..a[axis].end.max(b[axis].end))
}

impl Sprite {
    /// The part of it that lies in a scene of `size`, if any.
    fn region(&self, size: Size) -> Option<Region> {
        let region = [0, 1].map(|axis| {
            let end = self.corner[axis].saturating_add(self.size.sides()[axis] as i32);
            self.corner[axis].max(0)..end.min(size.sides()[axis] as i32)
        });
        region.iter().all(|range| !range.is_empty()).then_some(region)
    }

    /// Its colour at a pixel of the scene, and that one's alpha from 0 to 255 squared.
    fn at(&self, x: i32, y: i32) -> ([u8; 4], u32) {
        let index = (y - self.corner[1]) as usize * self.size.width as usize
            + (x - self.corner[0]) as usize;
        let (color, coverage) = match &self.pixels {
            SpritePixels::Coverage(coverage, color) => (*color, coverage[index]),
            SpritePixels::Colors(colors) => (colors[index], u8::MAX),
        };
        ([color[0], color[1], color[2], u8::MAX], u32::from(color[3]) * u32::from(coverage))
    }
}

impl Scene {
    fn covered(&self) -> Option<Region> {
        self.sprites.iter().filter_map(|sprite| sprite.region(self.size)).reduce(union)
    }

    /// `region` holds all that is covered.
    fn paint(&self, region: &Region) -> Texels {
        const OPAQUE: u32 = 255 * 255;
        let (width, height) = (region[0].len(), region[1].len());
        let mut pixels = vec![[0_u8; 4]; width * height];
        for sprite in &self.sprites {
            let Some([across, down]) = sprite.region(self.size) else { continue };
            for y in down {
                let start = (y - region[1].start) as usize * width
                    + (across.start - region[0].start) as usize;
                for (x, under) in across.clone().zip(&mut pixels[start..]) {
                    let (color, alpha) = sprite.at(x, y);
                    for (under, top) in under.iter_mut().zip(color).filter(|_| alpha > 0) {
                        let sum = u32::from(top) * alpha + u32::from(*under) * (OPAQUE - alpha);
                        *under = ((sum + OPAQUE / 2) / OPAQUE) as u8;
                    }
                }
            }
        }
        Texels::rgba(Size::new(width as u32, height as u32), pixels.into_flattened())
    }
}

impl Subtitles {
    pub(super) fn new(style: SubtitleStyle, painter: Box<dyn SubtitlePainter>) -> Self {
        let empty = Scene { size: style.frame.size, sprites: Vec::new() };
        Self { style, painter: (painter, empty).into() }
    }

    /// What has changed by `time`, for a texture with the `old` size that is covered there.
    pub(super) fn paint(
        &self,
        old: Option<(Size, Option<Region>)>,
        time: Duration,
    ) -> Result<Option<Painted>> {
        let (painter, scene) = &mut *lock(&self.painter);
        let has_changed = painter.advance(time)?.map(|new| *scene = new).is_some();
        let (size, covered) = (scene.size, scene.covered());
        let region = match old.filter(|(old, _)| *old == size) {
            None => Some(size.sides().map(|side| 0..side as i32)),
            Some((_, old)) => {
                old.into_iter().chain(covered.clone()).reduce(union).filter(|_| has_changed)
            }
        };
        Ok(region.map(|region| {
            let corner = [0, 1].map(|axis| region[axis].start as u32);
            Painted { size, corner, texels: scene.paint(&region), covered }
        }))
    }
}

impl PartialEq for Subtitles {
    fn eq(&self, other: &Self) -> bool {
        self.style == other.style
    }
}

impl fmt::Debug for Subtitles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("subtitles")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::video::{PixelFormat, Ratio};

    /// A half-transparent red pixel, which moves one to the right each second.
    struct Crawl(Option<u64>);

    impl SubtitlePainter for Crawl {
        fn advance(&mut self, time: Duration) -> Result<Option<Scene>> {
            let pixels = SpritePixels::Coverage(vec![128], [255, 0, 0, 255]);
            let sprites =
                vec![Sprite { corner: [time.as_secs() as i32, 3], size: Size::new(1, 1), pixels }];
            let is_new = self.0.replace(time.as_secs()) != self.0;
            Ok(is_new.then(|| Scene { size: Size::new(8, 4), sprites }))
        }

        fn is_text(&self) -> bool {
            true
        }
    }

    #[test]
    fn only_what_has_changed_is_painted_again() {
        let frame = VideoInfo::new(Size::new(8, 4), PixelFormat::Rgba, Ratio::DEFAULT_RATE);
        let (file, saved, track, font, encoding) = Default::default();
        let style = SubtitleStyle {
            file,
            saved,
            track,
            font,
            encoding,
            scale: 1.0,
            delay: 0.0,
            frame,
            storage: frame.size,
        };
        let subtitles = Subtitles::new(style, Box::new(Crawl(None)));
        let paint = |old, time| subtitles.paint(old, Duration::from_millis(time)).unwrap();
        let first = paint(None, 2000).unwrap();
        assert_eq!(first.texels.size, frame.size);
        let old = Some((first.size, first.covered));
        assert!(paint(old.clone(), 2900).is_none());
        let next = paint(old, 3000).unwrap();
        assert_eq!((next.corner, next.texels.bytes), ([2, 3], vec![0, 0, 0, 0, 128, 0, 0, 128]));
    }
}
