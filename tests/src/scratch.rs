//! A scratch folder to run the binary in, and the tables and plots that it leaves there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::{Call, Outcome, pencilbeam, write_file};

/// A row of a CSV file, by its column names.
pub type Row = BTreeMap<String, String>;

/// A folder that is deleted when it is dropped.
pub struct Scratch(TempDir);

impl Scratch {
    /// One that holds these files, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Scratch {
        let folder = Scratch(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Where a file in it is.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and any folders that it needs.
    pub fn write(&self, name: &str, text: &str) {
        write_file(&self.path(name), text);
    }

    /// The text of a file that must exist.
    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A CSV file's rows.
    pub fn table(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The names at its top level, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A call of the binary in this folder, with arguments that are parted by spaces.
    pub fn call(&self, words: &str) -> Call {
        pencilbeam(words.split(' ')).cwd(self)
    }

    /// Runs such a call.
    pub fn run(&self, words: &str) -> Outcome {
        self.call(words).run()
    }
}

impl AsRef<Path> for Scratch {
    fn as_ref(&self) -> &Path {
        self.0.path()
    }
}

/// The number in one cell of a row.
#[track_caller]
pub fn cell(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The text that an SVG file shows, a line for each element. It must be well-formed XML.
pub fn shown_text(svg: &str) -> String {
    let document = roxmltree::Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text()).collect::<Vec<_>>().join("\n")
}
