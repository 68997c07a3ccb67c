//! Sound that a program makes itself.

use std::{
    f64::consts::TAU,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use trilane::{
    Effect, Output, OutputOptions, Pipeline,
    frame::PixelFormat,
    messages::{Notices, Severity},
    source::{self, SoundTrack},
};

use crate::rig::{Folder, stream};

/// Two seconds, with a sine on the left from the second on. Each frame's sound comes just before it.
fn job(rate: u32, is_pushed_at_once: bool) -> Pipeline {
    let (track, (mut sender, source)) =
        (SoundTrack::new(rate, 2).unwrap(), source::channel(stream(16, 16, PixelFormat::Gray)));
    let pipeline = Pipeline::new(source.with_sound(&track));
    let push = move |frame: u32| {
        let positions = frame * rate / 25..(frame + 1) * rate / 25;
        let samples: Vec<_> = positions.flat_map(|at| [level(at, rate) as f32, 0.0]).collect();
        track.push(Duration::from_millis(40) * frame, &samples).unwrap();
    };
    (0..50).filter(|_| is_pushed_at_once).for_each(&push);
    thread::spawn(move || {
        (0..50).try_for_each(|frame| {
            (!is_pushed_at_once).then(|| push(frame));
            sender.push([0; 256])
        })
    });
    pipeline
}

fn level(at: u32, rate: u32) -> f64 {
    if at < rate { 0.0 } else { 0.5 * (TAU * 400.0 * f64::from(at) / f64::from(rate)).sin() }
}

#[test]
#[cfg(feature = "ffmpeg")]
fn each_output_records_it_in_step_with_the_frames() {
    for (rate, is_pushed_at_once) in [(48_000, false), (44_100, true)] {
        let (folder, names) = (Folder::new(), ["a.mp4", "a.webm"]);
        let open = |name| Output::Path(folder.path(name)).open(&OutputOptions::default()).unwrap();
        names
            .map(open)
            .into_iter()
            .fold(job(rate, is_pushed_at_once), Pipeline::sink)
            .run()
            .unwrap();
        for name in names {
            let bytes =
                folder.ffmpeg(&format!("-copyts -i {name} -af atrim=start=0 -ar 48000 -f f32le -"));
            let samples: Vec<_> = bytes
                .as_chunks()
                .0
                .iter()
                .map(|four| f64::from(f32::from_le_bytes(*four)))
                .collect();
            assert!((96_000..97_100).contains(&(samples.len() / 2)), "{name}: {}", samples.len());
            let errors = samples
                .chunks(2)
                .zip(0..96_000)
                .map(|(pair, at)| (pair[0] - level(at, 48_000)).powi(2) + pair[1].powi(2));
            let error = (errors.sum::<f64>() / 96_000.0).sqrt();
            assert!(error < 0.015, "{name} at {rate}: {error}");
        }
    }
}

#[test]
fn a_shader_hears_it_and_its_loss_is_named() {
    let shader = r#"/*{"INPUTS":[{"NAME":"bins","TYPE":"audioFFT","MAX":1}]}*/
        void main() { gl_FragColor = vec4(vec3(IMG_NORM_PIXEL(bins, vec2(0.5)).r), 1.0); }"#;
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let list = warnings.clone();
    let notices = Notices::new(move |severity, text| {
        list.lock().unwrap().extend((severity == Severity::Warning).then(|| text.to_owned()))
    });
    let job =
        job(48_000, false).effect(Effect::from_glsl("meter", shader).unwrap()).notices(notices);
    let levels: Vec<_> =
        job.pull(PixelFormat::Rgb24).unwrap().map(|frame| frame.unwrap().samples()[0]).collect();
    // The mean of the two channels has a quarter of full scale, less up to 1.1 dB between two bins.
    assert!(
        levels[..25] == [0; 25] && levels[27..].iter().all(|level| (56..=64).contains(level)),
        "{levels:?}"
    );
    assert!(
        warnings.lock().unwrap().iter().any(|text| text.contains("the input's sound is left out"))
    );
}

#[test]
fn a_wrong_format_or_a_broken_sample_is_refused() {
    for (rate, channels) in [(0, 2), (48_000, 0), (48_000, 9), (u32::MAX, 1)] {
        assert!(
            SoundTrack::new(rate, channels).unwrap_err().to_string().contains("1 to 8 channels")
        );
    }
    let error = SoundTrack::new(8000, 2).unwrap().push(Duration::ZERO, &[0.0; 3]).unwrap_err();
    assert_eq!(error.to_string(), "3 samples cannot be shared among 2 channels");
}
