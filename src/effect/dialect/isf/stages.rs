//! The GLSL around an ISF shader.

use std::sync::Arc;

use crate::effect::{
    glsl::{Code, repair},
    shader::ShaderStage,
};

const LIBRARY: &str = include_str!("../../../../shaders/library/isf.glsl");
const VERTEX_LIBRARY: &str = include_str!("../../../../shaders/library/isf-vertex.glsl");
const FRAGMENT_LIBRARY: &str = include_str!("../../../../shaders/library/isf-fragment.glsl");

pub(super) struct Stages {
    fragment: Arc<Code>,
    vertex: Option<Arc<Code>>,
    /// What both stages may use.
    library: String,
}

impl Stages {
    /// `images` has the name of everything that the shader may sample.
    pub fn new<'a>(
        fragment: Arc<Code>,
        vertex: Option<Arc<Code>>,
        images: impl Iterator<Item = &'a String>,
    ) -> Self {
        let mut library = LIBRARY.to_owned();
        // Older hosts gave three variables beside each image, such as `_inputImage_imgSize`.
        for image in images {
            for suffix in ["imgRect", "imgSize", "flip"] {
                let variable = format!("_{image}_{suffix}");
                if vertex.iter().chain([&fragment]).any(|code| code.has_word(&variable)) {
                    library += &format!("#define {variable} tl_{suffix}(${image})\n");
                }
            }
        }
        Self { fragment, vertex, library }
    }

    /// The vertex and the fragment shader of one pass.
    pub fn of_pass(&self, index: usize) -> [ShaderStage; 2] {
        let shared = format!("const int PASSINDEX = {index};\n{}", self.library);
        let own_main = if self.vertex.is_some() { "    $main();\n" } else { "" };
        let vertex_main = format!("void main() {{\n    isf_vertShaderInit();\n{own_main}}}");
        let fragment_main = match self.fragment.has_output() {
            true => "void main() {\n    $main();\n}",
            false => {
                "out vec4 tlTarget;\n\nvoid main() {\n    $main();\n    tlTarget = tl_FragColor;\n}"
            }
        };
        let vertex_library = [repair::VERTEX_LIBRARY, &shared, VERTEX_LIBRARY].concat();
        let fragment_library = [repair::LIBRARY, &shared, FRAGMENT_LIBRARY].concat();
        [
            ShaderStage::new(&vertex_library, self.vertex.clone(), &vertex_main),
            ShaderStage::new(&fragment_library, Some(self.fragment.clone()), fragment_main),
        ]
    }
}
