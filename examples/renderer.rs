//! Draws a turning triangle over a video, with GL calls of its own:
//! `cargo run --example renderer pattern:bars triangle.mp4`
#![allow(unsafe_code)]

use std::env;

use trilane::{
    Drawing, Error, ErrorKind, Gl, Input, InputOptions, Output, OutputOptions, Pipeline,
    RenderStep, Result,
    glow::{self, HasContext},
};

const VERTEX: &str = "#version 330 core
uniform float time, aspect;
out vec3 tint;
void main() {
    float angle = time + radians(120.0) * float(gl_VertexID);
    gl_Position = vec4(0.8 * sin(angle) / aspect, 0.8 * cos(angle), 0.0, 1.0);
    tint = mat3(1.0)[gl_VertexID];
}";

const FRAGMENT: &str = "#version 330 core
in vec3 tint;
out vec4 color;
void main() {
    color = vec4(tint, 0.75);
}";

/// Its objects end with the pipeline's contexts.
struct Triangle {
    program: glow::Program,
    corners: glow::VertexArray,
}

impl Triangle {
    fn new(gl: &Gl) -> Result<Self> {
        let (gl, failed) = (gl.raw(), |cause| Error::new(ErrorKind::Gpu, cause));
        // SAFETY: a `Gl` is current, and no call takes a pointer.
        unsafe {
            let program = gl.create_program().map_err(failed)?;
            for (stage, source) in
                [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, FRAGMENT)]
            {
                let shader = gl.create_shader(stage).map_err(failed)?;
                gl.shader_source(shader, source);
                gl.compile_shader(shader);
                gl.attach_shader(program, shader);
                gl.delete_shader(shader);
            }
            gl.link_program(program);
            if !gl.get_program_link_status(program) {
                return Err(failed(gl.get_program_info_log(program)));
            }
            Ok(Self { program, corners: gl.create_vertex_array().map_err(failed)? })
        }
    }
}

impl RenderStep for Triangle {
    fn draw(&mut self, &Drawing { gl, size, time, .. }: &Drawing<'_>) -> Result<()> {
        let (gl, aspect) = (gl.raw(), size.width as f32 / size.height as f32);
        // SAFETY: a `Gl` is current, and the array enables no attribute.
        unsafe {
            gl.use_program(Some(self.program));
            for (name, value) in [("time", time.as_secs_f32()), ("aspect", aspect)] {
                gl.uniform_1_f32(gl.get_uniform_location(self.program, name).as_ref(), value);
            }
            gl.enable(glow::BLEND);
            gl.blend_func_separate(
                glow::SRC_ALPHA,
                glow::ONE_MINUS_SRC_ALPHA,
                glow::ZERO,
                glow::ONE,
            );
            gl.bind_vertex_array(Some(self.corners));
            gl.draw_arrays(glow::TRIANGLES, 0, 3);
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let [_, input, output] = &env::args_os().collect::<Vec<_>>()[..] else {
        return Err(Error::new(ErrorKind::Usage, "usage: renderer INPUT OUTPUT"));
    };
    let stats = Pipeline::new(Input::parse(input)?.open(&InputOptions::default())?)
        .render_step(Triangle::new)
        .sink(Output::parse(output)?.open(&OutputOptions::default())?)
        .frames(150)
        .run()?;
    println!("{} frames", stats.frames_out);
    Ok(())
}
