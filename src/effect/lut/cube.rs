//! Reads `.cube` files: Adobe's format 1.0, and Resolve's dialect with its shaper and ranges.

use super::{
    step::{Lut, MAX_LATTICE, MAX_MAGNITUDE, Shape},
    text::{Parsed, check_rows, lines, numbers, size},
};
use crate::{effect::file, names::unknown_name};

const KEYWORDS: &[&str] = &[
    "TITLE",
    "LUT_1D_SIZE",
    "LUT_3D_SIZE",
    "DOMAIN_MIN",
    "DOMAIN_MAX",
    "LUT_1D_INPUT_RANGE",
    "LUT_3D_INPUT_RANGE",
    "LUT_IN_VIDEO_RANGE",
    "LUT_OUT_VIDEO_RANGE",
];
/// Black, and the distance from there to white, in Resolve's video range: 64 to 940 of 10 bits.
const VIDEO_BLACK: f32 = 64.0 / 1023.0;
const VIDEO_SPAN: f32 = 876.0 / 1023.0;

/// The file's tables in the order in which they apply: curves, a lattice, or both.
pub(super) fn parse(bytes: &[u8]) -> Parsed<Vec<Lut>> {
    let (mut cube, mut last) = (Cube::default(), 1);
    for (number, line) in lines(&file::text(bytes)) {
        cube.line(line, number).map_err(|cause| (number, cause))?;
        last = number;
    }
    cube.finish(last)
}

/// What the lines said so far. Arrays of two are for the curves and for the lattice.
#[derive(Default)]
struct Cube {
    sizes: [Option<usize>; 2],
    input_ranges: [Option<[f32; 2]>; 2],
    domain_min: Option<[f32; 3]>,
    domain_max: Option<[f32; 3]>,
    domain_line: usize,
    video_range_in: bool,
    video_range_out: bool,
    entries: Vec<[f32; 3]>,
}

impl Cube {
    fn line(&mut self, line: &str, number: usize) -> Result<(), String> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if !word.starts_with(char::is_alphabetic) || word.parse::<f32>().is_ok() {
            self.entries.push(numbers(line)?);
            return Ok(());
        }
        let keyword = word.split('"').next().unwrap_or_default().to_ascii_uppercase();
        if keyword.starts_with("DOMAIN") || keyword.ends_with("INPUT_RANGE") {
            self.domain_line = number;
        }
        match keyword.as_str() {
            "TITLE" => {}
            "LUT_1D_SIZE" => once(&mut self.sizes[0], size(rest, 65_536)?)?,
            "LUT_3D_SIZE" => once(&mut self.sizes[1], size(rest, MAX_LATTICE)?)?,
            "DOMAIN_MIN" => once(&mut self.domain_min, numbers(rest)?)?,
            "DOMAIN_MAX" => once(&mut self.domain_max, numbers(rest)?)?,
            "LUT_1D_INPUT_RANGE" => once(&mut self.input_ranges[0], numbers(rest)?)?,
            "LUT_3D_INPUT_RANGE" => once(&mut self.input_ranges[1], numbers(rest)?)?,
            "LUT_IN_VIDEO_RANGE" => self.video_range_in = true,
            "LUT_OUT_VIDEO_RANGE" => self.video_range_out = true,
            _ => return Err(unknown_name("keyword", word, KEYWORDS).to_string()),
        }
        Ok(())
    }

    fn finish(mut self, last_line: usize) -> Parsed<Vec<Lut>> {
        let counts = [self.sizes[0].unwrap_or(0), self.sizes[1].unwrap_or(0).pow(3)];
        let (expected, found) = (counts[0] + counts[1], self.entries.len());
        if expected == 0 {
            return Err((last_line, "the file has no LUT_3D_SIZE or LUT_1D_SIZE".into()));
        }
        check_rows(found, expected).map_err(|cause| (last_line, cause))?;
        let curves = self.entries.drain(..counts[0]).collect();
        let tables = [(Shape::Curves, curves), (Shape::Lattice, self.entries)];

        // DOMAIN_MIN and DOMAIN_MAX describe the file's input, so they belong to its first table.
        // An INPUT_RANGE for a table that the file lacks is ignored, as OpenColorIO does.
        let mut domain = [self.domain_min.unwrap_or([0.0; 3]), self.domain_max.unwrap_or([1.0; 3])];
        let mut luts = Vec::new();
        for (index, (shape, entries)) in tables.into_iter().enumerate() {
            let Some(size) = self.sizes[index] else { continue };
            if let Some(range) = self.input_ranges[index] {
                domain = range.map(|end| [end; 3]);
            }
            if !(0..3).all(|i| domain[1][i] - domain[0][i] > 1.0 / MAX_MAGNITUDE) {
                return Err((
                    self.domain_line,
                    "the domain's minimum must be below its maximum".into(),
                ));
            }
            luts.push(Lut { shape, size, domain, entries });
            domain = [[0.0; 3], [1.0; 3]];
        }

        let to_full_range = |value: &mut f32| *value = (*value - VIDEO_BLACK) / VIDEO_SPAN;
        if let (true, Some(first)) = (self.video_range_in, luts.first_mut()) {
            first.domain.iter_mut().flatten().for_each(to_full_range);
        }
        if let (true, Some(last)) = (self.video_range_out, luts.last_mut()) {
            last.entries.iter_mut().flatten().for_each(to_full_range);
        }
        Ok(luts)
    }
}

