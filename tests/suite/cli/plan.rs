//! `trilane plan`.

use serde_json::{Value, json};

use crate::rig::{Folder, Outcome, project};

const JOB: &str =
    "-i pattern:bars -e color:0.1 -e vignette -o a.y4m -o b.nv12 --then scale:640x360 -o c.yuv";

fn plan(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_slice(&folder.trilane(&format!("plan --json {arguments}")).expect(0).out)
        .unwrap()
}

#[test]
fn it_says_what_each_pass_reads_and_writes() {
    let folder = Folder::new();
    folder.write("a.y4m", "old");
    let plan = plan(&folder, JOB);
    let image = |name, width, height, format| json!({"name": name, "width": width, "height": height, "format": format});
    let (input, shared) =
        (image("input", 1280, 720, "yuv420p"), image("image 1", 1280, 720, "yuv420p16"));
    let passes = plan["passes"].as_array().unwrap().iter();
    let passes: Vec<_> =
        passes.map(|pass| json!([pass["effects"], pass["reads"], pass["writes"]])).collect();
    let expected = [
        json!([["color", "vignette"], [input], shared]),
        json!([[], [shared], image("output 1", 1280, 720, "yuv420p")]),
        json!([["scale"], [shared], image("output 2", 640, 360, "nv12")]),
    ];
    assert_eq!(passes, expected);
    assert_eq!(plan["outputs"][2]["same_as"], "output 1");

    let frame = 1280 * 720 * 3 / 2;
    let (rings, between) = (3 * (2 * frame + frame / 4), 2 * frame);
    assert_eq!(
        plan["memory"],
        json!({"rings": rings, "between_passes": between, "assets": 0, "total": rings + between})
    );

    let text = folder.trilane(&format!("plan {JOB}")).expect(0).text();
    for line in [
        "pass 1: color, vignette (packed 8x2)",
        "  writes  output 2: 640x360 nv12",
        "texture memory: 12.1 MB",
    ] {
        assert!(text.lines().any(|printed| printed.starts_with(line)), "{line} in:\n{text}");
    }
    assert!(folder.read("a.y4m") == b"old" && !folder.path("b.nv12").exists());
}

#[test]
fn it_needs_no_output_and_no_gpu_and_counts_the_passes_of_a_run() {
    let mut folder = Folder::new();
    let (trails, lut) = (project("shaders/examples/trails.glsl"), project("configs/warm.cube"));
    let job = format!(
        "-i pattern:bars --input-size 64x48 -e {} -e blur:9 -e {}",
        trails.display(),
        lut.display()
    );
    folder.run(&format!("{job} -o null --frames 1 --stats s.json"));
    folder.environment.push(("__EGL_VENDOR_LIBRARY_FILENAMES", "/none".into()));
    folder.trilane(&format!("run {job} -o null --frames 1")).expect(1);

    let found = plan(&folder, &job);
    assert_eq!(found["passes"].as_array().unwrap().len(), folder.json("s.json")["passes"]);
    assert_eq!(found["passes"][1]["reads"][1]["name"], "image 2 of the frame before");
    assert!(found["memory"]["assets"].as_u64().unwrap() > 0);
    assert_eq!(plan(&folder, "-i pattern:bars -o -")["outputs"][0]["same_as"], "input");
}

#[test]
fn it_writes_valid_glsl_for_each_draw_and_replaces_no_file() {
    let folder = Folder::new();
    let job = "plan -i pattern:bars -e denoise -e vignette --glsl out/passes";
    folder.trilane(job).expect(0);
    let names = folder.shell("ls out/passes").text().replace('\n', " ");
    assert_eq!(names, "1-1.frag 1-1.vert 1-2.frag 1-2.vert 1-3.frag 1-3.vert 2.frag 2.vert ");
    Outcome::of(&mut folder.command("glslangValidator", "-l out/passes/2.vert out/passes/2.frag"))
        .expect(0);
    assert!(String::from_utf8(folder.read("out/passes/2.frag")).unwrap().contains("softness"));

    folder.trilane(job).expect(1).says("1-1.vert exists; add -y");
    folder.trilane(&format!("{job} -y")).expect(0);
    folder.write("1.frag", "vec4 effect(vec4 c) { return c; }");
    folder
        .trilane("plan -y -i pattern:bars -e 1.frag --glsl .")
        .expect(2)
        .says("is an input of this job");
}
