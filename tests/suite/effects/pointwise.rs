//! The functions of one pixel.

use crate::rig::{
    Folder, psnr,
    still::{HEIGHT, Rgba, Still, TEN_BITS, WIDTH},
};

const LUMINANCE: [f64; 3] = [0.2126, 0.7152, 0.0722];

/// IEC 61966-2-1, which untagged RGB is taken to follow.
fn scaled_in_light(value: f64, gain: f64) -> f64 {
    let light = if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
    let light = light * gain;
    if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

#[test]
fn exposure_scales_linear_light() {
    Still::new().check_curve("exposure:-1.5", |value, _| scaled_in_light(value, 0.5_f64.powf(1.5)));
}

#[test]
fn white_balance_divides_by_the_colour_of_the_light() {
    // Black bodies of 6500 K and 3200 K, from their CIE 1931 chromaticities.
    let [day, tungsten] = [(0.3135, 0.3237), (0.4234, 0.3990)].map(|(x, y): (f64, f64)| {
        let rows = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.204, 1.057]];
        rows.map(|row: [f64; 3]| row[0] * x + row[1] * y + row[2] * (1.0 - x - y))
    });
    let gains = [0, 1, 2].map(|c| day[c] / tungsten[c] * [1.0, 0.5_f64.sqrt(), 1.0][c]);
    let grey: f64 = (0..3).map(|c| gains[c] * LUMINANCE[c]).sum();
    let still = Still::new();
    still.check("white-balance:3200,tint=0.5", 1.0 / 255.0, |x, y| {
        let [r, g, b] = [0, 1, 2].map(|c| scaled_in_light(still.at(x, y)[c], gains[c] / grey));
        [r, g, b, 1.0]
    });
}

#[test]
fn levels_and_the_three_wheels_follow_their_formulas() {
    let still = Still::new();
    let black = [0.1, 0.0, -0.1];
    still.check_curve("levels:0.1/0/-0.1,white=0.9,out-white=0.8", |value, c| {
        0.8 * (value - black[c]) / (0.9 - black[c])
    });
    still.check_curve("levels:-0.1,gamma=2,out_black=0.2", |value, _| {
        0.2 + 0.8 * ((value + 0.1) / 1.1).sqrt()
    });
    still.check_curve("lift-gamma-gain:0.1,gamma=1/0.5/2,gain=0.9", |value, c| {
        (0.9 * (value + 0.1 * (1.0 - value))).powf([1.0, 2.0, 0.5][c])
    });
}

#[test]
fn a_vignette_darkens_by_the_distance_from_the_middle() {
    let (still, [width, height]) = (Still::new(), [WIDTH, HEIGHT].map(|side| side as f64));
    still.check("vignette:0.8,radius=0.3,softness=0.5", TEN_BITS, |x, y| {
        let reach = (f64::from(2 * x + 1) - width).hypot(f64::from(2 * y + 1) - height);
        let t = ((reach / width.hypot(height) - 0.3) / 0.5).clamp(0.0, 1.0);
        let [r, g, b, _] =
            still.at(x, y).map(|value| value * (1.0 - 0.8 * t * t * (3.0 - 2.0 * t)));
        [r, g, b, 1.0]
    });
}

#[test]
fn an_overlay_blends_by_its_alpha_at_its_anchor() {
    let still = Still::new();
    let logo = |x: i32, y: i32| [x * 20, y * 30, 200, x * y * 4];
    let bytes = (0..60).flat_map(|at| logo(at % 10, at / 10).map(|value| value as u8));
    still.folder.write("logo.rgba", bytes.collect::<Vec<_>>());
    still.folder.ffmpeg("-f rawvideo -pix_fmt rgba -s 10x6 -i logo.rgba logo.png");
    for (place, left, top) in [("x=-3,y=7", -3, 7), ("anchor=bottom-right,x=2,y=1", 84, 47)] {
        still.check(&format!("overlay:logo.png,opacity=0.5,{place}"), TEN_BITS, |x, y| {
            let above = logo(x - left, y - top).map(|value| f64::from(value) / 255.0);
            let is_inside = (left..left + 10).contains(&x) && (top..top + 6).contains(&y);
            let share = if is_inside { above[3] * 0.5 } else { 0.0 };
            let [r, g, b] = [0, 1, 2].map(|c| above[c] * share + still.at(x, y)[c] * (1.0 - share));
            [r, g, b, 1.0]
        });
    }
}

#[test]
fn a_key_takes_the_screen_away_and_leaves_the_footage() {
    let still = Still::new();
    let screen = "pad:96x54,x=0,y=0,color=#20d030";
    let scene = |x, y, behind: Rgba| if x < 60 { still.at(x, y) } else { behind };
    let keyed = |options| format!("crop:60x54,x=0 {screen} chromakey:#20d030,spill=0{options}");
    still.check(&keyed(",background=blue"), TEN_BITS, |x, y| scene(x, y, [0.0, 0.0, 1.0, 1.0]));
    let hidden = [32.0 / 255.0, 208.0 / 255.0, 48.0 / 255.0, 0.0];
    still.check(&keyed(""), TEN_BITS, |x, y| scene(x, y, hidden));
}

#[test]
fn a_key_has_a_soft_edge_and_takes_the_cast_from_it() {
    let folder = Folder::new();
    let ramp = (0..64).flat_map(|x| [128 - 2 * x, 128 + 2 * x, 128 - 2 * x, 255]);
    folder.write("in.rgba", ramp.collect::<Vec<u8>>());
    folder.run("-i in.rgba --input-size 64x1 -e chromakey -o out.rgba");
    let pixels = folder.read("out.rgba");
    let alpha: Vec<_> = pixels.chunks(4).map(|pixel| pixel[3]).collect();
    assert!(alpha[0] == 255 && alpha[63] == 0 && alpha.is_sorted_by(|a, b| a >= b), "{alpha:?}");
    assert!(alpha.iter().filter(|alpha| (1..255).contains(*alpha)).count() >= 8, "{alpha:?}");
    assert!(pixels.chunks(4).all(|pixel| pixel[3] == 0 || pixel[1].abs_diff(pixel[0]) <= 1));
}

