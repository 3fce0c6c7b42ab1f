//! What the tests share: a scratch folder in which the binary is run.
#![allow(dead_code)]

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub struct Folder(tempfile::TempDir);

/// What a command did.
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A path in the repository.
pub fn ours(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}

/// Runs `actdevs run FILE --json` on a file with this content.
pub fn run(content: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    let folder = Folder::new();
    folder.write("model", content);
    folder.actdevs(&[&["run", "model", "--json"], options].concat())
}

/// Runs `actdevs check FILE --json` on a file with this content.
pub fn check(content: impl AsRef<[u8]>) -> Ran {
    let folder = Folder::new();
    folder.write("model", content);
    folder.actdevs(&["check", "model", "--json"])
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn actdevs(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(env!("CARGO_BIN_EXE_actdevs"), arguments))
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.err);
        self
    }

    /// Standard error must hold each of the words.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(self.err.contains(word), "no {word:?} in:\n{}", self.err);
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_str(&self.out) {
            Ok(json) => json,
            Err(error) => panic!("{error}:\n{}\n{}", self.out, self.err),
        }
    }

    /// The mean of a measure of the first scenario, such as `metrics.turnaround` or `nodes.a.visits`.
    #[track_caller]
    pub fn mean(&self, path: &str) -> f64 {
        let json = self.json();
        match path.split('.').fold(&json["scenarios"][0], |value, key| &value[key])["mean"].as_f64() {
            Some(mean) => mean,
            None => panic!("no {path} in:\n{}\n{}", self.out, self.err),
        }
    }
}
