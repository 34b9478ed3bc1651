//! Removing unfinished output files when Ctrl-C or `kill` ends the program.

use std::path::PathBuf;
use std::sync::{Mutex, Once};

use pencilbeam::OutputFile;

/// Temporary files. One that has been committed since is no longer at its path.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Has this file's temporary removed if a signal comes before its commit.
pub fn guard(file: &OutputFile) {
    static WATCH: Once = Once::new();
    if let (Some(path), Ok(mut unfinished)) = (file.temporary_path(), UNFINISHED.lock()) {
        unfinished.push(path.to_owned());
        WATCH.call_once(watch);
    }
}

#[cfg(unix)]
fn watch() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            for path in UNFINISHED.lock().iter().flat_map(|paths| paths.iter()) {
                let _ = std::fs::remove_file(path);
            }
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(not(unix))]
fn watch() {}
