//! `trilane completions`, and the examples in `--help`.

use crate::rig::Folder;

#[test]
fn bash_completes_commands_and_flags() {
    let script = r#"source <($trilane completions bash)
        COMP_WORDS=(trilane rep) COMP_CWORD=1; _trilane trilane rep trilane; echo "${COMPREPLY[@]}"
        COMP_WORDS=(trilane run --thr) COMP_CWORD=2; _trilane trilane --thr run; echo "${COMPREPLY[@]}""#;
    assert_eq!(Folder::new().shell(script).expect(0).text(), "report\n--threading\n");
}

#[test]
fn every_command_has_examples_that_fit_its_grammar() {
    let folder = Folder::new();
    // The requests of `ctl` have their examples in its own help.
    for command in folder.commands().iter().filter(|command| !command.contains(' ')) {
        let help = folder.trilane(&format!("{command} --help")).expect(0).text();
        let (_, examples) = help.split_once("Examples:").expect(command);
        let examples: Vec<_> = examples.split("  trilane ").skip(1).collect();
        assert!(!examples.is_empty(), "{help}");
        for example in examples {
            // clap checks each word and value that comes before `--help`, and then runs nothing.
            let words = example.split(['>', '|']).next().unwrap();
            folder.trilane(&format!("{words} --help")).expect(0);
        }
    }
}
