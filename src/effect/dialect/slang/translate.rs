//! From Vulkan's GLSL to OpenGL's, by glslang and SPIRV-Cross.
//!
//! All that a stage is given gets a name of ours, and its declaration is taken out. The pass then
//! declares each as it likes: a parameter that cannot change becomes a constant.
//!
//! ```glsl
//! layout(push_constant) uniform Push { float GAMMA; } params;
//! layout(set = 0, binding = 2) uniform sampler2D Source;
//! ... pow(texture(Source, at).r, params.GAMMA)  ─▶    pow(texture(tl_s0, at).x, tl_b0m0)
//! ```

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

use glslang::{CompilerOptions, ShaderInput, ShaderStage, error::GlslangError};
use spirv_cross2::{
    Compiler, Module, SpirvCrossError,
    compile::{CompilableTarget, glsl::GlslVersion},
    reflect::{Resource, TypeInner},
    spirv::Decoration,
    targets::Glsl,
};

use super::preset::SlangPass;
use crate::{
    effect::{Code, Piece, glsl::limits},
    error::{Error, Result, bail, error},
};

/// The compilers recurse as deep as an expression is long.
const STACK_BYTES: usize = 64 << 20;

/// What the code calls the vertex shader's two inputs, the fragment shader's output, and its `main`.
pub(super) const ATTRIBUTES: [&str; 2] = ["tl_Position", "tl_TexCoord"];
pub(super) const OUTPUT: &str = "tl_FragColor";
pub(super) const MAIN: &str = "tl_main";

/// Something that a stage uses without declaring it.
pub(super) struct Variable {
    /// In the code, and as its author called it.
    pub name: String,
    pub semantic: String,
    pub glsl_type: String,
}

pub(super) struct Stage {
    pub code: Arc<Code>,
    /// The members of its uniform block and of its push constants.
    pub uniforms: Vec<Variable>,
    pub samplers: Vec<Variable>,
    /// Its attributes, or its output.
    pub ends: Vec<Variable>,
}

/// The vertex and the fragment stage of each pass. They are made on all cores.
pub(super) fn all(passes: &[SlangPass]) -> Result<Vec<[Stage; 2]>> {
    let next = AtomicUsize::new(0);
    let work = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let taken = indices.map_while(|index| Some((index, passes.get(index)?)));
        taken.map(|(index, pass)| (index, program(pass))).collect::<Vec<_>>()
    };
    let count = thread::available_parallelism().map_or(1, usize::from).min(passes.len());
    let mut programs = thread::scope(|scope| {
        let start = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let threads: Vec<_> = (0..count).filter_map(|number| start(number).ok()).collect();
        threads.into_iter().filter_map(|thread| thread.join().ok()).flatten().collect::<Vec<_>>()
    });
    if programs.len() < passes.len() {
        bail!(Internal, "a thread that compiles its shaders has failed");
    }
    programs.sort_by_key(|(index, _)| *index);
    programs.into_iter().map(|(_, program)| program).collect()
}

fn program(SlangPass { name, source, .. }: &SlangPass) -> Result<[Stage; 2]> {
    let stage = |source: &str, kind| {
        limits::check(&[Piece::whole(name, source)])?;
        let words = spirv(source, kind).map_err(|cause| compile_fault(name, cause))?;
        stage(name, &words, kind).map_err(|cause| error!(Effect, cause => "{name}: {cause}"))
    };
    Ok([
        stage(&source.vertex, ShaderStage::Vertex)?,
        stage(&source.fragment, ShaderStage::Fragment)?,
    ])
}

fn spirv(source: &str, kind: ShaderStage) -> Result<Vec<u32>, GlslangError> {
    let compiler = glslang::Compiler::acquire().ok_or(GlslangError::NoLanguageTarget)?;
    let source = glslang::ShaderSource::from(source.replace('\0', " "));
    let no_macros = None::<&[(&str, Option<&str>)]>;
    let input = ShaderInput::new(&source, kind, &CompilerOptions::default(), no_macros, None)?;
    compiler.create_shader(input)?.compile()
}

/// glslang's log has the file and the line, since librashader marks them in the source.
fn compile_fault(name: &str, cause: GlslangError) -> Error {
    let (GlslangError::PreprocessError(log)
    | GlslangError::ParseError(log)
    | GlslangError::LinkError(log)) = &cause
    else {
        return error!(Effect, "{name}: {cause}; {HINT}start it with #version 450");
    };
    let first = log.log.lines().find_map(|line| line.strip_prefix("ERROR: ")).unwrap_or(&log.log);
    let first: String = first.trim().chars().take(300).collect();
    match first.starts_with(name) {
        true => error!(Effect, "{first}"),
        false => error!(Effect, "{name}: {first}"),
    }
}

fn variable(name: String, semantic: &str) -> Variable {
    Variable { name, semantic: semantic.into(), glsl_type: String::new() }
}

