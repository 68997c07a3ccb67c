//! Passes as compute shaders, beside the same passes as draws.

use serde_json::Value;

use crate::{
    rig::{Folder, LLVMPIPE, NVIDIA, OLD, RASPBERRY_PI, SOFTPIPE, ZINK, distance, project},
    shaders::mpv::{blocks::COUNTER, pass},
};

/// Each has kernels or passes of another kind, and every pass of them can be a compute shader.
const CHAINS: [&str; 13] = [
    "color:0.1 configs/warm.cube vignette levels:0.1",
    "blur sharpen",
    "blur:9 rotate",
    "scale:47x31 crop:40x20,x=3,y=1 text:a,size=9",
    "denoise deinterlace:top-first",
    "nlmeans deband",
    "shaders/examples/double.hook scale:2x",
    "shaders/examples/glow.fs",
    "shaders/examples/ripples",
    "shaders/examples/trails.glsl",
    "counter.hook",
    "biased.frag",
    "nan.frag",
];

pub fn draws_and_dispatches_agree(folder: &Folder, size: &str) {
    folder.footage("in.y4m", size, "yuv420p", 3);
    folder.write("counter.hook", COUNTER);
    folder.write(
        "biased.frag",
        "void mainImage(out vec4 o, vec2 p) { o = texture(iChannel0, p.yx / iResolution.yx, -9.0); }",
    );
    folder.write(
        "nan.frag",
        "void mainImage(out vec4 o, vec2 p) { o = vec4(sqrt(p.x - 9.0) / 9.0); }",
    );
    for (chain, output) in CHAINS.iter().zip(["out.yuv", "out.rgb", "out.yuv"].iter().cycle()) {
        let effect = |spec: &str| match spec.contains('/') {
            true => format!(" -e {}", project(spec).display()),
            false => format!(" -e {spec}"),
        };
        let effects: String = chain.split(' ').map(effect).collect();
        let [drawn, computed] = ["draw", "compute"].map(|way| {
            let job = format!(
                "-i in.y4m{effects} -o {output} --passes {way} --gl-debug --stats stats.json"
            );
            (
                folder.run(&format!("{job} -v --threading single")).err,
                folder.json("stats.json"),
                folder.read(output),
            )
        });
        let (said, stats, _) = &computed;
        assert!(
            stats["compute_passes"] == stats["passes"] && stats["gl_errors"] == 0,
            "{chain}: {said}"
        );
        assert!(drawn.1["compute_passes"].as_u64() < stats["passes"].as_u64(), "{chain}");
        assert!(distance(&drawn.2, &computed.2) <= 1, "{chain}");
    }
}

#[test]
#[ignore = "slow"]
fn both_ways_agree_on_llvmpipe() {
    draws_and_dispatches_agree(&Folder::on(LLVMPIPE), "99x55");
}

#[test]
#[ignore = "slow"]
fn both_ways_agree_on_softpipe() {
    draws_and_dispatches_agree(&Folder::on(SOFTPIPE), "50x30");
}

#[test]
#[ignore = "slow"]
fn both_ways_agree_on_zink() {
    draws_and_dispatches_agree(&Folder::on(ZINK), "99x55");
}

#[test]
#[ignore = "slow"]
fn both_ways_agree_without_buffer_storage() {
    draws_and_dispatches_agree(&Folder::on(OLD), "99x55");
}

#[test]
#[ignore = "slow"]
fn both_ways_agree_within_a_raspberry_pis_limits() {
    draws_and_dispatches_agree(&Folder::on(RASPBERRY_PI), "99x55");
}

#[test]
#[ignore = "slow"]
fn both_ways_agree_in_the_small_kernels_for_nvidia() {
    draws_and_dispatches_agree(&Folder::on(NVIDIA), "99x55");
}

