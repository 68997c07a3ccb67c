//! Fills in the files of `shaders/kernel/`, whose README explains them.

use std::sync::LazyLock;

use minijinja::{Environment, UndefinedBehavior, Value, syntax::SyntaxConfig};

macro_rules! kernels {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../../shaders/kernel/", $name)))),+]
    };
}

const FILES: &[(&str, &str)] = &kernels![
    "block.glsl",
    "columns.glsl",
    "encode.glsl",
    "fetch.glsl",
    "fold.glsl",
    "gather.glsl",
    "main.glsl",
    "packed.glsl",
    "pixel.glsl",
    "plain.glsl",
    "plane.glsl",
    "repack.glsl",
    "round.glsl",
    "row.glsl",
    "separate.glsl",
    "store.glsl",
    "targets.glsl",
    "triangle.vert.glsl",
    "view.frag.glsl",
    "window.glsl"
];

/// Each file is parsed when it is first used.
static TEMPLATES: LazyLock<Environment<'_>> = LazyLock::new(|| {
    let mut templates = Environment::new();
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .lstrip_blocks(true)
        .keep_trailing_newline(true)
        .build();
    templates.set_syntax(syntax.expect("the delimiters are the usual ones"));
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.set_loader(|name| {
        Ok(FILES.iter().find(|file| file.0 == name).map(|file| file.1.to_owned()))
    });
    templates
});

/// No text of a user's ever goes through here, so a failure is a fault in the file.
pub(super) fn fill(file: &str, variables: Value) -> String {
    let text = TEMPLATES.get_template(file).and_then(|template| template.render(variables));
    text.unwrap_or_else(|cause| panic!("shaders/kernel/{file}: {cause:#}"))
}
