//! Puts the primary picture of an AVIF or HEIF together.

use image::{DynamicImage, GenericImageView, imageops::replace};

use super::boxes::{Fields, Item, Items};
use crate::{
    av::{DecodedStill, ItemCodec, Nclx},
    io::formats::images::{
        decode::{Header, unpremultiply},
        exif,
    },
    video::{Primaries, Range, Size, StatedColor, Transfer},
};
use std::collections::BTreeSet;

/// How AVIF and HEVC say that an auxiliary picture is alpha.
const ALPHA: [&[u8]; 2] =
    [b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1"];
/// Properties that change the picture.
const TRANSFORMS: [&[u8; 4]; 3] = [b"clap", b"irot", b"imir"];
const DAMAGED: &str = "it is damaged";

type Outcome<T> = Result<T, String>;

pub(crate) enum Primary {
    /// It is just what its codec gives.
    Planes(DecodedStill),
    Image(DynamicImage),
}

/// The picture, and the names of the other pictures in `file`. What that says of it goes into `header`.
pub(crate) fn decode(file: &[u8], header: &mut Header) -> Outcome<(Primary, Vec<&'static str>)> {
    let items = Items::parse(file).ok_or(DAMAGED)?;
    let primary = &items.all[&items.primary];
    let is_of_primary = |item: &Item<'_>, code| item.references(code).any(|to| to == items.primary);
    let pieces: BTreeSet<_> =
        items.all.values().flat_map(|whole| whole.references(b"dimg")).collect();
    let (mut alpha, mut exif, mut others) = (None, None, Vec::new());
    for (&id, item) in items.all.iter().filter(|(id, _)| **id != items.primary) {
        let purpose = item
            .properties(b"auxC")
            .next()
            .and_then(|purpose| purpose.0.get(4..))
            .unwrap_or_default();
        let says = |word: &[u8]| purpose.windows(word.len()).any(|found| found == word);

        match &item.kind {
            b"Exif" if is_of_primary(item, b"cdsc") => exif = exif.or(Some(item)),
            b"mime" if is_of_primary(item, b"cdsc") => header.left_out.push("XMP"),
            b"Exif" | b"mime" | b"uri " => {}
            b"tmap" => others.push("an HDR gain map"),
            _ if ALPHA.iter().any(|name| says(name)) => {
                alpha = alpha.or(is_of_primary(item, b"auxl").then_some((id, item)))
            }
            _ if says(b"hdrgainmap") => others.push("an HDR gain map"),
            _ if !purpose.is_empty() => others.push("a map of depth or a matte"),
            _ if item.is_hidden || item.references(b"thmb").next().is_some() => {}
            _ if pieces.contains(&id) => {}
            _ => others.push("further pictures"),
        }
    }
    header.exif = exif.and_then(|item| read_exif(&item.extents.concat()));
    others.sort_unstable();
    others.dedup();
    header.left_out.dedup();

    let mut colors = primary.properties(b"colr");
    let profile =
        colors.find_map(|color| color.0.strip_prefix(b"prof").or(color.0.strip_prefix(b"rICC")));
    header.color = profile.map_or(StatedColor::Nothing, |bytes| StatedColor::Icc(bytes.into()));
    let is_transformed = TRANSFORMS.iter().any(|code| primary.properties(code).next().is_some());
    if &primary.kind != b"grid" && alpha.is_none() && !is_transformed && profile.is_none() {
        let planes = coded(primary, nclx(primary))?;
        if stated_size(primary).is_none_or(|size| size == planes.info.size) && !is_wide(&planes) {
            return Ok((Primary::Planes(planes), others));
        }
    }

    let (mut picture, colors) = assemble(&items, primary)?;
    if profile.is_none() {
        header.color = StatedColor::Tags(colors.0, colors.1, Range::Full);
    }
    if let Some((id, alpha)) = alpha {
        picture = with_alpha(picture, assemble(&items, alpha)?.0);
        if primary.references(b"prem").any(|to| to == id) {
            picture = unpremultiply(picture);
        }
    }
    let picture = primary
        .properties
        .iter()
        .try_fold(picture, |picture, (code, content)| transform(picture, code, *content));
    Ok((Primary::Image(picture.ok_or(DAMAGED)?), others))
}

/// Whether it is SDR with colours beyond sRGB's, which pictures state by a profile.
fn is_wide(planes: &DecodedStill) -> bool {
    let color = planes.info.color;
    !color.transfer.is_hdr()
        && ![Primaries::BT709, Primaries::UNSPECIFIED].contains(&color.primaries)
}

/// It starts with how far on its TIFF header is. Its orientation counts for nothing here.
fn read_exif(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut fields = Fields(bytes);
    let skipped = fields.number(4)?;
    Some(exif::refreshed(fields.0.get(skipped as usize..)?))
}

fn nclx(item: &Item<'_>) -> Option<Nclx> {
    let mut fields =
        Fields(item.properties(b"colr").find_map(|color| color.0.strip_prefix(b"nclx"))?);
    let [primaries, transfer, matrix] =
        [(); 3].map(|()| fields.number(2).map(|number| number as u8));
    let range = if fields.number(1)? & 0x80 == 0 { Range::Limited } else { Range::Full };
    Some(Nclx {
        primaries: Primaries(primaries?),
        transfer: Transfer(transfer?),
        matrix: matrix?,
        range,
    })
}

fn stated_size(item: &Item<'_>) -> Option<Size> {
    let mut fields = item.properties(b"ispe").next()?;
    fields.take(4)?;
    Some(Size::new(fields.number(4)? as u32, fields.number(4)? as u32))
}

fn coded(item: &Item<'_>, colors: Option<Nclx>) -> Outcome<DecodedStill> {
    let setup = |code| item.properties(code).next().map_or(&[][..], |setup| setup.0);
    let (codec, setup) = match &item.kind {
        b"av01" => (ItemCodec::Av1, setup(b"av1C")),
        b"hvc1" => (ItemCodec::Hevc, setup(b"hvcC")),
        b"avc1" => (ItemCodec::H264, setup(b"avcC")),
        b"jpeg" => (ItemCodec::Jpeg, &[][..]),
        other => {
            return Err(format!(
                "its picture is of the kind {}, which is not read",
                other.escape_ascii()
            ));
        }
    };
    DecodedStill::decode_item(codec, setup, &item.extents.concat(), colors)
        .map_err(|cause| cause.to_string())
}

/// A coded picture or a grid of them, as RGB, with its primaries and its transfer.
fn assemble(items: &Items<'_>, item: &Item<'_>) -> Outcome<(DynamicImage, (Primaries, Transfer))> {
    let as_rgb = |tile: &Item<'_>| -> Outcome<_> {
        let planes = coded(tile, nclx(item).or(nclx(tile)))?;
        let (deep, color) =
            (planes.to_image().map_err(|cause| cause.to_string())?, planes.info.color);
        let picture: DynamicImage = if planes.info.format.depth() > 8 {
            deep.into_rgb16().into()
        } else {
            deep.into_rgb8().into()
        };
        Ok((picture, (color.primaries, color.transfer)))
    };
    if &item.kind != b"grid" {
        let ((picture, colors), size) =
            (as_rgb(item)?, stated_size(item).filter(|size| size.checked().is_ok()));
        return Ok((
            size.map_or(picture.clone(), |size| picture.crop_imm(0, 0, size.width, size.height)),
            colors,
        ));
    }

    let description = item.extents.concat();
    let ([rows, columns], size) = grid(Fields(&description)).ok_or(DAMAGED)?;
    size.checked().map_err(|cause| cause.to_string())?;
    let tiles: Vec<_> = item.references(b"dimg").filter_map(|id| items.all.get(&id)).collect();
    if tiles.len() != (rows * columns) as usize {
        return Err(format!("its grid of {columns}x{rows} has {} tiles", tiles.len()));
    }
    let (first, colors) = as_rgb(tiles[0])?;
    let (mut whole, (width, height)) =
        (DynamicImage::new(size.width, size.height, first.color()), first.dimensions());
    // The last row and column may reach beyond the picture, but none lies outside it.
    if [size.height.div_ceil(height), size.width.div_ceil(width)] != [rows, columns] {
        return Err(format!("its {columns}x{rows} tiles of {width}x{height} do not make {size}"));
    }
    let pictures =
        [Outcome::Ok(first)].into_iter().chain(tiles[1..].iter().map(|tile| Ok(as_rgb(tile)?.0)));
    for (index, tile) in (0..).zip(pictures) {
        let tile = tile?;
        let [x, y] = [index % columns * width, index / columns * height].map(i64::from);
        match (&mut whole, &tile) {
            _ if tile.dimensions() != (width, height) => {
                return Err("its tiles differ in size".into());
            }
            (DynamicImage::ImageRgb8(whole), DynamicImage::ImageRgb8(tile)) => {
                replace(whole, tile, x, y)
            }
            (DynamicImage::ImageRgb16(whole), DynamicImage::ImageRgb16(tile)) => {
                replace(whole, tile, x, y)
            }
            _ => return Err("its tiles differ in depth".into()),
        }
    }
    Ok((whole, colors))
}

