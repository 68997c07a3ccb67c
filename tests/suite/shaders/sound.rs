//! Shaders that listen to the input's sound.

use crate::rig::Folder;

/// At which sound is analysed.
const RATE: f64 = 44_100.0;
/// The loudest of 512 columns of the spectrum in red, and the highest of the wave in green.
const FINDER: &str = "float most = 0., peak = 0., wave = 0.;
    for (float x = .5; x < 512.; x++) {
        float level = SPECTRUM;
        if (level > most) { most = level; peak = floor(x); }
        wave = max(wave, WAVE);
    }";

#[test]
fn each_frame_gets_the_spectrum_and_the_wave_at_its_own_time() {
    let folder = Folder::new();
    // A quiet 1.5 kHz for a second, and then a louder 3 kHz.
    folder.ffmpeg(
        "-f lavfi -i color=s=4x2:r=10:d=2 -f lavfi -i aevalsrc=if(lt(t\\,1)\\,0.02*sin(3000*PI*t)\\,0.04*sin(6000*PI*t)):s=48000:d=2 \
         -c:v ffv1 -c:a pcm_s16le in.mkv",
    );
    let finder = |spectrum, wave| FINDER.replace("SPECTRUM", spectrum).replace("WAVE", wave);
    let toy = finder(
        "texture(iChannel1, vec2(x / 512., .25)).x",
        "texture(iChannel1, vec2(x / 512., .75)).x",
    );
    let isf = finder("IMG_PIXEL(bands, vec2(x, .5)).g", "IMG_PIXEL(samples, vec2(x, .5)).b");
    let result = "vec4(peak / 255., (wave - .5) * 20., 0, 1)";
    folder.write(
        "toy.frag",
        format!(
            "//! @iChannel1 music\nvoid mainImage(out vec4 o, vec2 p) {{ {toy} o = {result}; }}"
        ),
    );
    let inputs = r#"{"INPUTS": [{"NAME": "bands", "TYPE": "audioFFT"}, {"NAME": "samples", "TYPE": "audio"}]}"#;
    folder
        .write("isf.fs", format!("/*{inputs}*/ void main() {{ {isf} gl_FragColor = {result}; }}"));
    // A toy's columns reach to a quarter of the rate, and those of ISF to half.
    for (shader, hertz_a_column, start) in [
        ("toy.frag", RATE / 2048.0, 0),
        ("isf.fs", RATE / 1024.0, 0),
        ("toy.frag", RATE / 2048.0, 3),
    ] {
        folder.run(&format!("-i in.mkv --start 0.{start} -e {shader} --format rgb24 -o out.rgb"));
        let frames = folder.read("out.rgb");
        for (frame, hertz, amplitude) in [(9, 1500.0, 0.02), (13, 3000.0, 0.04)] {
            let [peak, wave] = [0, 1].map(|at| f64::from(frames[(frame - start) * 24 + at]));
            assert!(
                (peak - hertz / hertz_a_column).abs() <= 1.0,
                "{shader}, frame {frame}: column {peak}"
            );
            assert!(
                (wave / 255.0 / 10.0 - amplitude).abs() < 0.002,
                "{shader}, frame {frame}: {wave}"
            );
        }
    }
}

#[test]
fn an_input_that_takes_no_file_says_what_it_is() {
    let folder = Folder::new();
    folder.write(
        "toy.frag",
        "//! @iChannel0 sound\n//! @iChannel1 keyboard\n//! @iChannel2 none\n\
         void mainImage(out vec4 o, vec2 p) { iChannel0; iChannel1; iChannel2; iChannel3; }",
    );
    let inputs = r#"{"INPUTS": [{"NAME": "inputImage", "TYPE": "image"}]}"#;
    folder.write("isf.fs", format!("/*{inputs}*/ void main() {{}}"));
    for (effect, words) in [
        ("toy.frag:iChannel0", "iChannel0 cannot be set: it is a sound channel"),
        ("toy.frag:ichannel1", "iChannel1 cannot be set: it is the keyboard"),
        ("toy.frag:iChannel2", "iChannel2 cannot be set: it has no input"),
        ("isf.fs:inputImage", "inputImage cannot be set: it is the video"),
    ] {
        folder.trilane(&format!("plan -i pattern:bars -e {effect}=a.mp3 -o null")).refuses(words);
    }
}
