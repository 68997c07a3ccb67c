//! GLSL's declarations of textures and of the memory that passes share.

use crate::{
    effect::{Code, ReservedNames, Resource, ResourceContent},
    video::{Number, Texels, TextureFormat, TextureShape},
};

/// Of a block or an image, by its index among a draw's resources.
pub(crate) fn resource_name(index: usize) -> String {
    format!("tlResource{index}")
}

/// The type through which `texels` are read, such as `usampler3D`. `noun` is `sampler` or `image`.
pub(super) fn opaque_type(noun: &str, texels: &Texels) -> String {
    let prefix = match texels.format.number {
        Number::Uint => "u",
        Number::Sint => "i",
        _ => "",
    };
    let shape = match texels.shape {
        TextureShape::Line => "1D",
        TextureShape::Flat => "2D",
        TextureShape::Volume(_) => "3D",
        TextureShape::Cube => "Cube",
    };
    format!("{prefix}{noun}{shape}")
}

/// A uniform block gets its binding after linking, since GLSL 3.30 cannot say it.
pub(super) fn declaration(index: usize, resource: &Resource) -> String {
    let (name, binding) = (resource_name(index), index + 1);
    match &*resource.content {
        ResourceContent::Block { members, is_writable: false, .. } => {
            format!("{}layout(std140) uniform {name} {{ {members} }};", renamings(members))
        }
        ResourceContent::Block { members, .. } => {
            let block = format!("layout(std430, binding = {binding}) coherent buffer {name}");
            format!("{}{block} {{ {members} }};", renamings(members))
        }
        ResourceContent::Image(texels) => {
            let (format, kind) = (format_qualifier(texels.format), opaque_type("image", texels));
            format!("layout({format}, binding = {binding}) coherent uniform {kind} {name};")
        }
    }
}

/// Macros that rename the `members` whose names are reserved, in the block and in the code after it.
fn renamings(members: &str) -> String {
    let line = |name: &&str| format!("#define {name} {}\n", Code::scoped_name(0, name));
    ReservedNames::find(members).names().iter().map(line).collect()
}

fn format_qualifier(TextureFormat { channels, bits, number }: TextureFormat) -> String {
    let suffix = match number {
        Number::Unorm => "",
        Number::Snorm => "_snorm",
        Number::Uint => "ui",
        Number::Sint => "i",
        Number::Float => "f",
    };
    format!("{}{bits}{suffix}", &"rgba"[..channels as usize])
}