#[test]
fn a_pass_that_needs_a_fragment_is_drawn_and_the_reason_is_given() {
    let toy = |body: &str| format!("void mainImage(out vec4 o, vec2 p) {{ {body} }}\n");
    let folder = Folder::new();
    folder.footage("in.y4m", "64x36", "yuv420p", 2);
    folder.write("moved.vs", "void main() { isf_vertShaderInit(); gl_Position.x *= 0.5; }");
    let isf = "/*{\"INPUTS\": [{\"NAME\": \"inputImage\", \"TYPE\": \"image\"}]}*/\n\
        void main() { gl_FragColor = IMG_THIS_PIXEL(inputImage); }";
    for (name, source, reason) in [
        ("edge.frag", toy("o = vec4(fwidth(p.x * p.x) / 128.0);"), "it uses `fwidth`"),
        ("holes.frag", toy("if (p.x < 9.0) discard; o = vec4(1.0);"), "it uses `discard`"),
        (
            "far.frag",
            "//! @iChannel0 video mipmap\n".to_owned()
                + &toy("o = texture(iChannel0, p / 8.0 - floor(p / 8.0));"),
            "it uses mipmaps",
        ),
        ("moved.fs", isf.into(), "it uses a vertex shader"),
        (
            "pasted.glsl",
            "#define D(axis) dFd##axis\nvec4 effect(vec2 uv) { return vec4(D(x)(uv.x * uv.x) * 16.0); }"
                .into(),
            "the driver refuses it as a compute shader",
        ),
    ] {
        folder.write(name, source);
        let job = format!("-i in.y4m -e {name} -o out.yuv -v --stats stats.json --passes");
        folder.run(&format!("{job} draw"));
        let drawn = folder.read("out.yuv");
        folder.run(&format!("{job} compute")).says(&format!("is drawn, since {reason}"));
        let count = |key| folder.json("stats.json")[key].as_u64().unwrap();
        assert_eq!(count("compute_passes"), count("passes") - 1, "{name}");
        assert!(distance(&drawn, &folder.read("out.yuv")) <= 1, "{name}");
    }
}

#[test]
fn a_fault_in_a_shader_has_its_line_as_in_a_draw() {
    let folder = Folder::new();
    folder.write("bad.hook", pass("HOOK MAIN, BIND HOOKED", "nothing"));
    folder
        .trilane("run -i pattern:bars -e bad.hook -o null --passes compute")
        .fails("bad.hook:3: ");
}

#[test]
fn the_plan_the_trace_and_the_statistics_say_how_each_pass_runs() {
    let folder = Folder::new();
    folder.write("edge.glsl", "vec4 effect(vec4 color) { return fwidth(color); }");
    let job = "-i pattern:bars --input-size 64x36 --frames 2 -e edge.glsl -o null";
    for (asked, others, dispatched) in [("draw", "draw", 0), ("compute", "compute", 2)] {
        let job = format!("{job} --passes {asked}");
        let plan = folder.trilane(&format!("plan {job} --json --glsl {asked}")).expect(0).out;
        let plan: Value = serde_json::from_slice(&plan).unwrap();
        assert_eq!(
            [0, 1, 2].map(|pass| &plan["passes"][pass]["runs_as"]),
            [others, "draw", others]
        );
        assert_eq!(folder.path(format!("{asked}/1.comp")).exists(), dispatched > 0);

        folder.run(&format!("{job} --trace t.json --stats stats.json"));
        assert_eq!(folder.json("stats.json")["compute_passes"], dispatched);
        let trace = folder.json("t.json");
        let is_dispatch =
            |event: &&Value| event["name"].as_str().is_some_and(|name| name.ends_with(", compute"));
        assert_eq!(trace.as_array().unwrap().iter().filter(is_dispatch).count(), 2 * dispatched);
        assert!(
            folder.trilane("report t.json").expect(0).text().contains(&format!("--passes {asked}"))
        );
    }
    let text = folder.trilane(&format!("plan {job}")).expect(0).text();
    assert!(
        text.contains("as a draw, since it uses `fwidth`")
            && text.contains("as a draw or a compute"),
        "{text}"
    );
}

#[test]
fn a_driver_with_no_compute_shaders_draws_and_refuses_to_do_otherwise() {
    let mut folder = Folder::on(OLD);
    folder.environment.push(("MESA_EXTENSION_OVERRIDE", "-GL_ARB_compute_shader".into()));
    let job = "run -i pattern:bars --input-size 16x16 --frames 1 -e color -o null";
    folder.trilane(&format!("{job} -v")).expect(0).says("passes draw");
    folder
        .trilane(&format!("{job} --passes compute"))
        .fails("--passes compute needs GL_ARB_compute_shader");
    assert_eq!(folder.gpu()["passes"]["supported"], serde_json::json!(["auto", "draw"]));
}
