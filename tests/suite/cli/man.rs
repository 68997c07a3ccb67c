//! `trilane man`, as the system's `man` renders it.

use crate::rig::Folder;

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn each_command_has_a_section_with_all_that_its_help_says() {
    let folder = Folder::new();
    let script =
        "$trilane man | LC_ALL=C.UTF-8 MANWIDTH=400 man --warnings=w --no-hyphenation -l -";
    let outcome = folder.shell(script).expect(0);
    assert_eq!(outcome.err, "");
    let page = outcome.text();
    assert!(page.starts_with("TRILANE(1)"), "{page}");

    let commands = folder.commands();
    assert!(commands.iter().any(|command| command == "ctl SOCKET set"), "{commands:?}");
    for command in commands {
        let path = words(&command.replace("SOCKET", "")).to_uppercase();
        let heading = if path.is_empty() { "NAME".into() } else { format!("TRILANE {path}") };
        let (_, rest) = page.split_once(&format!("\n{heading}\n")).expect(&heading);
        let section = words(rest.split("\nTRILANE ").next().unwrap());

        let help = folder.trilane(&format!("{command} --help")).expect(0).text();
        let flags = help.split_whitespace().filter(|word| word.starts_with("--"));
        let examples = help.lines().filter(|line| line.starts_with("  trilane "));
        let about = help.split("\n\n").next().unwrap();
        for expected in flags.chain(examples).chain([about]).map(words) {
            assert!(section.contains(&expected), "{heading} lacks `{expected}`: {section}");
        }
    }
    assert!(words(&page).contains("--gl-debug Use debug contexts"), "{page}");
}
