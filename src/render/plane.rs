//! Draws that make one plane from one plane: a filter along its rows, or a temporal step.

use super::{
    draw::{Draw, Inputs, Place},
    gather::{self, Need},
    glsl::{Glsl, vector},
    image::{Samples, WorkTexture, keeping},
    taps::{Table, Taps},
    term::{self, Term},
};
use crate::{
    effect::{Code, Memory, Temporal},
    video::{Size, Wrap},
};

const STORE: &str = include_str!("../../shaders/kernel/store.glsl");
const ACROSS: &str = include_str!("../../shaders/kernel/across.frag.glsl");
const PLANE: &str = include_str!("../../shaders/kernel/plane.glsl");
const PLANE_MAIN: &str = include_str!("../../shaders/kernel/plane.frag.glsl");
/// The 16-bit samples in the widest texel.
const GROUP: usize = 8;
/// A filter that needs more samples than this for a group takes the plain form.
const WIDEST_WINDOW: usize = 64;

/// Makes the draws of one pass, and the textures for them.
pub(super) struct Planes<'a> {
    pub textures: &'a mut Vec<WorkTexture>,
    pub is_packed: bool,
    /// The largest value of the image's format.
    pub peak: u32,
    pub draws: Vec<Draw>,
}

/// The table of a filter along rows, if the packed form can take it.
pub(super) fn packed_table(taps: &Taps) -> Option<Table> {
    let table = (taps.reach() <= WIDEST_WINDOW).then(|| taps.table(GROUP, true));
    table.filter(|table| table.width() <= WIDEST_WINDOW)
}

impl Planes<'_> {
    fn make(&mut self, size: Size, block: [u32; 2]) -> (Samples, Vec<(Place, u32)>) {
        let (place, texture) = (Place::Work(self.textures.len()), WorkTexture::plane(size, block));
        self.textures.push(texture);
        (
            Samples::kept(place, texture, size, self.peak),
            (0..block[1]).map(|row| (place, row)).collect(),
        )
    }

    fn preamble(&self) -> Glsl {
        let mut glsl = Glsl::default();
        glsl.define("KEEPING", vector("vec2", keeping(self.peak)))
            .append("ivec2 block;")
            .append(STORE);
        glsl
    }

    pub fn filter_across(&mut self, source: Samples, taps: &Taps) -> Samples {
        let size = Size::new(taps.len() as u32, source.size.height);
        let Some(table) = packed_table(taps).filter(|_| self.is_packed) else {
            let term = Term { size, filters: [Some(taps.clone()), None], ..Term::whole(0, source) };
            let (result, targets) = self.make(size, [1, 1]);
            self.draw_plane(&[term], None, [1, 1], targets);
            return result;
        };
        // More rows share the fetching of the weights, but make a larger shader.
        let block = [GROUP as u32, if table.taps <= 16 { 8 } else { 4 }];
        let (result, targets) = self.make(size, block);
        let (mut inputs, mut glsl) = (Inputs::default(), self.preamble());
        term::describe_samples(&source, &mut inputs, &mut glsl);
        term::describe_table(&table, &mut inputs, &mut glsl);
        term::write_window(&source, table.width() as u32, &table.starts, &mut glsl);
        let products = table.offsets.iter().enumerate().flat_map(|(member, &offset)| {
            (0..table.taps).map(move |tap| format!("{member}, {tap}, {}", offset as usize + tap))
        });
        glsl.define("ROWS", block[1])
            .each("EACH_ROW", 0..block[1])
            .each("EACH_SAMPLE", 0..GROUP)
            .each("EACH_TAP", products)
            .append(ACROSS);
        self.draws.push(inputs.draw(None, &glsl, targets, size.over(block)));
        result
    }

    pub fn filter_in_time(&mut self, source: Samples, step: &Temporal) -> Samples {
        let block = if self.is_packed { [GROUP as u32, 2] } else { [1, 1] };
        let (result, mut targets) = self.make(source.size, block);
        let mut before = result;
        if step.memory == Memory::Input {
            let (copy, more) = self.make(source.size, block);
            before = copy;
            targets.extend(more);
        }
        before.place = Place::Before(self.textures.len() - 1);
        self.draw_plane(
            &[Term::whole(0, source), Term::whole(1, before)],
            Some(step),
            block,
            targets,
        );
        result
    }

    /// With no `step`, the result is the first slot.
    fn draw_plane(
        &mut self,
        terms: &[Term],
        step: Option<&Temporal>,
        block: [u32; 2],
        targets: Vec<(Place, u32)>,
    ) {
        let (size, reach) = (terms[0].size, step.map_or([0, 0], |step| step.reach));
        let (mut inputs, mut glsl) = (Inputs::default(), self.preamble());
        glsl.define("BLOCK", vector("ivec2", block))
            .define("REACH", vector("ivec2", reach))
            .define("PLANE_LAST", vector("ivec2", size.sides().map(|side| side - 1)))
            .define("STEP", vector("float", [(self.peak + 1) as f32 / 256.0]))
            .switch("IS_PACKED", block != [1, 1])
            .switch("KEEPS_INPUT", targets.len() > block[1] as usize)
            .append(PLANE);
        if block == [1, 1] {
            term::write_plain(terms, &mut inputs, &mut glsl);
        } else {
            let ranges =
                [0, 1].map(|axis| -(reach[axis] as i32)..(block[axis] + reach[axis]) as i32);
            let need = |_| Need { samples: block, ranges: ranges.clone() };
            gather::write(terms, need, &mut inputs, &mut glsl);
        }
        let result = step.map_or("NOW".into(), |Temporal { code, bindings, .. }| {
            glsl.extend(&inputs.bind(0, bindings, (false, Wrap::Clamp)))
                .append_code(code, &code.scoped(0, bindings.names()));
            Code::scoped_name(0, "effect")
        });
        glsl.define("RESULT(x, y)", format_args!("{result}(x, y)"))
            .each("EACH_ROW", 0..block[1])
            .each("EACH_SAMPLE", 0..block[0])
            .append(PLANE_MAIN);
        self.draws.push(inputs.draw(None, &glsl, targets, size.over(block)));
    }
}
