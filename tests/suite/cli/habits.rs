//! What someone with FFmpeg's habits is told.

use crate::rig::Folder;

#[test]
fn each_of_ffmpegs_flags_gets_our_spelling_and_nothing_is_written() {
    let folder = Folder::new();
    for (flags, advice) in [
        ("-vf scale=1280:720,hflip", "write -e scale:1280x720; write -e flip"),
        ("-vf vignette", "write -e vignette"),
        ("-vf geq=1", "for geq=1, see `trilane effects`"),
        ("-ss 1:30", "-ss 1:30: write --start 1:30"),
        ("-t 5", "write --duration 5"),
        ("-to 9", "write --end 9"),
        ("-c:v libx265", "write --codec libx265"),
        ("-c libx264", "write --codec libx264"),
        ("-crf 23", "write --codec-option crf=23"),
        ("-profile:v high", "write --codec-option profile=high"),
        ("-r 30", "write -e fps:30 for the output, or --input-rate 30"),
        ("-s 640x360", "write -e scale:640x360"),
        ("-an", "write --no-audio"),
        ("-map 0:v", "every track goes along"),
        ("-c copy", "always encodes the video"),
        ("-c:v copy", "always encodes the video"),
        ("other.mp4", "write -o other.mp4"),
    ] {
        folder
            .trilane(&format!("run -i pattern:bars --frames 1 {flags} -o out.y4m"))
            .expect(2)
            .says(advice);
        assert!(!folder.path("out.y4m").exists(), "{flags}");
    }
}

#[test]
fn a_whole_command_of_ffmpegs_is_answered_at_once_and_keeps_its_secrets() {
    let folder = Folder::new();
    let outcome =
        folder.trilane("-y -ss 5 -i in.mp4 -an -crf 20 rtmp://me:hunter2@127.0.0.1/live").expect(2);
    let outcome = outcome
        .says("start with `trilane run`")
        .says("--start 5")
        .says("--no-audio")
        .says("crf=20");
    assert!(
        outcome.err.contains("write -o rtmp://") && !outcome.err.contains("hunter2"),
        "{}",
        outcome.err
    );
}

#[test]
fn our_own_mistakes_are_not_taken_for_habits() {
    let folder = Folder::new();
    let outcome =
        folder.trilane("run -i pattern:bars -o out.mp4 --frame 1").expect(2).says("--frames");
    assert!(!outcome.err.contains("FFmpeg"), "{}", outcome.err);
    folder.write("copy", "input = 'pattern:bars'\nframes = 1\noutput = 'null'");
    folder.run("-c copy");
}

#[test]
fn each_of_ffmpegs_filters_gets_our_spelling() {
    let folder = Folder::new();
    for (filter, advice) in [
        ("hflip", "write `flip`"),
        ("scale=640:-2", "write `scale:640x-2`"),
        ("crop=64:32:1:2", "write `crop:64x32,x=1,y=2`"),
        ("transpose=2", "write `rotate:270`"),
        ("gblur=sigma=1.5", "write `blur:sigma=1.5`"),
        ("yadif", "write `deinterlace`"),
        ("eq=contrast=1.2", "something like `color:"),
        ("lut3d=look.cube", "write `look.cube`"),
        ("setpts=PTS/2", "--speed 2"),
        ("hflip,vflip", "each filter as an effect of its own"),
    ] {
        folder.trilane(&format!("run -i pattern:bars -e {filter} -o null")).expect(2).says(advice);
    }
}
