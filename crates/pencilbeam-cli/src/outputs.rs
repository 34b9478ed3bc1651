//! The files that one command writes: opened before it begins, and put in place together when it has succeeded.

use std::cell::{RefCell, RefMut};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use pencilbeam::{Error, OutputFile, Scenario};
use serde::Serialize;

use crate::interrupt;

/// An option that names a file, and the path if it was given.
pub type Target<'a> = (&'static str, Option<&'a Path>);

/// Each open file, with its option.
pub struct Outputs(Vec<(&'static str, RefCell<OutputFile>)>);

impl Outputs {
    /// Opens those that were given. None may be another, `input`, or a file that the scenario reads.
    pub fn open<'a>(
        targets: impl IntoIterator<Item = Target<'a>>,
        input: &Path,
        scenario: &Scenario,
    ) -> Result<Outputs, Error> {
        let mut files: Vec<(_, OutputFile)> = Vec::new();
        for (option, path) in targets {
            let Some(path) = path else { continue };
            scenario
                .sources()
                .values()
                .flat_map(|read| read.keys())
                .try_for_each(|read| OutputFile::spare(path, read))?;
            let file = OutputFile::create_sparing(path, input).inspect(interrupt::guard)?;
            let clashes = |other: &OutputFile| file.collides_with(other) || file.is_stdout() && other.is_stdout();
            if let Some((other, _)) = files.iter().find(|(_, other)| clashes(other)) {
                return Err(Error::Usage(format!("{other} and {option} name the same file; give each its own")));
            }
            files.push((option, file));
        }
        Ok(Outputs(files.into_iter().map(|(option, file)| (option, RefCell::new(file))).collect()))
    }

    /// This option's file, if it was given.
    pub fn get(&self, option: &str) -> Option<Output<'_>> {
        let (_, file) = self.0.iter().find(|(own, _)| *own == option)?;
        Some(Output { file, is_alone: self.0.len() == 1 })
    }

    /// The option that writes to standard output, if any does.
    pub fn on_stdout(&self) -> Option<&'static str> {
        self.0.iter().find(|(_, file)| file.borrow().is_stdout()).map(|&(option, _)| option)
    }

    pub fn commit(self) -> Result<(), Error> {
        // A full disk then shows before any target has been replaced.
        self.0.iter().try_for_each(|(_, file)| file.borrow_mut().flush())?;
        self.0.into_iter().try_for_each(|(_, file)| file.into_inner().commit())
    }
}

/// One of those files, to write to.
pub struct Output<'a> {
    file: &'a RefCell<OutputFile>,
    is_alone: bool,
}

impl Output<'_> {
    /// Puts the file in its target's place now, unfinished.
    pub fn publish(&mut self) -> Result<(), Error> {
        self.file.borrow_mut().publish()
    }

    /// Writes one line of JSON Lines.
    pub fn json_line(&mut self, value: &impl Serialize) -> Result<(), Error> {
        self.while_read()?.json_line(value)
    }

    /// The command ends quietly when its only output has lost its reader, as after `| head`.
    fn while_read(&self) -> io::Result<RefMut<'_, OutputFile>> {
        let file = self.file.borrow_mut();
        if self.is_alone && file.is_stdout() && file.is_closed() { Err(ErrorKind::BrokenPipe.into()) } else { Ok(file) }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.while_read()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.borrow_mut().flush()
    }
}
