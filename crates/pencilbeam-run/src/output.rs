//! Files that appear whole or not at all.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use pencilbeam_formats::escaped;
use pencilbeam_scenario::Error;
use serde::Serialize;
use tempfile::TempPath;

/// As many as Linux follows.
const MAX_SYMLINKS: usize = 40;

/// A file of results. It is written beside its target, and takes the target's place at [`commit`](Self::commit).
///
/// Dropping it before then leaves the target as it was. Symbolic links are followed, and a replaced file keeps
/// its permissions. Devices, pipes and standard output (also as `-`) are written in place. Once a pipe's reader
/// has gone, the rest is discarded without an error.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("squares.jsonl");
/// let mut file = pencilbeam::OutputFile::create(&path)?;
/// file.json_line(&[1, 4, 9])?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert_eq!(std::fs::read_to_string(path)?, "[1,4,9]\n");
/// # Ok::<(), pencilbeam::Error>(())
/// ```
pub struct OutputFile {
    name: String,
    writer: BufWriter<Sink>,
    /// The temporary file, and the path that it will take.
    rename: Option<(TempPath, PathBuf)>,
}

/// A stream that discards its input once the reader has gone.
struct Sink {
    stream: Stream,
    closed: bool,
}

enum Stream {
    File(File),
    Stdout,
    Stderr,
}

impl OutputFile {
    /// Opens the file. A path that cannot be written is bad input.
    pub fn create(path: impl AsRef<Path>) -> Result<OutputFile, Error> {
        let name = shown(path.as_ref());
        let (stream, rename) = open(path.as_ref()).map_err(|error| Error::Usage(named(&name, error).to_string()))?;
        let writer = BufWriter::with_capacity(1 << 16, Sink { stream, closed: false });
        Ok(OutputFile { name, writer, rename })
    }

    /// Like [`create`](Self::create), but refuses to replace `input`, which is `-` for standard input.
    pub fn create_sparing(path: impl AsRef<Path>, input: impl AsRef<Path>) -> Result<OutputFile, Error> {
        OutputFile::spare(path.as_ref(), input)?;
        OutputFile::create(path)
    }

    /// Refuses an output's path if it is that of `input`.
    #[doc(hidden)]
    pub fn spare(path: &Path, input: impl AsRef<Path>) -> Result<(), Error> {
        let input = if input.as_ref() == "-" { Path::new("/dev/stdin") } else { input.as_ref() };
        if path != "-" && path.is_file() && same_file(path, input) {
            return Err(Error::Usage(format!("cannot write {}: it is the input; choose another name", shown(path))));
        }
        Ok(())
    }

    /// Whether this is standard output, under any name.
    pub fn is_stdout(&self) -> bool {
        matches!(self.writer.get_ref().stream, Stream::Stdout)
    }

    /// Whether this is a pipe whose reader has gone.
    pub fn is_closed(&self) -> bool {
        self.writer.get_ref().closed
    }

    /// Where the unfinished file is, for a program that clears up when a signal ends it.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.rename.as_ref().map(|(temporary, _)| &**temporary)
    }

    /// Whether committing one of the two would replace the other.
    pub fn collides_with(&self, other: &OutputFile) -> bool {
        matches!((&self.rename, &other.rename), (Some((_, a)), Some((_, b))) if a == b)
    }

    /// Writes one line of JSON Lines.
    pub fn json_line(&mut self, value: &impl Serialize) -> Result<(), Error> {
        serde_json::to_writer(&mut *self, value).map_err(io::Error::from)?;
        Ok(self.write_all(b"\n")?)
    }

    /// Puts the file in the target's place now, unfinished. What is written later stays, with or without a commit.
    pub fn publish(&mut self) -> Result<(), Error> {
        self.flush()?;
        if let Some((temporary, target)) = self.rename.take() {
            temporary.persist(target).map_err(|failure| named(&self.name, failure.error))?;
        }
        Ok(())
    }

    /// Puts the complete file in the target's place.
    pub fn commit(mut self) -> Result<(), Error> {
        self.flush()?;
        let OutputFile { name, writer, rename } = self;
        if let (Stream::File(file), Some((temporary, target))) = (writer.into_parts().0.stream, rename) {
            file.sync_data().map_err(|error| named(&name, error))?;
            drop(file);
            temporary.persist(target).map_err(|failure| named(&name, failure.error))?;
        }
        Ok(())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| named(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| named(&self.name, error))
    }
}

impl Sink {
    fn attempt<T>(&mut self, if_closed: T, action: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let result = match &mut self.stream {
            Stream::File(file) => action(file),
            Stream::Stdout => action(&mut io::stdout()),
            Stream::Stderr => action(&mut io::stderr()),
        };
        self.closed |= result.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
        if self.closed { Ok(if_closed) } else { result }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(bytes.len(), |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt((), |stream| stream.flush())
    }
}

fn open(path: &Path) -> io::Result<(Stream, Option<(TempPath, PathBuf)>)> {
    // Opening a standard stream again would write over what else goes to it.
    if path == "-" || same_file(path, Path::new("/dev/stdout")) {
        return Ok((Stream::Stdout, None));
    }
    if same_file(path, Path::new("/dev/stderr")) {
        return Ok((Stream::Stderr, None));
    }
    let existing = match OpenOptions::new().append(true).open(path) {
        Ok(file) => Some((file.metadata()?, file)),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    match existing {
        Some((metadata, file)) if !metadata.is_file() || path.starts_with("/dev/fd") => Ok((Stream::File(file), None)),
        _ => {
            let target = resolved(path)?;
            let (file, temporary) = temporary_beside(&target, existing.map(|(metadata, _)| metadata))?;
            Ok((Stream::File(file), Some((temporary, target))))
        }
    }
}

/// The absolute path with no symbolic link in it, whether or not the file exists yet.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_SYMLINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path.set_file_name(next);
    }
    // `file_name` overlooks a final slash or dot.
    let name = path.file_name().filter(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()));
    let name = name.ok_or_else(|| io::Error::other("expected the name of a file"))?;
    Ok(path.with_file_name(".").canonicalize()?.join(name))
}

fn temporary_beside(target: &Path, replaced: Option<Metadata>) -> io::Result<(File, TempPath)> {
    // `create_new` gives a new file's usual permissions, where tempfile's own would be private.
    let temporary = tempfile::Builder::new()
        .prefix(".pencilbeam-")
        .suffix(".tmp")
        .make_in(target.parent().unwrap_or(target), |path| File::create_new(path))?;
    if let Some(metadata) = replaced {
        temporary.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(temporary.into_parts())
}

#[cfg(unix)]
fn same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((a.metadata(), b.metadata()), (Ok(a), Ok(b)) if (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

#[cfg(not(unix))]
fn same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

fn named(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

fn shown(path: &Path) -> String {
    escaped(&path.to_string_lossy())
}
