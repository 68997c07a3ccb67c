//! `trilane bake`.

use super::{COLORS, error_against_ocio, write_colors};
use crate::rig::{Folder, distance};

#[test]
fn a_baked_lut_does_what_its_chain_does_and_keeps_values_past_white() {
    let folder = Folder::new();
    write_colors(&folder);
    folder.ffmpeg("-f rawvideo -s 256x64 -pix_fmt rgb24 -i in.rgb like.png");
    let chain = "-e white-balance:5000 -e curves:0/0.1;0.5/0.6;1/0.9 -e color:saturation=0.7";
    folder.trilane(&format!("bake -i like.png {chain} --size 64 -o baked.cube")).expect(0);
    folder.run(&format!("{COLORS} {chain} -o chain.rgb"));
    folder.run(&format!("{COLORS} -e baked.cube -o baked.rgb"));
    assert!(distance(&folder.read("chain.rgb"), &folder.read("baked.rgb")) <= 1);
    assert!(error_against_ocio(&[&folder.path("baked.cube")]).unwrap() <= 0.6);

    // Video is BT.1886, on which twelve stops are 2^(12 / 2.4).
    let bake = "bake -e exposure:4 -e exposure:4 -e exposure:4 --size 2 -o baked.cube";
    folder.trilane(bake).fails("-y");
    folder.trilane(&format!("{bake} -y")).expect(0);
    let cube = String::from_utf8(folder.read("baked.cube")).unwrap();
    let red: Vec<f32> =
        cube.lines().nth(2).unwrap().split(' ').map(|word| word.parse().unwrap()).collect();
    assert!((red[0] - 32.0).abs() < 0.01 && red[1..] == [0.0; 2], "{cube}");
}

#[test]
fn what_no_lut_can_hold_is_refused_by_name() {
    let folder = Folder::new();
    for effect in
        ["vignette", "blur", "exposure:0@0~1@1", "chromakey", "overlay:red", "fade:in=1", "text:a"]
    {
        let name = effect.split(':').next().unwrap();
        folder
            .trilane(&format!("bake -e color -e {effect} -o a.cube"))
            .refuses(&format!("{name} cannot be baked"));
    }
    folder.trilane("bake -e color --size 1 -o a.cube").refuses("2 to 128 points");
    assert!(!folder.path("a.cube").exists());
}
