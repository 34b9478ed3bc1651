//! Helpers for end-to-end tests of the `pencilbeam` binary.

mod scratch;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::{env, fs, thread};

use serde_json::Value;

pub use crate::scratch::{Row, Scratch, cell, shown_text};

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// A path under `tests/fixtures`.
pub fn fixture(path: &str) -> String {
    format!("{}/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// Writes a file, and any folders that it needs.
pub fn write_file(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

/// The binary under test: `PENCILBEAM_BIN` if that is set, or else one built from the sources as they are now.
pub fn binary() -> &'static Path {
    static BINARY: LazyLock<PathBuf> =
        LazyLock::new(|| env::var_os("PENCILBEAM_BIN").map_or_else(build, PathBuf::from));
    &BINARY
}

fn build() -> PathBuf {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| env!("CARGO").into()));
    // Selecting the workspace gives the dependencies the features that `make test` built them with.
    cargo.args(["build", "--workspace", "--bin", "pencilbeam", "--message-format=json-render-diagnostics"]);
    if !cfg!(debug_assertions) {
        cargo.arg("--release");
    }
    // Build scripts watch some of the variables that cargo sets for a test, and would run again.
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("CARGO_PKG_")) {
        cargo.env_remove(name);
    }
    let built = Outcome::from(cargo.current_dir(repository(".")).output().expect("cargo should start")).success();
    let executable = |message: Value| message["executable"].as_str().map(PathBuf::from);
    json_lines(&built.stdout).into_iter().find_map(executable).expect("cargo should name the binary")
}

/// A call of the binary, as in `pencilbeam(["run", "-"]).stdin(text).run().success().json()`.
pub fn pencilbeam(args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Call {
    let mut command = Command::new(binary());
    command.args(args).env_remove("RUST_LOG");
    Call { command, stdin: Vec::new() }
}

/// A call that has not been made yet.
#[must_use]
pub struct Call {
    /// For whatever the methods do not cover.
    pub command: Command,
    stdin: Vec<u8>,
}

impl Call {
    /// What it reads on standard input.
    pub fn stdin(self, bytes: impl Into<Vec<u8>>) -> Call {
        Call { stdin: bytes.into(), ..self }
    }

    /// Sets an environment variable.
    pub fn env(mut self, name: &str, value: &str) -> Call {
        self.command.env(name, value);
        self
    }

    /// The folder that it runs in.
    pub fn cwd(mut self, folder: impl AsRef<Path>) -> Call {
        self.command.current_dir(folder);
        self
    }

    /// Runs it to the end.
    pub fn run(mut self) -> Outcome {
        self.command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = self.command.spawn().expect("the binary should start");
        let mut stdin = child.stdin.take().unwrap();
        // The binary may stop reading early, which is not the test's concern.
        thread::spawn(move || stdin.write_all(&self.stdin));
        child.wait_with_output().unwrap().into()
    }
}

/// What a call left behind.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Outcome {
        let text = |bytes| String::from_utf8(bytes).expect("output should be UTF-8");
        Outcome { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Outcome {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, code: i32) -> Outcome {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts exit status 0.
    #[track_caller]
    pub fn success(self) -> Outcome {
        self.exits(0)
    }

    /// Asserts exit status 2, no result, and an error that holds each of `words`.
    #[track_caller]
    pub fn refused(self, words: &[&str]) {
        let outcome = self.exits(2);
        assert_eq!(outcome.stdout, "");
        assert_mentions(&outcome.stderr, words);
    }

    /// Standard output as one JSON value.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).expect("standard output should be JSON")
    }
}

/// Asserts that `text` holds each of `words`.
#[track_caller]
pub fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is missing from:\n{text}");
    }
}

/// The values of a JSON Lines text.
pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).expect("each line should be JSON")).collect()
}
