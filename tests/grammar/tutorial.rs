//! The manual's shell transcripts.
#![cfg(unix)]

use std::path::Path;

use crate::common::{repository, stdout_of};

/// Each `$ command` in a `console` block, with the lines shown under it.
fn transcript(page: &str) -> Vec<(&str, String)> {
    let mut commands: Vec<(&str, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => commands.push((command, String::new())),
                None => commands.last_mut().unwrap().1 += &format!("{line}\n"),
            }
        }
    }
    commands
}

/// Runs the page's commands in an empty folder that has the teaching grammars and samples.
fn check_page(name: &str, least_commands: usize) {
    let folder = tempfile::tempdir().unwrap();
    for name in ["grammars", "corpora"] {
        std::os::unix::fs::symlink(repository().join(name), folder.path().join(name)).unwrap();
    }
    let programs = Path::new(env!("CARGO_BIN_EXE_treemill")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let page = std::fs::read_to_string(repository().join(name)).unwrap();
    let commands = transcript(&page);
    assert!(commands.len() >= least_commands);
    for (command, shown) in commands {
        let mut shell = assert_cmd::Command::new("sh");
        shell
            .args(["-c", &format!("exec 2>&1; {command}")])
            .current_dir(&folder)
            .env("PATH", &path);
        assert_eq!(stdout_of(&mut shell), shown, "{command}");
    }
}

#[test]
fn the_tutorials_commands_print_what_it_shows() {
    check_page("docs/tutorial.md", 15);
}

#[test]
fn the_commands_on_ambiguity_print_what_the_page_shows() {
    check_page("docs/ambiguity.md", 4);
}

#[test]
fn the_commands_on_plain_text_print_what_the_page_shows() {
    check_page("docs/text.md", 4);
}

#[test]
fn the_page_on_clauses_gives_what_it_shows() {
    check_page("docs/clauses.md", 3);
}

#[test]
fn the_questions_to_a_run_print_what_the_guide_shows() {
    check_page("docs/studying.md", 6);
}

#[test]
fn the_guide_to_phrases_prints_what_it_shows() {
    check_page("docs/phrases.md", 10);
}

#[test]
fn the_readmes_commands_print_what_it_shows() {
    check_page("README.md", 3);
}
