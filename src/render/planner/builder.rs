//! The passes and work textures that have been planned so far.

use crate::{
    effect::{History, Node, PassTarget, Temporal},
    gl::Texel,
    render::{
        Driver,
        filter::{FilterMatrix, PlaneKind},
        ir::{
            Block, Blocks, Form, Image, Kernel, Packing, Pass, PixelKernel, PlaneFetch,
            PlaneKernel, ROW_GROUP, RepackKernel, RowKernel, StoredPlane, Target, TextureRef,
            WorkTexture, row_table, sampled_format,
        },
    },
    video::Size,
};

/// The block of a packed kernel that writes 16-bit planes. Two rows of each of four planes fill the
/// eight render targets that OpenGL 3.3 promises. With fewer, a kernel takes two draws.
const INTERMEDIATE_BLOCK: Block = [ROW_GROUP, 2];

/// What a pass does, in words.
pub(super) struct Description {
    /// What its source is called: a pixel format, `planes` or `RGBA`.
    pub from: String,
    pub effects: Vec<String>,
    /// Which part of the last effect it is, if not all: `across`, `down` or a shader's own name for it.
    pub part: String,
}

impl Description {
    /// For a pass that does `node` and nothing else.
    pub fn of(from: &str, node: &Node, part: &str) -> Self {
        let effects = node.effects.iter().map(|effect| effect.name.clone()).collect();
        Self { from: from.into(), effects, part: part.into() }
    }
}

pub(super) struct PlanBuilder {
    pub form: Form,
    pub driver: Driver,
    pub passes: Vec<Pass>,
    pub textures: Vec<WorkTexture>,
}

impl PlanBuilder {
    pub fn new(form: Form, driver: &Driver) -> Self {
        Self { form, driver: *driver, passes: Vec::new(), textures: Vec::new() }
    }

    fn block(&self) -> Option<Block> {
        (self.form == Form::Packed).then_some(INTERMEDIATE_BLOCK)
    }

    /// Whether filters and temporal functions between passes have the packed form. Theirs are the
    /// largest kernels, and a wide blur takes several.
    pub fn packs_filters(&self) -> bool {
        self.form == Form::Packed && !self.driver.compiles_slowly
    }

    pub fn texture(&mut self, shape: WorkTexture) -> TextureRef {
        self.textures.push(shape);
        TextureRef::Work(self.textures.len() - 1)
    }

    /// A new plane for values up to `peak`, of which each fragment will write a `block`.
    fn plane(&mut self, size: Size, block: Block, peak: u32) -> StoredPlane {
        let shape = WorkTexture::plane(size, block);
        StoredPlane::intermediate(self.texture(shape), shape, size, peak)
    }

    /// Gives an intermediate `image` new planes for `components`, and returns them as a target.
    /// They are for a kernel that `filters` or not.
    pub fn planes(&mut self, image: &mut Image, components: &[usize], filters: bool) -> Target {
        let whole = self.block().filter(|_| !filters || self.packs_filters());
        for &component in components {
            let subsampling = PlaneKind::of(component).subsampling(image.subsampling);
            let block =
                whole.map_or([1, 1], |block| [0, 1].map(|axis| block[axis] / subsampling[axis]));
            let size = image.size.over(subsampling);
            image.planes[component] = Some(self.plane(size, block, image.format.peak()));
        }
        Target::planes(image, whole)
    }

    /// The plain kernel that stores what `fetch` gives, and the plane that it makes.
    pub fn fetch_plane(&mut self, fetch: PlaneFetch, peak: u32) -> (Kernel, StoredPlane) {
        let (block, result) = ([1, 1], self.plane(fetch.size, [1, 1], peak));
        let (fetches, targets) = (vec![PlaneFetch { component: 0, ..fetch }], vec![result.texture]);
        (Kernel::Plane(PlaneKernel { fetches, temporal: None, block, targets, peak }), result)
    }

    /// The kernel that filters `source` along its rows, and the plane that it makes.
    pub fn filter_rows(
        &mut self,
        source: StoredPlane,
        filter: &FilterMatrix,
        peak: u32,
    ) -> (Kernel, StoredPlane) {
        let size = Size::new(filter.len() as u32, source.size.height);
        let Some(table) = row_table(filter, &self.driver).filter(|_| self.packs_filters()) else {
            let filters = [Some(filter.clone()), None];
            return self
                .fetch_plane(PlaneFetch { size, filters, ..PlaneFetch::whole(0, source) }, peak);
        };
        // The rows of a block share the fetching of the weights, but each makes the shader larger.
        let rows = if table.taps <= 16 { self.driver.tallest_block().max(4) } else { 4 };
        let block = [table.offsets.len() as u32, rows];
        let result = self.plane(size, block, peak);
        (Kernel::Row(RowKernel { source, table, block, result, peak }), result)
    }

