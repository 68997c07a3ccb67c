//! `text`, with Debian's DejaVu and Noto fonts.

use std::{ops::Range, thread, time::Duration};

use trilane::{Effect, Pipeline, PixelFormat};

use crate::rig::{
    Folder, Outcome, TRILANE,
    memory::{Feed, Keep, stream},
    wait_until,
};

const FONT: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf";
const WIDTH: usize = 320;
const HEIGHT: usize = 96;

fn job(folder: &Folder, options: &str, flags: &str) -> Outcome {
    folder.write("in.rgb", vec![0; WIDTH * HEIGHT * 3 * 30]);
    let job = format!(
        "run -y -i in.rgb --input-size {WIDTH}x{HEIGHT} --input-rate 10 -o out.rgb {flags}"
    );
    Outcome::of(folder.command(TRILANE, &job).args(["-e", &format!("text:{options}")]))
}

/// The frame at 2.5 s.
fn draw(options: &str) -> Vec<u8> {
    let folder = Folder::new();
    job(&folder, options, "--start 2.5 --frames 1").expect(0);
    folder.read("out.rgb")
}

/// The columns and the rows that are not black.
fn ink(frame: &[u8]) -> [Range<usize>; 2] {
    let lit = || {
        (0..WIDTH * HEIGHT).filter(|place| frame[place * 3..][..3].iter().any(|level| *level > 64))
    };
    let reach = |part: fn(usize) -> usize| {
        lit().map(part).min().unwrap()..lit().map(part).max().unwrap() + 1
    };
    [reach(|place| place % WIDTH), reach(|place| place / WIDTH)]
}

#[test]
fn letters_from_a_file_have_the_size_that_ffmpeg_gives_them() {
    let text = format!("drawtext=fontfile={FONT}:text=Hamburg:fontsize=40:fontcolor=white:x=9:y=9");
    let theirs = Folder::new().ffmpeg(&format!(
        "-f lavfi -i color=s={WIDTH}x{HEIGHT},format=rgb24,{text} -frames 1 -f rawvideo -"
    ));
    let ours = draw(&format!("Hamburg,size=40,font={FONT}"));
    for (ours, theirs) in ink(&ours).into_iter().zip(ink(&theirs)) {
        assert!(ours.len().abs_diff(theirs.len()) <= 3, "{ours:?} and {theirs:?}");
    }
    assert!(ours == draw("Hamburg,size=40,font=DejaVu Sans"));
}

#[test]
fn scripts_are_shaped_and_ordered_and_emoji_have_colour() {
    let width = |text: &str| ink(&draw(&format!("{text},size=40")))[0].len();
    // A zero-width non-joiner takes the Arabic letters, and the Devanagari conjunct, apart.
    assert!(width("ببب") < width("ب\u{200c}ب\u{200c}ب") * 3 / 4);
    assert!(width("क्ष") < width("क्\u{200c}ष"));
    assert!(draw("אב,size=40") == draw("\u{202d}בא,size=40"));
    assert!(draw("🍋,size=40").chunks(3).any(|pixel| pixel[0] > 200 && pixel[2] < 99));
}

#[test]
fn an_emoji_has_colour_unless_unicode_makes_it_a_letter() {
    // DejaVu Sans has most of these.
    for (text, has_color) in [
        ("\u{1f600}", true),
        ("a\n\u{26a1}b,bold=true,italic=true", true),
        ("\u{2602}\u{fe0f}", true),
        ("{frame}\u{fe0f}\u{20e3}", true),
        ("\u{261d}\u{1f3fd}", true),
        ("\u{1f1e7}\u{1f1f7}", true),
        ("\u{2602} 7 #", false),
        ("\u{1f600}\u{fe0e}", false),
        ("\u{231b}\u{fe0e},bold=true", false),
        ("a\u{fe0f}", false),
    ] {
        let frame = draw(&format!("{text},size=32"));
        let is_colored = |pixel: &&[u8]| pixel[0].abs_diff(pixel[2]) > 30;
        let count = frame.chunks(3).filter(is_colored).count();
        assert!(if has_color { count > 50 } else { count == 0 }, "{text}: {count}");
        assert!(ink(&frame)[0].len() > 8, "{text}");
    }
    // A heart on fire is one glyph, though the text font has its first half.
    assert!(ink(&draw("\u{2764}\u{fe0f}\u{200d}\u{1f525},size=32"))[0].len() < 48);
}

#[test]
fn a_field_has_its_digits_in_a_font_that_has_none() {
    let font = "/usr/share/fonts/truetype/noto/NotoSansOgham-Regular.ttf";
    let [filled, plain] =
        ["{time}", "00:00:02.500"].map(|text| draw(&format!("{text}\u{378},size=20,font={font}")));
    assert!(filled == plain && ink(&filled)[0].len() > 100);
}

