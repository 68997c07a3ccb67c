//! `trilane man`: one man page for every subcommand, made from the grammar.
//!
//! clap_mangen makes a page for each command. Here each subcommand's page becomes a section of the
//! first, and its sections become subsections.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use anyhow::Result;
use clap::Command;
use clap_mangen::{
    Man,
    roff::{Roff, bold, roman},
};

use crate::cli::terminal::data;

pub fn run(grammar: Command) -> Result<ExitCode> {
    let mut grammar = grammar.disable_help_subcommand(true);
    grammar.build();
    let man = Man::new(grammar.clone()).title("TRILANE").manual("User Commands");
    let mut page = Roff::new().render();
    for part in [Man::render_title, Man::render_name_section, Man::render_synopsis_section] {
        page += &rendered(&man, part)?;
    }
    page += &rendered(&man, Man::render_options_section)?;
    page += &commands(&grammar);
    page += &examples(&grammar, "SH");
    for command in grammar.get_subcommands() {
        page += &section(command)?;
    }
    data(page.trim_end())
}

fn about(command: &Command) -> String {
    command.get_about().map(ToString::to_string).unwrap_or_default()
}

/// The list of subcommands. clap_mangen's own would refer to a separate page for each.
fn commands(grammar: &Command) -> String {
    let mut roff = Roff::new();
    roff.control("SH", ["COMMANDS"]);
    for command in grammar.get_subcommands() {
        roff.control("TP", []).text([bold(command.get_name())]).text([roman(about(command))]);
    }
    roff.to_roff()
}

/// The section of `command`, followed by those of its own subcommands.
fn section(command: &Command) -> Result<String> {
    let man = Man::new(command.clone());
    let name = command.get_bin_name().unwrap_or(command.get_name()).to_uppercase();
    let mut text =
        Roff::new().control("SH", [name.as_str()]).text([roman(about(command))]).to_roff();
    for part in [Man::render_synopsis_section, Man::render_options_section] {
        for line in rendered(&man, part)?.lines() {
            text += &line.strip_prefix(".SH").map_or(line.into(), |title| format!(".SS{title}"));
            text += "\n";
        }
    }
    text += &examples(command, "SS");
    for inner in command.get_subcommands() {
        text += &section(inner)?;
    }
    Ok(text)
}

/// A part of a page, without the definitions that clap_mangen puts before each.
fn rendered(man: &Man, part: fn(&Man, &mut dyn Write) -> io::Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    part(man, &mut bytes)?;
    Ok(String::from_utf8(bytes)?.replacen(&Roff::new().render(), "", 1))
}

/// The examples of `--help`, a line each, under a heading that the macro `level` sets.
fn examples(command: &Command, level: &str) -> String {
    let Some(help) = command.get_after_help() else { return String::new() };
    let mut roff = Roff::new();
    roff.control(level, ["EXAMPLES"]).control("nf", []);
    for line in help.to_string().lines().skip(1) {
        roff.text([roman(line.trim())]);
    }
    roff.control("fi", []).to_roff()
}