/// Its rows and columns, and the size that they are cut to.
fn grid(mut fields: Fields<'_>) -> Option<([u32; 2], Size)> {
    let bytes = if fields.number(2)? & 1 == 1 { 4 } else { 2 };
    let counts = [fields.number(1)? as u32 + 1, fields.number(1)? as u32 + 1];
    Some((counts, Size::new(fields.number(bytes)? as u32, fields.number(bytes)? as u32)))
}

fn with_alpha(picture: DynamicImage, mut alpha: DynamicImage) -> DynamicImage {
    if alpha.dimensions() != picture.dimensions() {
        alpha = alpha.resize_exact(
            picture.width(),
            picture.height(),
            image::imageops::FilterType::Triangle,
        );
    }
    let is_deep = picture.color().bytes_per_pixel() > 3;
    let mut whole = picture.into_rgba16();
    whole
        .pixels_mut()
        .zip(alpha.into_rgb16().pixels())
        .for_each(|(pixel, alpha)| pixel[3] = alpha[1]);
    let whole = DynamicImage::from(whole);
    if is_deep { whole } else { whole.into_rgba8().into() }
}

/// Applies a property, if it is one that changes the picture.
fn transform(
    picture: DynamicImage,
    code: &[u8; 4],
    mut content: Fields<'_>,
) -> Option<DynamicImage> {
    Some(match code {
        // Quarter turns, against the clock.
        b"irot" => match content.number(1)? & 3 {
            0 => picture,
            1 => picture.rotate270(),
            2 => picture.rotate180(),
            _ => picture.rotate90(),
        },
        b"imir" if content.number(1)? & 1 == 0 => picture.flipv(),
        b"imir" => picture.fliph(),
        // Four fractions: a width and a height, and how far their middle is from the picture's.
        b"clap" => {
            let mut fraction = || {
                Some(f64::from(content.number(4)? as i32) / f64::from(content.number(4)? as i32))
            };
            let [width, height, across, down] =
                [fraction()?.round(), fraction()?.round(), fraction()?, fraction()?];
            let start = |whole: u32, kept: f64, shift: f64| {
                let spare = f64::from(whole) - kept;
                Some((spare / 2.0 + shift).floor())
                    .filter(|start| kept >= 1.0 && (0.0..=spare).contains(start))
            };
            let (x, y) =
                (start(picture.width(), width, across)?, start(picture.height(), height, down)?);
            picture.crop_imm(x as u32, y as u32, width as u32, height as u32)
        }
        _ => picture,
    })
}