#[test]
fn it_has_an_anchor_lines_a_box_and_an_outline() {
    let [columns, rows] = ink(&draw("Ab,size=20,box=red,anchor=bottom-right,x=8,y=4"));
    assert_eq!([columns.end, rows.end], [WIDTH - 8, HEIGHT - 4]);
    let [columns, rows] = ink(&draw("H,size=30,anchor=center"));
    assert!(
        (columns.start + columns.end).abs_diff(WIDTH) <= 3
            && (rows.start + rows.end).abs_diff(HEIGHT) <= 6
    );
    assert!(ink(&draw("H,size=68,anchor=center"))[1].len() >= 49);
    let [_, lines] = ink(&draw("H\nH,size=30"));
    assert!(lines.len() > 2 * rows.len());
    let [_, outlined] = ink(&draw("H,size=30,outline=4,outline_color=blue"));
    assert!(outlined.len().abs_diff(rows.len() + 8) <= 1, "{outlined:?} and {rows:?}");
    let [columns, rows] = ink(&draw(&format!("{},size=20", "word ".repeat(12))));
    assert!(columns.end < WIDTH && rows.len() > 30);
}

#[test]
fn fields_are_filled_in_and_all_else_stays_text() {
    for (fields, plain) in [
        ("{time}", "00:00:02.500"),
        ("{frame}", "0"),
        ("{timecode}", "00:00:02:05"),
        ("{x} %d $a \\ */", "{x} %d $a \\ */"),
    ] {
        assert!(
            draw(&format!("{fields},size=20")) == draw(&format!("{plain},size=20,fields=false")),
            "{fields}"
        );
    }
    assert!(draw("{clock},size=20") != draw("{clock},size=20,fields=false"));
    assert!(draw("\"a, b=c\",size=20") == draw("text=\"a, b=c\",size=20"));
}

#[test]
fn what_cannot_be_drawn_is_named() {
    let folder = Folder::new();
    job(&folder, "a\u{10ffff}", "--frames 1").expect(0).says("no installed font");
    job(&folder, "a,font=DejaVu Sanz", "").refuses("DejaVu Sans");
    folder.write("junk.ttf", "junk");
    job(&folder, "a,font=junk.ttf", "").fails("junk.ttf");
    job(&folder, &"a".repeat(5000), "").refuses("4096");
}

#[test]
fn the_trial_draw_has_a_texture_of_each_size_that_later_frames_have() {
    let folder = Folder::new().spying(&[("SPY_LOG", "calls.log")]);
    job(&folder, "{frame}", "").expect(0);
    let calls = folder.calls();
    let trial = calls.iter().position(|call| call.name == "glDrawArrays").unwrap();
    let [early, later] = [&calls[..trial], &calls[trial..]].map(|calls| {
        let made = calls.iter().filter(|call| call.name == "glTexImage2D");
        made.map(|call| [call.word(3), call.word(4)]).collect::<Vec<_>>()
    });
    assert!(
        later.len() >= 30 && later.iter().all(|size| early.contains(size)),
        "{early:?} {later:?}"
    );
}

#[test]
fn only_text_that_changed_is_uploaded_again() {
    let uploads = |text: &str| {
        let folder = Folder::new().spying(&[("SPY_LOG", "calls.log")]);
        job(&folder, text, "").expect(0);
        folder
            .calls()
            .iter()
            .filter(|call| call.thread == "render" && call.name == "glTexImage2D")
            .count()
    };
    assert_eq!(uploads("{frame}"), uploads("name,opacity=0@0~1@3") + 29);
}

#[test]
fn a_name_changes_on_air() {
    let source = Feed::boxed(stream(WIDTH as u32, HEIGHT as u32, PixelFormat::Rgb24), |_| {
        thread::sleep(Duration::from_millis(20));
        Ok(Some(vec![0; WIDTH * HEIGHT * 3]))
    });
    let (sink, pipeline) =
        (Keep::default(), Pipeline::new(source).effect(Effect::load("text:Ada,size=20").unwrap()));
    let (taken, handle) = (sink.taken.clone(), pipeline.handle());
    let run = thread::spawn(|| pipeline.steerable().sink(Box::new(sink)).run());
    let names = [draw("Ada,size=20"), draw("\"Grace, again\",size=20")];
    wait_until("a frame", || handle.stats().frames_out > 0);
    handle.set([("text.text", "Grace, again")]).unwrap();
    wait_until("the new name", || taken.lock().unwrap().frames.last() == Some(&names[1]));
    handle.stop();
    run.join().unwrap().unwrap();
    let mut frames = taken.lock().unwrap().frames.clone();
    frames.dedup();
    assert!(frames == names);
}
