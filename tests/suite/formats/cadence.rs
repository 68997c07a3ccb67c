//! Uneven timestamps on their way into an output with a constant rate.

use crate::rig::Folder;

#[test]
fn times_that_average_out_to_the_rate_cost_no_frame() {
    let folder = Folder::new();
    // In frames: 3:2 timing, and jitter.
    for offset in ["mod(4-mod(N\\,4)\\,4)/5", "mod(N*N*37\\,89)/110"] {
        let retime = format!("settb=1/1000,setpts=(N+{offset})*1001/24");
        folder.ffmpeg(&format!(
            "-f lavfi -i testsrc=s=64x36:r=24000/1001 -frames 48 -vf {retime} -fps_mode passthrough -enc_time_base 1/1000 -pix_fmt yuv420p -c:v ffv1 in.mkv"
        ));
        folder.run("-i in.mkv -o out.y4m --stats s.json");
        assert!(folder.decode("out.y4m") == folder.decode("in.mkv"), "{}", folder.json("s.json"));
    }
}
