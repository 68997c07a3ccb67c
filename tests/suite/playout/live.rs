//! Live input without a camera: what is dropped, and what one output's trouble does to the others.

use std::{
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use trilane::{Engine, Notices, Pipeline, PixelFormat, Ratio, Realtime, Threading};

use crate::rig::{Feed, Folder, Keep, LLVMPIPE, stream};

/// Frames that hold their number, at `rate` a second.
fn numbered(rate: u32, frames: u64) -> Pipeline {
    let mut info = stream(2, 1, PixelFormat::Gray);
    info.rate = Ratio::new(rate, 1).unwrap();
    let source = Feed::boxed(info, move |number| {
        Ok((number < frames).then(|| (number as u16).to_be_bytes().into()))
    });
    Pipeline::new(Box::new(Realtime::new(source)))
}

fn sleeping(milliseconds: u64) -> Keep {
    let check = Box::new(move |_| {
        thread::sleep(Duration::from_millis(milliseconds));
        Ok(())
    });
    Keep { check, ..Keep::default() }
}

#[test]
fn behind_a_slow_output_old_frames_go_and_the_user_is_told_once() {
    for &mode in Threading::ALL {
        let (sink, told) = (sleeping(50), Arc::new(Mutex::new(0)));
        let (taken, count, mut engine) = (sink.taken.clone(), told.clone(), Engine::default());
        (engine.threading, engine.ring) = (Some(mode), 32);
        let notices = Notices::new(move |_, text| {
            *count.lock().unwrap() += u32::from(text.contains("being dropped"))
        });
        let stats =
            numbered(200, 200).engine(engine).notices(notices).sink(Box::new(sink)).run().unwrap();
        let frames = &taken.lock().unwrap().frames;
        // In its second the sink has time for 20. Were the rings to queue, it would get 64 more.
        assert!(frames.is_sorted() && (2..40).contains(&frames.len()), "{mode}: {}", frames.len());
        assert!(
            stats.frames_dropped >= 140 && stats.frames_dropped + stats.frames_out <= 200,
            "{mode}: {stats:?}"
        );
        assert_eq!(*told.lock().unwrap(), 1);
    }
}

#[test]
fn a_slow_output_takes_no_frames_from_another() {
    let (slow, quick) = (sleeping(700), Keep::default());
    let taken = [slow.taken.clone(), quick.taken.clone()];
    numbered(10, 20).sink(Box::new(slow)).sink(Box::new(quick)).run().unwrap();
    let [slow, quick] = taken.map(|taken| std::mem::take(&mut *taken.lock().unwrap()));
    assert!(
        slow.frames.len() <= 7 && quick.frames.len() >= 16,
        "{} and {}",
        slow.frames.len(),
        quick.frames.len()
    );
    assert_eq!((slow.frames.last(), slow.finishes, quick.finishes), (quick.frames.last(), 1, 1));
}

#[test]
#[ignore = "slow"]
fn an_output_that_blocks_or_fails_does_not_end_the_recording_and_fails_the_run() {
    let folder = Folder::new();
    folder.shell("mkfifo unread.y4m; ln -s /dev/full full.yuv").expect(0);
    for (other, words) in
        [("unread.y4m", "output 2 takes no frames"), ("full.yuv", "No space left")]
    {
        let job = format!(
            "run -y -i pattern:bars --input-size 64x36 --realtime --frames 20 -o out.yuv -o {other}"
        );
        folder.trilane(&job).expect(1).says(words);
        assert_eq!(folder.read("out.yuv").len(), 20 * 64 * 54);
    }
}

#[test]
#[cfg(feature = "ffmpeg")]
fn a_lost_context_closes_the_outputs_whole() {
    let folder = Folder::on(LLVMPIPE).spying(&[("SPY_RESET", "12")]);
    for mode in Threading::ALL {
        let job = format!(
            "run -y -i pattern:bars --input-size 64x36 -e color -o a.mp4 --threading {mode}"
        );
        folder.trilane(&job).expect(1).says("the GL context was lost");
        assert_eq!(folder.probe("a.mp4", "v", "stream=nb_frames"), ["12"], "{mode}");
    }
}

#[test]
#[cfg(feature = "camera")]
fn a_missing_virtual_camera_gets_the_modprobe_line() {
    Folder::new()
        .trilane("run -i pattern:bars -o /dev/video63")
        .fails("sudo modprobe v4l2loopback video_nr=63");
}
