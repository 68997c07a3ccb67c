//! Copies in bands, on a machine that the spy gives sixteen cores, and outputs side by side.

use std::{
    fs,
    sync::{Arc, Condvar, Mutex},
    thread,
    time::Duration,
};

use trilane::{Pipeline, PixelFormat};

use crate::rig::{
    Folder, Outcome, TRILANE,
    memory::{Feed, Keep, stream},
    noise, signal, wait_until,
};

/// Its rows are padded in the lanes' buffers, and it has bytes for four bands.
const SIZE: &str = "1282x902";
const FRAME_BYTES: usize = 1282 * 902 * 3 / 2;

fn with_cores(cores: &str) -> Folder {
    Folder::new().spying(&[("SPY_CORES", cores)])
}

#[test]
fn a_file_is_read_in_bands_to_its_last_whole_frame() {
    let (folder, video) = (with_cores("16"), noise(1, FRAME_BYTES * 7 / 2));
    folder.write("in.yuv", &video);
    let job = format!("-i in.yuv --input-size {SIZE} -o out.yuv -o out.y4m");
    folder.run(&job).says("is cut off after frame 3");
    assert!(folder.read("out.yuv") == video[..3 * FRAME_BYTES]);
    folder.run("-i out.y4m --start 0.04 -o again.yuv");
    assert!(folder.read("again.yuv") == video[FRAME_BYTES..3 * FRAME_BYTES]);
}

#[cfg(feature = "ffmpeg")]
#[test]
fn a_frame_gets_to_an_encoder_and_from_a_decoder_in_bands_even_if_it_is_turned() {
    let (folder, video) = (with_cores("16"), noise(2, 2 * FRAME_BYTES));
    folder.write("in.yuv", &video);
    let lossless = "--codec-option crf=0 --codec-option preset=ultrafast";
    folder.run(&format!("-i in.yuv --input-size {SIZE} -o out.mp4 {lossless}"));
    assert!(folder.decode("out.mp4") == video);
    folder.run("-i out.mp4 -o upright.y4m");
    assert!(folder.decode("upright.y4m") == video);

    // The track's matrix, from none to a quarter turn.
    let matrix = |words: [i32; 5]| words.map(i32::to_be_bytes).concat();
    let (mut bytes, unit) = (folder.read("out.mp4"), 1 << 16);
    let at = bytes.windows(4).position(|name| name == b"tkhd").unwrap() + 44;
    assert_eq!(bytes[at..at + 20], matrix([unit, 0, 0, 0, unit]));
    bytes.splice(at..at + 20, matrix([0, unit, 0, -unit, 0]));
    folder.write("turned.mp4", bytes);
    folder.run("-i turned.mp4 -o turned.y4m");
    assert!(folder.decode("turned.y4m") == folder.decode("turned.mp4"));
    assert_eq!(folder.probe("turned.y4m", "v", "stream=width,height"), ["902,1282"]);
}

#[test]
fn threads_for_bands_start_only_where_there_are_cores_for_them() {
    for (cores, expected) in [("2", 0), ("16", 3)] {
        let folder = with_cores(cores);
        folder.write("in.yuv", vec![0; 2 * FRAME_BYTES]);
        // Nobody reads its output, so it stays at the first frame.
        let child = folder
            .command(TRILANE, &format!("run -i in.yuv --input-size {SIZE} -o -"))
            .spawn()
            .unwrap();
        let output = child.stdout.as_ref().unwrap();
        wait_until("a frame", || rustix::io::ioctl_fionread(output).unwrap() > 0);
        let threads = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        let names =
            threads.flat_map(|thread| fs::read_to_string(thread.unwrap().path().join("comm")));
        let readers = names.filter(|name| name.starts_with("read ")).count();
        signal(&child, "KILL");
        Outcome::after(child);
        assert_eq!(readers, expected, "on {cores} cores");
    }
}

#[test]
fn slow_sinks_are_written_side_by_side_and_each_gets_every_frame_in_order() {
    let arrivals = Arc::new((Mutex::new(0), Condvar::new()));
    let sink = || {
        let arrivals = arrivals.clone();
        // From the second frame on, neither returns before the other has been called.
        let check = Box::new(move |number: usize| {
            let (count, change) = &*arrivals;
            *count.lock().unwrap() += 1;
            change.notify_all();
            let is_alone = |count: &mut usize| number > 0 && *count < 2 * (number + 1);
            let waited =
                change.wait_timeout_while(count.lock().unwrap(), Duration::from_secs(60), is_alone);
            assert!(!waited.unwrap().1.timed_out(), "the sinks are written in turn");
            thread::sleep(Duration::from_millis(2));
            Ok(())
        });
        Keep { check, ..Keep::default() }
    };
    let sinks = [sink(), sink()];
    let kept = sinks.each_ref().map(|sink| sink.taken.clone());
    let source =
        Feed::boxed(stream(1, 1, PixelFormat::Gray), |number| Ok(Some(vec![number as u8])));
    let job = sinks.into_iter().fold(Pipeline::new(source), |job, sink| job.sink(Box::new(sink)));
    assert_eq!(job.frames(6).run().unwrap().frames_out, 6);
    kept.iter()
        .for_each(|taken| assert_eq!(taken.lock().unwrap().frames.concat(), [0, 1, 2, 3, 4, 5]));
}
