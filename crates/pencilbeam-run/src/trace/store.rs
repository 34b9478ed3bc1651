//! A trace's bytes as UTF-8 that several readers can seek in, whatever they came from.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use pencilbeam_formats::InputError;
use pencilbeam_formats::input::guess_encoding;

use super::format::{FORMAT, MAX_LINE_BYTES};

/// The bytes at the start in which a trace must say what it is.
const HEAD_BYTES: u64 = 4096;

/// Input of which the start has been read.
pub(super) struct Input<'a> {
    pub name: String,
    /// The folder of its file. Empty if it has none.
    pub folder: PathBuf,
    head: Vec<u8>,
    rest: Rest<'a>,
}

enum Rest<'a> {
    File(File),
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Input<'a> {
    /// A file, or `-` for standard input.
    pub fn open(path: &Path) -> Result<Input<'a>, InputError> {
        if path == "-" {
            return Input::from_stream("standard input", io::stdin());
        }
        let name = path.display().to_string();
        if path.is_dir() {
            return Err(InputError::new(&name, "this is a folder, not a file"));
        }
        let mut file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Input::from_stream(&name, file);
        }
        let folder = path.parent().map(Path::to_owned).unwrap_or_default();
        Ok(Input { head: head(&name, &mut file)?, name, folder, rest: Rest::File(file) })
    }

    pub fn from_stream(name: &str, mut stream: impl Read + 'a) -> Result<Input<'a>, InputError> {
        Ok(Input {
            name: name.to_owned(),
            folder: PathBuf::new(),
            head: head(name, &mut stream)?,
            rest: Rest::Stream(Box::new(stream)),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.head.is_empty()
    }

    pub fn is_trace(&self) -> bool {
        // Dropping zeros turns the ASCII of UTF-16 into plain ASCII.
        let ascii: String = self.head.iter().copied().filter(u8::is_ascii_graphic).map(char::from).collect();
        ascii.contains(&format!(r#""format":"{FORMAT}""#))
    }

    /// All the bytes, from the start.
    pub fn into_stream(self) -> impl Read + 'a {
        let rest = match self.rest {
            Rest::File(file) => Box::new(file),
            Rest::Stream(stream) => stream,
        };
        io::Cursor::new(self.head).chain(rest)
    }

    /// A UTF-8 file is read where it is. Anything else is first copied to a temporary file that has no name.
    ///
    /// Also gives the encoding, if it had to be guessed.
    pub fn into_store(self) -> io::Result<(Store, Option<&'static Encoding>)> {
        let (encoding, mark) = Encoding::for_bom(&self.head).unwrap_or(match self.head[..] {
            [0, ..] => (UTF_16BE, 0),
            [_, 0, ..] => (UTF_16LE, 0),
            _ => (UTF_8, 0),
        });
        let file = match self.rest {
            Rest::File(file) if encoding == UTF_8 => file,
            _ => spool(self.into_stream(), encoding)?,
        };
        let mut store = Store::new(file, if encoding == UTF_8 { mark as u64 } else { 0 });
        // The header holds every name, so any non-ASCII text in the trace shows up there.
        let (saved_in, bare_returns) = first_line_format(store.clone())?;
        let guess = (saved_in != UTF_8 && mark == 0).then_some(saved_in);
        if let Some(encoding) = guess {
            store = Store::new(spool(store, encoding)?, 0);
        }
        if bare_returns {
            store = Store::new(spool(ReturnsAsNewlines(store), UTF_8)?, 0);
        }
        Ok((store, guess))
    }
}

/// The first line's encoding, and whether it ends in a carriage return alone.
fn first_line_format(store: Store) -> io::Result<(&'static Encoding, bool)> {
    let (mut stream, mut line) = (BufReader::new(store.take(MAX_LINE_BYTES)), Vec::new());
    while !stream.fill_buf()?.is_empty() {
        let end = stream.buffer().iter().position(|byte| b"\r\n".contains(byte));
        let length = end.unwrap_or(stream.buffer().len());
        line.extend(&stream.buffer()[..length]);
        stream.consume(length);
        if end.is_some() {
            break;
        }
    }
    // A file cut off in the middle of a character is still UTF-8.
    let is_legacy = str::from_utf8(&line).is_err_and(|error| error.error_len().is_some());
    Ok((if is_legacy { guess_encoding(&line) } else { UTF_8 }, head_of(stream, 2)? == b"\r{"))
}

struct ReturnsAsNewlines(Store);

impl Read for ReturnsAsNewlines {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        bytes[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(count)
    }
}

fn head(name: &str, stream: impl Read) -> Result<Vec<u8>, InputError> {
    head_of(stream, HEAD_BYTES).map_err(|error| unreadable(name, &error))
}

fn head_of(stream: impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(length).read_to_end(&mut head)?;
    Ok(head)
}

fn spool(mut stream: impl Read, encoding: &'static Encoding) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    if encoding == UTF_8 {
        io::copy(&mut stream, &mut file)?;
        return Ok(file);
    }
    let (mut stream, mut decoder) = (BufReader::new(stream), encoding.new_decoder_with_bom_removal());
    let mut decoded = vec![0; 1 << 15];
    while !stream.fill_buf()?.is_empty() {
        // With `last` always false, a partial character at the end of a cut-off file is dropped.
        let (_, read, written, _) = decoder.decode_to_utf8(stream.buffer(), &mut decoded, false);
        file.write_all(&decoded[..written])?;
        stream.consume(read);
    }
    Ok(file)
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> InputError {
    InputError::new(name, format!("cannot be read: {error}"))
}

/// A shared file, and one reader's own place in it.
#[derive(Clone)]
pub(super) struct Store {
    file: Arc<Mutex<File>>,
    pub offset: u64,
}

impl Store {
    pub fn size(&self) -> io::Result<u64> {
        Ok(self.file.lock().unwrap_or_else(PoisonError::into_inner).metadata()?.len())
    }

    fn new(file: File, offset: u64) -> Store {
        Store { file: Arc::new(Mutex::new(file)), offset }
    }

    pub fn at(&self, offset: u64) -> Store {
        Store { offset, ..self.clone() }
    }
}

impl Read for Store {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        let count = file.read(bytes)?;
        self.offset += count as u64;
        Ok(count)
    }
}
