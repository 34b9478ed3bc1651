//! The scenarios that ship inside the library.

use std::sync::LazyLock;

use serde_json::Value;

macro_rules! embed {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../scenarios/", $name, ".json")))),*]
    };
}

/// In the order that a newcomer should try them.
static BUILTINS: LazyLock<Vec<Builtin>> = LazyLock::new(|| {
    let files = embed!("one-link", "crossing", "office", "cold-start", "lost-report", "dense-room");
    let builtin = |(name, text): (&'static str, &'static str)| {
        let file: Value = text.parse().unwrap_or_default();
        Builtin { name, description: file["description"].as_str().unwrap_or_default().to_owned(), text }
    };
    files.map(builtin).into()
});

/// A scenario that ships with the library.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// The name that [`Scenario::builtin`](super::Scenario::builtin) takes.
    pub name: &'static str,
    /// What it shows, in one sentence.
    pub description: String,
    /// Its JSON, to print and start from.
    pub text: &'static str,
}

pub(super) fn all() -> &'static [Builtin] {
    &BUILTINS
}
