//! Doing what a page of the manual says.

use std::fs;

use super::{Folder, project};

impl Folder {
    /// Saves each `glsl` or `toml` block under the name in its first line, and runs each `sh` block.
    /// Any other block must have been printed.
    pub fn follow(&self, page: &str) {
        let page = fs::read_to_string(project(page)).unwrap();
        let mut printed = String::new();
        for block in page.split("```").skip(1).step_by(2) {
            let (language, text) = block.split_once('\n').unwrap();
            match language {
                "glsl" | "toml" => self.write(text.split_whitespace().nth(1).unwrap(), text),
                "sh" => {
                    let script = format!("set -e; HOME=$PWD PATH=${{trilane%/*}}:$PATH\n{text}");
                    printed += &self.shell(&script).expect(0).text();
                }
                _ => assert!(printed.contains(text), "{printed}"),
            }
        }
    }
}
