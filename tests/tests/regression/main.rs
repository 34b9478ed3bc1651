//! `pencilbeam check`, and the built-ins under it.

mod builtins;
mod cells;
mod corrections;
mod expect;
mod golden;
mod junit;
mod paths;
#[cfg(unix)]
mod tutorial;

use std::fs;
use std::ops::Deref;

use pencilbeam_tests::{Outcome, Scratch, assert_mentions};

/// Here `desk` and `screen` conflict, and Protocol I grants `desk` and `dock`.
fn room(keys: &str) -> String {
    format!(
        r#"{{ "superframes": 3, "links": [
  {{ "name": "desk", "tx": [1, 1], "rx": [4, 1] }},
  {{ "name": "screen", "tx": [2, 1.5], "rx": [7, 2] }},
  {{ "name": "dock", "tx": [8, 8], "rx": [8, 6] }}],
{keys} }}"#
    )
}

fn expecting(entries: &str) -> String {
    room(&format!(r#""expect": [{entries}]"#))
}

fn passing() -> String {
    expecting(r#"{ "granted": ["dock", "desk"] }"#)
}

/// A scratch folder to run `check` in.
struct Folder(Scratch);

impl Deref for Folder {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        Folder(Scratch::with(files))
    }

    /// `None` for a file that `check` has not written.
    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.path(name)).ok()
    }

    /// Runs `check` with these arguments, and asserts its exit status and some of its words.
    #[track_caller]
    fn check(&self, args: &str, code: i32, words: &[&str]) -> Outcome {
        let outcome = self.run(&format!("check {args}")).exits(code);
        assert_mentions(&format!("{}{}", outcome.stdout, outcome.stderr), words);
        outcome
    }
}
