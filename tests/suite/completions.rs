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
    for command in
        ["", "run", "devices", "effects", "report", "bench", "tune", "ctl", "completions"]
    {
        let help = folder.trilane(&format!("{command} --help")).expect(0).text();
        let (_, examples) = help.split_once("Examples:").expect(command);
        for example in examples.split("  trilane ").skip(1) {
            // Words are checked in order, so only a line that is right gets as far as this one.
            let words = example.split('>').next().unwrap();
            let outcome = folder.trilane(&format!("{words} --no-such-flag"));
            assert!(
                words.contains("--help") || outcome.err.contains("'--no-such-flag'"),
                "{}",
                outcome.err
            );
        }
    }
}
