//! A side input that is missing, damaged or stuck costs no output.

use super::{MODES, numbered, values, with_main, write_job};
use crate::rig::noise;

#[test]
fn one_that_cannot_be_used_is_named_and_the_old_output_stays() {
    let folder = with_main(2);
    folder.write("out.raw", "old");
    folder.write("junk.mp4", noise(1, 999));
    for name in ["gone.mp4", "junk.mp4", "/dev/video77"] {
        folder.trilane(&format!("run -y -i main.y4m -e overlay:{name} -o out.raw")).fails(name);
    }
    for (effect, words) in [
        ("overlay:@face", "unknown source `@face`; a [sources.NAME] table"),
        ("overlay:main.y4m,end=never", "hold"),
        ("overlay:out.raw", "out.raw"),
    ] {
        folder.trilane(&format!("run -y -i main.y4m -e {effect} -o out.raw")).refuses(words);
    }
    for (keys, words) in [
        ("", "job.toml:4: this source has no `input`"),
        ("inptu = 'main.y4m'", "job.toml:5: unknown key `inptu`"),
        ("input = 'main.y4m'\neffects = ['overlay:@b']", "cycle: @b reads @b"),
        ("input = 'main.y4m'\neffects = ['fps:5']", "the first input is the clock"),
        ("input = 'main.y4m'\nrealtime = true\nend = 'loop'", "@b cannot loop"),
        ("input = 'main.y4m'\nrealtime = true\ndelay = 1", "@b is live"),
    ] {
        write_job(&folder, keys);
        folder.trilane("run -y -c job.toml").refuses(words);
    }
    let many: String = (0..17).map(|number| format!("-e overlay:{number}.mp4 ")).collect();
    folder.trilane(&format!("run -y -i main.y4m {many} -o out.raw")).refuses("16 videos");
    assert_eq!(folder.read("out.raw"), b"old");
}

#[test]
fn what_is_left_out_is_named() {
    let folder = with_main(2);
    folder.ffmpeg("-i main.y4m -f lavfi -i sine=d=0.2 -c:v ffv1 b.mkv");
    write_job(&folder, "input = 'b.mkv'\n[sources.c]\ninput = 'main.y4m'");
    folder.run("-c job.toml").says("the sound of @b is left out").says("no effect reads @c");
}

#[test]
fn one_that_breaks_off_is_held() {
    let folder = with_main(5);
    folder.write("b.y4m", [numbered("10:1", 1..=2), noise(1, 200)].concat());
    for mode in MODES {
        let job = format!("-i main.y4m -e overlay:b.y4m -o out.raw --threading {mode}");
        folder.run(&job).says("b.y4m ends here, and the job goes on");
        assert_eq!(values(&folder, "out.raw"), [1, 2, 2, 2, 2]);
    }
}

#[test]
#[ignore = "slow"]
fn one_that_is_stuck_is_given_up() {
    let folder = with_main(50);
    folder.write("b.y4m", numbered("10:1", 1..=2));
    folder.ffmpeg("-f lavfi -i testsrc=s=64x64:r=10:d=3 -c:v mjpeg b.mkv");
    // The shell keeps each pipe open, so none of them ends.
    let script = format!(
        r#"mkfifo silent; $trilane run -i main.y4m -e overlay:silent -o none.raw 2>silent.log &
        for mode in {}; do
          (mkfifo $mode; exec 3<>$mode; cat b.y4m >&3
           $trilane run -i main.y4m -e overlay:$mode --threading $mode -o $mode.raw 2>$mode.log) &
        done
        mkfifo mkv; exec 3<>mkv; cat b.mkv >&3 &
        $trilane run -i main.y4m -e overlay:mkv -o mkv.raw; wait"#,
        MODES.join(" ")
    );
    folder.shell(&script).expect(0).says("mkv is stuck");
    let log = |name: &str| String::from_utf8(folder.read(&format!("{name}.log"))).unwrap();
    assert!(log("silent").contains("silent has given no picture in 10 s"), "{}", log("silent"));
    for mode in MODES {
        assert!(log(mode).contains(&format!("{mode} is stuck or too slow")), "{}", log(mode));
        assert_eq!(values(&folder, &format!("{mode}.raw")), [&[1][..], &[2; 49]].concat());
    }
    assert_eq!(values(&folder, "mkv.raw").len(), 50);
}
