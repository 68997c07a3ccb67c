//! What the planner makes of branches: what it shares, and what it drops.

use super::rig::{graph, plan, stream};
use crate::{
    effect::Steering,
    render::{Plan, ir::Form},
    video::{
        PixelFormat,
        PixelFormat::{Nv12, Rgba, Yuv420p},
    },
};

const GLOW: &str = "shaders/examples/glow.fs";
const TRAILS: &str = "shaders/examples/trails.glsl";

/// In how many passes `effect` is.
fn count(plan: &Plan, effect: &str) -> usize {
    plan.passes.iter().filter(|pass| pass.effects.iter().any(|name| effect.ends_with(name))).count()
}

fn steered(job: &str, formats: &[PixelFormat]) -> Plan {
    Plan::new(
        &graph(&stream(1920, 1080, Nv12), job, formats, Steering::Live).unwrap(),
        Form::Packed,
        &crate::render::Driver::USUAL,
    )
}

#[test]
fn costly_work_is_done_once_for_all_outputs() {
    for (job, effect, times, passes) in [
        ("vignette | | scale:1280x720", "vignette", 1, 3),
        ("blur | flip | crop", "blur", 1, 3),
        ("scale:1920x540 | flip | crop", "scale", 1, 3),
        ("scale:960x1080 | flip | crop", "scale", 1, 3),
        ("sharpen | flip | crop", "sharpen", 1, 3),
        ("| scale:1280x720 flip | scale:1280x720 crop", "scale", 1, 3),
        ("| scale:1280x720 | scale:1280x720", "scale", 1, 1),
        ("| scale:1280x720 | scale:960x540", "scale", 2, 2),
        ("| blur vignette | flip vignette", "vignette", 2, 2),
        (&format!("| {TRAILS} flip | {TRAILS} crop"), TRAILS, 1, 4),
        (&format!("| {TRAILS} | flip {TRAILS}"), TRAILS, 2, 6),
        (&format!("{GLOW} | | scale:1280x720"), GLOW, 4, 8),
    ] {
        let plan = plan(job, &[Nv12, Nv12]);
        assert_eq!((count(&plan, effect), plan.passes.len()), (times, passes), "{job}: {plan}");
    }
}

#[test]
fn work_that_costs_nothing_gets_no_pass_unless_two_would_store_it() {
    for (job, passes) in [
        ("color:0.1 flip | | scale:1280x720".into(), 2),
        ("color:0.1 | sharpen | ".into(), 3),
        ("color:0.1 | sharpen | sharpen:2".into(), 3),
        ("| sharpen | sharpen:2".into(), 2),
        (format!("{TRAILS} | scale:1280x720 | scale:960x540"), 5),
        (format!("{TRAILS} | sharpen | sharpen:2"), 5),
        (format!("{TRAILS} | flip:vertical | "), 4),
    ] {
        let plan = plan(&job, &[Nv12, Nv12]);
        assert_eq!(plan.passes.len(), passes, "{job}: {plan}");
    }
}

#[test]
fn shaders_share_the_texture_that_they_sample() {
    let plan = plan(&format!("vignette | {TRAILS} | {TRAILS}:0.5"), &[Nv12, Nv12]);
    assert_eq!((count(&plan, "vignette"), plan.passes.len()), (1, 5), "{plan}");
}

#[test]
fn a_filter_is_planned_for_each_outputs_chroma_but_a_shader_only_once() {
    assert_eq!(count(&plan("blur", &[Nv12, Rgba]), "blur"), 2);
    assert_eq!(count(&plan("blur", &[Nv12, Yuv420p]), "blur"), 1);
    for formats in [[Nv12, Rgba], [Rgba, Nv12]] {
        let plan = plan(&format!("denoise {TRAILS} blur"), &formats);
        assert_eq!(
            [TRAILS, "denoise", "blur"].map(|effect| count(&plan, effect)),
            [1; 3],
            "{plan}"
        );
    }
    let format =
        |formats| plan(&format!("vignette blur {TRAILS}"), formats).passes[0].format.clone();
    assert_eq!(
        [format(&[Nv12]), format(&[Nv12, Rgba]), format(&[Rgba, Nv12])],
        ["yuv420p16", "yuv444p16", "yuv444p16"]
    );
}

#[test]
fn what_no_output_depends_on_is_dropped() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.fs");
    let passes = r#"/*{"PASSES": [{"TARGET": "unread"}, {}, {"TARGET": "a"}, {}]}*/"#;
    std::fs::write(&path, format!("{passes} void main() {{ gl_FragColor = IMG_THIS_PIXEL(a); }}"))
        .unwrap();
    let plan = plan(&format!("denoise blur {}", path.display()), &[Nv12]);
    let labels: Vec<_> = plan.passes.iter().map(|pass| &*pass.label).collect();
    assert_eq!(
        labels[..2],
        ["RGBA > a.fs pass 2 > RGBA (sampling)", "RGBA > a.fs pass 3 > RGBA (sampling)"]
    );
    assert_eq!(labels.len(), 3);
}

#[test]
fn memory_does_not_grow_with_the_branches() {
    let bytes = |branches: usize| {
        let job: String = (0..branches).map(|n| format!("| blur:1.{n} vignette blur ")).collect();
        plan(&job, &vec![Nv12; branches]).pool.bytes()
    };
    assert_eq!(bytes(8), bytes(1));
}

#[test]
fn only_a_texture_that_the_next_frame_reads_is_made_twice() {
    // The input as RGBA, and the trails of this frame and the last.
    assert_eq!(plan(TRAILS, &[Nv12]).pool.bytes(), 3 * 1920 * 1080 * 8);
}

#[test]
fn a_steered_job_has_the_same_slots_whatever_its_effects() {
    let slots = |job| {
        let plan = steered(job, &[Nv12; 3]);
        assert_eq!(plan.layout(0), plan.layout(2));
        (plan.inputs[0].packing.textures.clone(), plan.output_textures)
    };
    for job in ["| blur | blur", "| blur | flip", "vignette | blur:0 |"] {
        assert_eq!(slots(job), slots("| |"), "{job}");
    }
    assert_eq!(count(&steered("| blur | blur", &[Nv12; 2]), "blur"), 2);
}

#[test]
fn an_output_that_equals_the_input_takes_no_pass_beside_one_that_does_not() {
    let plan = plan("| scale:1280x720 | blur:0", &[Nv12, Nv12]);
    assert_eq!((plan.passes.len(), &plan.passed_through[..]), (1, &[(0, 4..6)][..]));
    assert!(plan.passes[0].label.contains("for output 1"));
}
