//! The GLSL around an ISF shader.

use std::sync::Arc;

use crate::effect::{Code, ShaderStage, glsl::repair};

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

    /// The fragment shader of one pass, and its vertex shader if the file comes with one.
    pub fn of_pass(&self, index: usize) -> (ShaderStage, Option<ShaderStage>) {
        let shared = format!("const int PASSINDEX = {index};\n{}", self.library);
        let vertex = self.vertex.clone().map(|code| {
            let library = [repair::VERTEX_LIBRARY, &shared, VERTEX_LIBRARY].concat();
            let main = "void main() {\n    isf_vertShaderInit();\n    $main();\n}";
            ShaderStage::new(&library, Some(code), main)
        });
        let position = match vertex {
            Some(_) => "varying vec2 isf_FragNormCoord;\n",
            None => "vec2 isf_FragNormCoord = gl_FragCoord.xy / tlSize;\n",
        };
        let main = match self.fragment.has_output() {
            true => "void tlShade() {\n    $main();\n}",
            false => "void tlShade() {\n    $main();\n    tlTarget = tl_FragColor;\n}",
        };
        let library = [repair::LIBRARY, &shared, FRAGMENT_LIBRARY, position].concat();
        (ShaderStage::new(&library, Some(self.fragment.clone()), main), vertex)
    }
}
