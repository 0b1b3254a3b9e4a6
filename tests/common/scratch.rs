//! A scratch folder to run the program in, and ways to look at what it wrote.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;

use super::{repository, stderr_of, stdout_of, treemill, write_file};

const PROGRAM: &str = env!("CARGO_BIN_EXE_treemill");
/// Parses with a grammar whose terminals are tags.
pub const BY_TAGS: &str = "parse -g tags.pcfg --terminals tags";
pub const BY_WORDS: &str = "parse -g words.pcfg";

pub type Row = HashMap<String, String>;

pub fn rows_of(table: &str) -> Vec<Row> {
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// Holds both grammars to begin with.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        for grammar in ["tags.pcfg", "words.pcfg"] {
            fs::copy(repository().join("tests/common").join(grammar), scratch.path(grammar))
                .unwrap();
        }
        scratch
    }

    /// With `corpus` in in.txt.
    pub fn with(corpus: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("in.txt", corpus);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        write_file(self.0.path(), name, contents);
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn json_lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        rows_of(&self.read(name))
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<String> {
        self.rows(name).iter().map(|row| row[column].clone()).collect()
    }

    /// The program, with `line` split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = treemill();
        command
            .current_dir(&self.0)
            .env("HF_HOME", self.path("hub"))
            .args(line.split_whitespace())
            .timeout(Duration::from_secs(120));
        command
    }

    /// Standard output of a command that must succeed.
    pub fn run(&self, line: &str) -> String {
        stdout_of(&mut self.command(line))
    }

    /// Standard error of a command that must exit with `status` and say `expected`.
    #[track_caller]
    pub fn expect(&self, line: &str, status: i32, expected: &str) -> String {
        let message = stderr_of(&mut self.command(line), status);
        assert!(message.contains(expected), "`{line}` did not say `{expected}`, but:\n{message}");
        message
    }

    /// Starts the program with all three streams piped.
    pub fn spawn(&self, line: &str) -> std::process::Child {
        let mut command = std::process::Command::new(PROGRAM);
        command.current_dir(&self.0).env("HF_HOME", self.path("hub")).args(line.split_whitespace());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    }

    /// A shell script in which `$0` is the program.
    pub fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.current_dir(&self.0).args(["-c", script, PROGRAM]);
        command
    }
}
