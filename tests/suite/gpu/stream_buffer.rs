//! The stream buffer by itself, as a program with its own GL calls uses it.
#![allow(unsafe_code)]

use std::thread;

use trilane::{
    Chunk, Content, Gl, Gpu, GpuInfo, StreamBuffer, StreamOptions, Upload,
    glow::{self, HasContext},
};

fn stream(gl: &Gl, upload: Upload, depth: usize) -> StreamBuffer {
    let mut options = StreamOptions::new(Content::Uniforms, 20);
    (options.upload, options.depth) = (Some(upload), depth);
    StreamBuffer::new(gl, &options).unwrap()
}

/// What GL has for the chunk, which must be where a uniform block may start.
fn seen_by_gl(gl: &Gl, chunk: &Chunk<'_>) -> [u8; 20] {
    let ((buffer, offset), mut bytes) = (chunk.buffer().unwrap(), [0; 20]);
    chunk.bind_uniforms(0);
    // SAFETY: the context is current, and GL writes as many bytes as the slice has.
    unsafe {
        let alignment = gl.raw().get_parameter_i32(glow::UNIFORM_BUFFER_OFFSET_ALIGNMENT);
        assert_eq!(offset as i32 % alignment, 0);
        gl.raw().bind_buffer(glow::COPY_READ_BUFFER, Some(buffer));
        gl.raw().get_buffer_sub_data(glow::COPY_READ_BUFFER, offset as i32, &mut bytes);
        assert_eq!(gl.raw().get_error(), glow::NO_ERROR);
    }
    bytes
}

#[test]
fn regions_wrap_without_fences_and_may_be_dropped_or_filled_elsewhere() {
    let gl = Gpu::open(0).unwrap().context().unwrap();
    for upload in GpuInfo::of(0).unwrap().upload.supported {
        for depth in [1, 3] {
            let mut stream = stream(&gl, upload, depth);
            for value in 0..10 {
                if value % 3 == 0 {
                    drop(stream.lend().unwrap());
                }
                let mut region = stream.lend().unwrap();
                thread::scope(|scope| drop(scope.spawn(|| region.fill(value))));
                let chunk = stream.submit(region).unwrap();
                assert_eq!(seen_by_gl(&gl, &chunk), [value; 20], "{upload}, depth {depth}");
            }
        }
    }
}

#[test]
fn misuse_is_an_error() {
    let gpu = Gpu::open(0).unwrap();
    let gl = gpu.context().unwrap();
    assert!(gpu.context().is_err());
    assert!(StreamBuffer::new(&gl, &StreamOptions::new(Content::Vertices, 0)).is_err());
    for (upload, capacity) in [(Upload::Map, 2), (Upload::Unsynchronized, 1)] {
        let [mut one, mut other] = [(); 2].map(|()| stream(&gl, upload, 2));
        assert_eq!(one.capacity(), capacity);
        let mut lent: Vec<_> = (0..capacity).map(|_| one.lend().unwrap()).collect();
        assert!(one.lend().is_err());
        assert!(other.submit(lent.remove(0)).is_err());
    }
}

#[test]
fn a_context_of_the_callers_own_will_do() {
    use glutin::{
        api::egl::{device::Device, display::Display},
        config::{ConfigSurfaceTypes, ConfigTemplateBuilder},
        context::ContextAttributesBuilder,
        prelude::*,
    };
    let device = Device::query_devices().unwrap().last().unwrap();
    let template = ConfigTemplateBuilder::new()
        .with_api(glutin::config::Api::OPENGL)
        .with_surface_type(ConfigSurfaceTypes::empty());
    // SAFETY: no native handle is involved, and the context outlives what is made from it.
    let (context, gl) = unsafe {
        let display = Display::with_device(&device, None).unwrap();
        let config = display.find_configs(template.build()).unwrap().next().unwrap();
        let context = display.create_context(&config, &ContextAttributesBuilder::new().build(None));
        let context = context.unwrap().make_current_surfaceless().unwrap();
        (context, Gl::from_loader(|name| display.get_proc_address(name)).unwrap())
    };
    let mut stream = stream(&gl, Upload::Orphan, 2);
    let mut region = stream.lend().unwrap();
    region.fill(7);
    assert_eq!(seen_by_gl(&gl, &stream.submit(region).unwrap()), [7; 20]);
    drop((stream, gl));
    assert!(context.is_current());
}
