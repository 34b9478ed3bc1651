//! The scenarios that ship inside the library.

use std::sync::LazyLock;

use pencilbeam_formats::input::same_name;
use serde_json::Value;

macro_rules! embed {
    ($($name:literal),*) => {
        [$((
            $name,
            include_str!(concat!("../../scenarios/", $name, ".json")),
            include_str!(concat!("../../scenarios/", $name, ".golden.json")),
        )),*]
    };
}

/// In the order that a newcomer should try them.
static BUILTINS: LazyLock<Vec<Builtin>> = LazyLock::new(|| {
    let files = embed!(
        "one-link",
        "crossing",
        "one-sided",
        "near-far",
        "three-abreast",
        "office",
        "cold-start",
        "lost-report",
        "dense-room",
        "paper",
        "living-room",
        "conference-room",
        "data-centre",
        "ceiling-ap",
        "lost-beam",
        "household",
        "hidden-terminal",
        "deaf-ap",
        "office-floor",
        "corner-relay"
    );
    let builtin = |(name, text, golden): (&'static str, &'static str, &'static str)| {
        let file: Value = text.parse().unwrap_or_default();
        Builtin { name, description: file["description"].as_str().unwrap_or_default().to_owned(), text, golden }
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
    #[doc(hidden)]
    pub golden: &'static str,
}

impl Builtin {
    #[doc(hidden)]
    pub fn find(name: &str) -> Option<&'static Builtin> {
        all().iter().find(|builtin| same_name(name, builtin.name))
    }
}

pub(super) fn all() -> &'static [Builtin] {
    &BUILTINS
}