#[test]
fn a_real_screen_goes_with_its_shadows_and_skin_stays() {
    let folder = Folder::new();
    let [lit, shaded, skin, hair] = [[60, 160, 80], [35, 110, 45], [200, 150, 120], [40, 38, 30]];
    folder.write("in.rgb", [lit, shaded, skin, hair].concat());
    let alpha = |effect: &str| {
        folder.run(&format!("-i in.rgb --input-size 4x1 -e {effect} -o out.rgba"));
        folder.read("out.rgba").chunks(4).map(|pixel| pixel[3]).collect::<Vec<_>>()
    };
    assert_eq!(alpha("chromakey"), [0, 0, 255, 255]);
    assert!(alpha("chromakey:shadows=keep")[1] > 99);
}

/// SMPTE ST 2084, from cd/m2.
fn pq(light: f64) -> f64 {
    let power = (light / 10_000.0).powf(2610.0 / 16384.0);
    ((3424.0 + 2413.0 * 32.0 * power) / (4096.0 + 2392.0 * 32.0 * power)).powf(2523.0 / 32.0)
}

fn light_of_pq(signal: f64) -> f64 {
    let halve = |[low, high]: [f64; 2], _| {
        let middle = f64::midpoint(low, high);
        if pq(middle) < signal { [middle, high] } else { [low, middle] }
    };
    (0..50).fold([0.0, 10_000.0], halve)[0]
}

/// From light on BT.2020's primaries to BT.709's signal, by BT.2087 and BT.2390.
fn mapped(light: [f64; 3]) -> Rgba {
    let rows = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]];
    let light = rows.map(|row: [f64; 3]| (0..3).map(|c| row[c] * light[c]).sum::<f64>().max(0.0));
    let most = light.into_iter().fold(1e-9, f64::max);
    let (level, limit) = ((pq(most) / pq(1000.0)).min(1.0), pq(203.0) / pq(1000.0));
    let knee = 1.5 * limit - 0.5;
    let t = (level - knee) / (1.0 - knee);
    let spline = (2.0 * t.powi(3) - 3.0 * t * t + 1.0) * knee
        + (t.powi(3) - 2.0 * t * t + t) * (1.0 - knee)
        + (3.0 * t * t - 2.0 * t.powi(3)) * limit;
    let gain = light_of_pq(if level < knee { level } else { spline } * pq(1000.0)) / most;
    let [r, g, b] = light.map(|light| (light * gain / 203.0).powf(1.0 / 2.4));
    [r, g, b, 1.0]
}

#[test]
fn pq_and_hlg_are_mapped_as_bt_2390_says() {
    let still = Still::new();
    let rgb = |x, y| [0, 1, 2].map(|c| still.at(x, y)[c]);
    // The root is steep where a channel is clipped to nearly nothing.
    let tolerance = 4.0 / 255.0;
    still.check("tonemap:pq", tolerance, |x, y| mapped(rgb(x, y).map(light_of_pq)));
    still.check("tonemap:hlg", tolerance, |x, y| {
        let scene = rgb(x, y).map(|signal| match signal {
            ..=0.5 => signal * signal / 3.0,
            _ => (((signal - 0.559_910_73) / 0.178_832_77).exp() + 0.284_668_92) / 12.0,
        });
        let luminance = 0.2627 * scene[0] + 0.678 * scene[1] + 0.0593 * scene[2];
        mapped(scene.map(|light| 1000.0 * light * luminance.powf(0.2)))
    });
}

#[cfg(feature = "ffmpeg")]
#[test]
#[ignore = "slow"]
fn tone_mapping_goes_by_the_tags_and_changes_them() {
    let folder = Folder::new();
    folder.footage("sdr.y4m", "96x54", "yuv420p10le", 1);
    let tags = "-vf setparams=color_trc=smpte2084:color_primaries=bt2020:colorspace=bt2020nc";
    folder.ffmpeg(&format!("-i sdr.y4m {tags} -c:v ffv1 hdr.mkv"));
    folder.run("-i hdr.mkv -e tonemap -o out.mkv");
    let tags = folder.probe("out.mkv", "v", "stream=color_space,color_transfer,color_primaries");
    assert_eq!(tags, ["bt709,bt709,bt709"]);
    folder.run("-i sdr.y4m -e tonemap -o out.yuv").says("tonemap is left out");
    assert_eq!(folder.read("out.yuv"), folder.decode("sdr.y4m"));
}

#[test]
fn four_effects_are_one_pass_and_agree_with_four_runs() {
    let folder = Folder::new();
    folder.footage("0.y4m", "96x54", "yuv444p16le", 1);
    let effects = ["exposure:-0.5", "levels:gamma=1.2", "vignette", "white-balance:6000"];
    for (step, effect) in effects.iter().enumerate() {
        folder.run(&format!("-i {step}.y4m -e {effect} -o {}.y4m", step + 1));
    }
    folder.run(&format!("-i 0.y4m -e {} -o all.y4m --stats s.json", effects.join(" -e ")));
    assert_eq!(folder.json("s.json")["passes"], 1);
    let bytes = |name| folder.ffmpeg(&format!("-i {name} -pix_fmt yuv444p -f rawvideo -"));
    assert!(psnr(&bytes("all.y4m"), &bytes("4.y4m")) > 55.0);
}
