//! `trilane effects`, and the reference that is made from it.

use crate::rig::{Folder, project};

#[test]
fn the_listing_gives_each_parameter_with_its_default_and_range() {
    let folder = Folder::new();
    let text = folder.trilane("effects blur").expect(0).text();
    assert!(text.contains("sigma=2") && text.contains("from 0 to 512"), "{text}");
    folder.trilane("effects blurr").expect(2).says("did you mean `blur`?");
    folder.trilane("run -i pattern:bars -e vignette:2 -o null").expect(2).says("from 0 to 1");
}

#[test]
fn the_reference_is_what_the_declarations_say() {
    let script = project("scripts/reference.py");
    let made = Folder::new().shell(&format!("python3 '{}' $trilane", script.display())).expect(0);
    let stored = std::fs::read_to_string(project("docs/effect-reference.md")).unwrap();
    assert!(made.text() == stored, "run `make docs`");
}
