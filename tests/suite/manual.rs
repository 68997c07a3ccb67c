//! The manual's commands and links.

use std::fs;

use crate::rig::{Folder, project};

#[cfg(feature = "ffmpeg")]
#[test]
fn the_guide_can_be_followed() {
    let folder = Folder::new();
    folder.follow("docs/guide.md");
    assert_eq!(folder.probe("small.mp4", "v", "stream=width,height"), ["320,180"]);
    assert_eq!(folder.decode("graded.mkv").len(), 60 * 640 * 540);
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