fn once<T: PartialEq>(place: &mut Option<T>, value: T) -> Result<(), String> {
    if place.as_ref().is_some_and(|earlier| *earlier != value) {
        return Err("an earlier line gives this keyword another value".into());
    }
    *place = Some(value);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "LUT_1D_SIZE 2\nDOMAIN_MAX 2 2 2\n0 0 0\n1 0.5 0.25\n";

    #[test]
    fn every_spelling_gives_the_same_table() {
        let expected = [Lut {
            shape: Shape::Curves,
            size: 2,
            domain: [[0.0; 3], [2.0; 3]],
            entries: vec![[0.0; 3], [1.0, 0.5, 0.25]],
        }];
        let utf16 = format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let spellings: [Vec<u8>; 9] = [
            CLEAN.into(),
            CLEAN.replace('\n', "\r\n").replace(' ', "\t").into(),
            CLEAN.replace('\n', "\r").into(),
            format!("\u{feff}TITLE My look, take #2\n{CLEAN}\x1a").into(),
            [b"# caf\xe9\nTITLE \"\xff\"\n", CLEAN.as_bytes()].concat(),
            b"0 0 0\n+1.0 .5 2.5E-1 # white\n\nDOMAIN_MAX 2 2 2\nLUT_1D_SIZE 2".into(),
            CLEAN.replace("DOMAIN_MAX 2 2 2", "LUT_1D_INPUT_RANGE 0 2").into(),
            CLEAN.to_lowercase().into(),
            utf16,
        ];
        for spelling in spellings {
            assert_eq!(parse(&spelling).unwrap(), expected, "{}", spelling.escape_ascii());
        }
    }

    #[test]
    fn a_fault_is_reported_with_its_line() {
        for (text, line, cause) in [
            ("LUT_3D_SIZE 2\r\n0 0 0\r\n0 x 0", 3, "`x` is not a number"),
            ("LUT_3D_SIZE 2\n\n0 0", 3, "expected 3 numbers"),
            ("LUT_3D_SIZE 2\n0 0 0 0", 2, "expected 3 numbers"),
            ("LUT_3D_SIZE 2\nnan 0 0", 2, "`nan` is not a number from"),
            ("LUT_3D_SIZE 2\n0,5 0 0", 2, "decimals take a point"),
            ("LUT_3D_SIZE 2\n0 0 0\n", 2, "1 rows, but its size calls for 8"),
            ("#\nLUT_3D_SIZE 99999", 2, "2 to 256"),
            ("LUT_1D_SIZE 1", 1, "2 to 65536"),
            ("LUT_3D_SZE 2", 1, "did you mean `LUT_3D_SIZE`"),
            ("LUT_1D_SIZE 2\nLUT_1D_SIZE 3", 2, "another value"),
            ("LUT_1D_SIZE 2\nDOMAIN_MIN 0 1 0\n0 0 0\n1 1 1", 2, "minimum must be below"),
            ("", 1, "no LUT_3D_SIZE"),
        ] {
            let found = parse(text.as_bytes()).unwrap_err();
            assert!(found.0 == line && found.1.contains(cause), "{text:?}: {found:?}");
        }
    }
}
