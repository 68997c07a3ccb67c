//! The first lines of a shader: its version, and the extensions of its stage.
//!
//! A stage gets no extension that it has no use for. Mesa would not mind, but on NVIDIA's driver the
//! line for `GL_ARB_compute_shader` makes any shader a compute shader.

use super::Glsl;
use crate::{effect::Code, gl::GLSL_VERSION, render::Driver};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Vertex,
    Fragment,
    Compute,
}

/// Each list has extensions of the ARB, with the version of GLSL that has them built in.
type Extensions = &'static [(&'static str, u32)];

/// On OpenGL 3.1 the driver is given 1.40 in place of 3.30. These add what kernels use of that.
const BASIC: Extensions = &[("explicit_attrib_location", 400), ("shader_bit_encoding", 400)];
/// Users' shaders were written for other versions of GLSL, and may lean on what these add.
const LENIENT: Extensions =
    &[("shading_language_packing", 420), ("shading_language_420pack", 420), ("gpu_shader5", 400)];
/// What a driver may have of GLSL 4.50 beyond its own version.
const MODERN: Extensions = &[
    ("arrays_of_arrays", 430),
    ("shader_image_load_store", 420),
    ("shader_image_size", 430),
    ("shader_storage_buffer_object", 430),
    ("texture_gather", 400),
];
const COMPUTE: Extensions = &[("compute_shader", 430)];

/// The head of one stage of a program that holds these `files`.
pub(super) fn of<'a>(
    stage: Stage,
    mut files: impl Iterator<Item = &'a Code>,
    driver: &Driver,
) -> Glsl {
    let asked = files.find_map(Code::extensions);
    let version =
        if asked.is_some() || stage == Stage::Compute { driver.glsl_version } else { 330 };
    let lists: &[_] = match stage {
        Stage::Compute => &[BASIC, LENIENT, MODERN, COMPUTE],
        Stage::Fragment if asked.is_some() => &[BASIC, LENIENT, MODERN],
        _ => &[BASIC, LENIENT],
    };
    let mut head = enabling(Glsl::of(format_args!("#version {version} core")), version, lists);
    for extension in asked.unwrap_or_default().iter().filter(|name| suits(name, stage)) {
        head.append(format_args!("#extension {extension} : enable"));
    }
    head
}

/// The head of a shader that holds no code of a user's.
pub(super) fn versioned() -> Glsl {
    enabling(Glsl::of(GLSL_VERSION), 330, &[BASIC])
}

/// The vertex and the fragment shader of a file that tells them apart by `#if VERTEX`.
pub(crate) fn both_stages(source: &str) -> [String; 2] {
    [true, false].map(|is_vertex| {
        versioned().define("VERTEX", u8::from(is_vertex)).append(source).text().into()
    })
}

/// A driver that lacks an extension only warns.
fn enabling(mut head: Glsl, version: u32, lists: &[Extensions]) -> Glsl {
    for (name, _) in lists.concat().iter().filter(|(_, built_in)| version < *built_in) {
        head.append(format_args!("#extension GL_ARB_{name} : enable"));
    }
    head
}

/// Whether `stage` gets an extension that a user's pass asks for. The vertex shader is our own.
fn suits(extension: &str, stage: Stage) -> bool {
    let is_for = |stages: &[&str]| stages.iter().any(|name| extension.contains(name));
    let is_for_others = is_for(&["_geometry_shader", "_tessellation_", "_mesh_shader"]);
    match stage {
        Stage::Vertex => false,
        Stage::Fragment => !is_for_others && !is_for(&["_compute_"]),
        Stage::Compute => !is_for_others && !is_for(&["_fragment_"]),
    }
}
