//! The manual's commands and links.

use std::fs;

use crate::rig::{Folder, project};

#[cfg(feature = "ffmpeg")]
#[test]
#[ignore = "slow"]
fn the_guide_can_be_followed() {
    let folder = Folder::new();
    fs::rename(folder.path(folder.loaded("mkv")), folder.path("episode.mkv")).unwrap();
    fs::copy(project("shaders/examples/double.hook"), folder.path("double.hook")).unwrap();
    folder.write_lesson_files();
    folder.follow("docs/guide.md");
    folder.assert_has_the_lesson();
    assert_eq!(folder.probe("small.mp4", "v", "stream=width,height"), ["320,180"]);
    assert_eq!(folder.decode("graded.mkv").len(), 60 * 640 * 540);
    assert_is_the_episode_upscaled(&folder, "episode-2x.mkv");
}

#[cfg(feature = "ffmpeg")]
#[test]
#[ignore = "slow"]
fn the_commands_of_the_readme_and_of_the_pages_for_newcomers_run() {
    let (folder, jobs) = (Folder::new(), project("scripts/readme-jobs"));
    let script = "set -e; $0 --prepare .; PATH=${trilane%/*}:$PATH bash jobs.sh; $0 --check .";
    folder.shell(&script.replace("$0", &format!("'{}'", jobs.display()))).expect(0);
    fs::remove_file(folder.path("run.json")).unwrap();
    folder.follow("docs/troubleshooting.md");
    folder.follow("docs/from-ffmpeg.md");
    let [ours, theirs] = ["ours.mp4", "theirs.mp4"].map(|name| folder.decode(name));
    assert!(ours.len() == theirs.len() && crate::rig::psnr(&ours, &theirs) > 30.0);
    for name in ["edges.mp4", "darker.mp4"] {
        assert_eq!(folder.probe(name, "a", "stream=codec_name"), ["aac"], "{name}");
    }
}

#[cfg(feature = "ffmpeg")]
fn assert_is_the_episode_upscaled(folder: &Folder, name: &str) {
    assert_eq!(folder.probe(name, "v:0", "stream=width,height"), ["320,180"]);
    for (streams, entries, least) in [
        ("a", "stream=codec_name:stream_tags=language,title:stream_disposition=default,comment", 2),
        ("a:0", "packet=data_hash", 90),
        ("a:1", "packet=data_hash", 90),
        ("s", "stream=codec_name,extradata_hash", 1),
        ("s", "packet=duration_time,data_hash", 3),
        ("t", "stream=extradata_hash:stream_tags=filename,mimetype", 2),
        ("v:0", "chapter_tags=title", 3),
    ] {
        let [before, after] =
            ["episode.mkv", name].map(|file| folder.probe(file, streams, entries));
        assert!(before.len() >= least && before == after, "{before:?} {after:?}");
    }
    // With the recipe's settings, only the shader sets the two apart.
    folder.run("-i episode.mkv -e scale:2x -o plain.mkv --codec-option crf=16");
    let [ours, plain] = [name, "plain.mkv"]
        .map(|file| folder.ffmpeg(&format!("-i {file} -map 0:v:0 -f rawvideo -")));
    assert!(ours.len() == 30 * 320 * 270 && ours.len() == plain.len() && ours != plain);
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let pages = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|kind| kind == "md"));
    for page in
        pages.chain(["README.md", "CONTRIBUTING.md", "shaders/kernel/README.md"].map(project))
    {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = if name.is_empty() { page.clone() } else { page.with_file_name(name) };
            let is_meant = |line: &str| {
                let heading = line.trim_start_matches(['#', ' ']).to_lowercase();
                line.starts_with('#') && heading.replace(' ', "-").replace('\'', "") == anchor
            };
            let has_anchor = || fs::read_to_string(&file).unwrap().lines().any(is_meant);
            assert!(file.exists() && (anchor.is_empty() || has_anchor()), "{page:?}: {link}");
        }
    }
}
