//! Finding links and devices by name.

use std::collections::BTreeMap;

use pencilbeam_formats::input::{KeyPath, Problem, did_you_mean, quoted};

/// The names of one kind of thing, numbered in the order that they were added.
#[derive(Debug)]
pub(crate) struct NameIndex {
    kind: &'static str,
    names: Vec<String>,
    indices: BTreeMap<String, usize>,
}

impl NameIndex {
    pub(crate) fn new(kind: &'static str) -> Self {
        Self { kind, names: Vec::new(), indices: BTreeMap::new() }
    }

    pub(crate) fn add(&mut self, name: &str, path: KeyPath) -> Result<(), Problem> {
        if self.indices.contains_key(name) {
            let (kind, name) = (self.kind, quoted(name));
            let message = format!("two {kind}s are named {name}; each needs its own name");
            return Err(Problem::new(path, message));
        }
        self.indices.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        Ok(())
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn get(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub(crate) fn find(&self, name: &str, path: KeyPath) -> Result<usize, Problem> {
        let known = self.names.iter().map(String::as_str);
        let unknown = || Problem::new(path, not_found(self.kind, name, known));
        self.get(name).ok_or_else(unknown)
    }
}

/// The message for a name that nothing has. It lists the first few that exist.
pub(crate) fn not_found<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    const LISTED: usize = 8;
    let mut listed: Vec<String> = known.clone().take(LISTED).map(quoted).collect();
    match known.clone().count() {
        0 => listed.push("none".to_owned()),
        1..=LISTED => {}
        count => listed.push(format!("and {} more", count - LISTED)),
    }
    let (advice, name) = (did_you_mean(name, known), quoted(name));
    let listed = listed.join(", ");
    format!("no {kind} is named {name}{advice}\nknown: {listed}")
}

/// Everything that a scenario can refer to.
#[derive(Debug)]
pub(crate) struct Names {
    pub(crate) devices: NameIndex,
    /// The links as the scenario lists them, and then as they are simulated, which is hop by hop.
    pub(crate) connections: NameIndex,
    pub(crate) links: NameIndex,
    pub(crate) cells: NameIndex,
}
