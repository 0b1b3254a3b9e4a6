//! Helpers for the tests that drive the program.
#![allow(dead_code, reason = "each test crate uses its own few")]

pub mod scratch;

use std::path::{Path, PathBuf};

use assert_cmd::Command;

/// The program, run from the repository's root.
pub fn treemill() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_treemill"));
    command.current_dir(repository()).env_remove("TREEMILL_SIMD");
    command
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A file in the data folder beside the repository, which must be there.
pub fn shared(name: &str) -> PathBuf {
    let path = repository().join("../shared").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// A Python that has the packages which the ignored tests check against.
pub fn python() -> Command {
    Command::new(std::env::var_os("TREEMILL_PYTHON").unwrap_or("python3".into()))
}

/// Standard output of a command that must succeed.
pub fn stdout_of(command: &mut Command) -> String {
    String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap()
}

/// Standard error of a command that must exit with `status`.
pub fn stderr_of(command: &mut Command, status: i32) -> String {
    String::from_utf8(command.assert().code(status).get_output().stderr.clone()).unwrap()
}

pub fn write_file(folder: &Path, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, contents).unwrap();
    path
}
