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

#[test]
fn a_file_of_another_kind_is_told_which_kinds_are_taken() {
    let folder = Folder::new();
    for name in ["grade.look", "clip.mp4", "shader"] {
        folder.write(name, "1 2 3");
        let outcome = folder.trilane(&format!("run -i pattern:bars -e {name} -o null"));
        let outcome = outcome.expect(2).says(&format!("`{name}` is not a kind of file"));
        outcome.says("a LUT ends in .cube").says("overlay:FILE");
    }
    folder.write("flip", "");
    folder.trilane("effects flip").expect(0);
    folder.trilane("effects blur=0.5").expect(2).says("did you mean `blur`?");
}