fn stage(name: &str, words: &[u32], kind: ShaderStage) -> Result<Stage, SpirvCrossError> {
    let mut compiler = Compiler::<Glsl>::new(Module::from_words(words))?;
    let is_vertex = kind == ShaderStage::Vertex;
    if !is_vertex {
        // OpenGL may refuse an input that the vertex shader does not have, even if it is not read.
        compiler.set_enabled_interface_variables(compiler.active_interface_variables()?)?;
    }
    let resources = compiler.shader_resources()?.all_resources()?;

    let mut uniforms = Vec::new();
    let blocks = resources.uniform_buffers.iter().chain(&resources.push_constant_buffers);
    for (number, block) in blocks.enumerate() {
        uniforms.extend(rename_block(&mut compiler, block, number)?);
    }
    let mut samplers = Vec::new();
    for (number, image) in resources.sampled_images.iter().enumerate() {
        samplers.push(variable(format!("tl_s{number}"), &image.name));
        compiler.set_name(image.id, format!("tl_s{number}"))?;
    }
    // Vulkan links the stages by location, and GLSL 4.00 by name.
    let mut ends = Vec::new();
    let inputs = resources.stage_inputs.iter().map(|input| (input, true));
    for (resource, is_input) in
        inputs.chain(resources.stage_outputs.iter().map(|output| (output, false)))
    {
        let location = compiler.decoration(resource.id, Decoration::Location)?;
        let location = location.and_then(|value| value.as_literal()).unwrap_or(0) as usize;
        let end = match (is_vertex, is_input) {
            (true, true) => ATTRIBUTES.get(location).copied(),
            (false, false) => Some(OUTPUT).filter(|_| location == 0),
            _ => None,
        };
        ends.extend(end.map(|name| variable(name.into(), &resource.name)));
        let side = if is_vertex == is_input { "end" } else { "varying" };
        compiler.set_name(resource.id, end.map_or(format!("tl_{side}{location}"), String::from))?;
    }

    let mut options = Glsl::options();
    // The first in which a gather can choose its component. What needs less comes out as for 3.30.
    options.version = GlslVersion::Glsl400;
    options.enable_420pack_extension = false;
    options.emit_uniform_buffer_as_plain_uniforms = true;
    options.common.force_zero_initialized_variables = true;
    let glsl = compiler.compile(&options)?.to_string();
    let mut lists = [uniforms, samplers, ends];
    let text = undeclared(&glsl, &mut lists);
    let code =
        Code::modern(Piece::whole(&format!("{name}, as GLSL for OpenGL"), &text), |text| text);
    let [uniforms, samplers, ends] = lists.map(|mut list| {
        list.retain(|variable| code.has_word(&variable.name));
        list
    });
    Ok(Stage { code, uniforms, samplers, ends })
}

/// Its members, each under the name that it has once the dot before it is gone.
fn rename_block(
    compiler: &mut Compiler<Glsl>,
    block: &Resource<'_>,
    number: usize,
) -> Result<Vec<Variable>, SpirvCrossError> {
    let names: Vec<_> = match compiler.type_description(block.base_type_id)?.inner {
        TypeInner::Struct(members) => members
            .members
            .iter()
            .map(|member| member.name.as_deref().unwrap_or_default().to_owned())
            .collect(),
        _ => Vec::new(),
    };
    compiler.set_name(block.base_type_id, format!("tl_Block{number}"))?;
    compiler.set_name(block.id, format!("tl_b{number}"))?;
    let rename = |(index, semantic): (u32, &String)| {
        let name = format!("tl_b{number}m{index}");
        compiler.set_member_name(block.base_type_id, index, name.clone())?;
        Ok(variable(name, semantic))
    };
    (0..).zip(&names).map(rename).collect()
}

/// `glsl` with no declaration of the `variables`, whose types it notes. SPIRV-Cross gives each a line.
fn undeclared(glsl: &str, variables: &mut [Vec<Variable>; 3]) -> String {
    let (mut text, mut is_in_block) = (String::new(), false);
    for line in glsl.lines() {
        is_in_block |= line.starts_with("struct tl_Block");
        let is_outer = is_in_block
            || ["uniform ", "layout(", "in ", "out "].iter().any(|start| line.starts_with(start));
        let mut words = line.trim_end_matches(';').rsplit(' ');
        let (name, glsl_type) =
            (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let declared =
            is_outer.then(|| variables.iter_mut().flatten().find(|known| known.name == name));
        if let Some(variable) = declared.flatten() {
            variable.glsl_type = glsl_type.into();
        } else if !is_in_block && !line.starts_with("uniform tl_Block") {
            text.extend([line, "\n"]);
        }
        is_in_block &= line != "};";
    }
    let text = text.replace("\nvoid main()\n", &format!("\nvoid {MAIN}()\n"));
    ["tl_b0.", "tl_b1."].iter().fold(text, |text, block| text.replace(block, ""))
}