    /// The kernel that applies a temporal function to `source`, and the plane that it makes.
    pub fn filter_in_time(
        &mut self,
        source: StoredPlane,
        function: &Temporal,
        peak: u32,
    ) -> (Kernel, StoredPlane) {
        let block = self.block().filter(|_| self.packs_filters()).unwrap_or([1, 1]);
        let result = self.plane(source.size, block, peak);
        let (mut targets, mut history) = (vec![result.texture], result);
        if function.history == History::Input {
            history = self.plane(source.size, block, peak);
            targets.push(history.texture);
        }
        history.texture = TextureRef::Previous(self.textures.len() - 1);
        let fetches = vec![PlaneFetch::whole(0, source), PlaneFetch::whole(1, history)];
        let temporal = Some(function.clone());
        (Kernel::Plane(PlaneKernel { fetches, temporal, block, targets, peak }), result)
    }

    /// Points `target` at a work texture that is laid out like `triples`. The result is the kernel
    /// that goes on from there to where it pointed before, which is laid out like `packing`.
    pub fn divert(&mut self, target: &mut Target, triples: &Packing, packing: &Packing) -> Kernel {
        let (span, layers) = (triples.textures[0], triples.textures.len() as u32);
        let texel = Texel { channels: 4, ..span.texel };
        let shape = WorkTexture { texel, size: span.size, layers };
        let (source, output) = (self.texture(shape), target.textures[0].0);
        target.textures = (0..layers).map(|layer| (source, layer)).collect();
        let size = packing.textures[0].size;
        Kernel::Repack(RepackKernel { source, shape, target: output, size })
    }

    /// Adds a kernel, if there is one, to the last pass.
    pub fn extend_pass(&mut self, kernel: Option<Kernel>) {
        self.passes.last_mut().expect("there is a pass").kernels.extend(kernel);
    }

    /// Adds a pass whose kernels each make one plane of `result`, unless there are none.
    pub fn add_plane_pass(
        &mut self,
        description: Description,
        result: &Image,
        kernels: Vec<Kernel>,
    ) {
        let is_plain =
            |kernel: &Kernel| matches!(kernel, Kernel::Plane(plane) if plane.block == [1, 1]);
        let form = if kernels.iter().all(is_plain) { "plain" } else { "packed" };
        if !kernels.is_empty() {
            self.add_pass(
                description,
                "planes",
                form,
                (result.size, result.planar_format()),
                kernels,
            );
        }
    }

    pub fn add_pixel_pass(&mut self, description: Description, kernel: PixelKernel) {
        let Target { blocks, name, format, .. } = kernel.target.clone();
        let form = match blocks {
            Blocks::None => "plain".into(),
            Blocks::Joint([width, height]) => format!("packed {width}x{height}"),
            Blocks::Separate(block) => format!("packed {}x{} by plane", block[0][0], block[0][1]),
        };
        self.add_pass(
            description,
            &name,
            &form,
            (kernel.size, format),
            vec![Kernel::Pixel(kernel.into())],
        );
    }

    /// Adds the pass of a user's shader or of a render step.
    pub fn add_sampling_pass(
        &mut self,
        description: Description,
        target: &PassTarget,
        kernel: Kernel,
    ) {
        let format = sampled_format(target.channels(), target.precision);
        self.add_pass(description, "RGBA", "sampling", (target.size, format), vec![kernel]);
    }

    /// Its label is like `yuv420p > color > blur across > planes (packed)`.
    fn add_pass(
        &mut self,
        Description { from, effects, part }: Description,
        to: &str,
        form: &str,
        (size, format): (Size, String),
        kernels: Vec<Kernel>,
    ) {
        let work = [std::slice::from_ref(&from), &effects].concat().join(" > ") + " " + &part;
        let label = format!("{} > {to} ({form})", work.trim_end()).into();
        self.passes.push(Pass { label, effects, form: form.into(), size, format, kernels });
    }
}
