//! Antennas from files, against values worked out by hand.

mod formats;
mod links;

use std::fmt::Write;

use pencilbeam::Scenario;
use serde_json::Value;
use tempfile::TempDir;

/// A folder that holds these files.
fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// Saves a scenario beside its antennas, and reads it.
fn scenario(folder: &TempDir, file: &Value) -> Result<Scenario, pencilbeam::InputError> {
    let path = folder.path().join("scenario.json");
    std::fs::write(&path, file.to_string()).unwrap();
    Scenario::load(&path)
}

/// A planar scan from −150° to 150°, with a first row that is empty.
fn talon(snr: impl Fn(i32) -> f64) -> String {
    let row = |angle: i32| format!("{},{},0,0\n", f64::from(angle).to_radians(), snr(angle));
    format!("pan_rad,snr_mean,snr_low,snr_high\n-2.7,,,\n{}", (-150..=150).step_by(10).map(row).collect::<String>())
}

/// Sectors that peak at 40 dB to the left and at 37 dB to the right, and a receive pattern of 30 dB.
fn talon_set() -> TempDir {
    let peak = |at: i32, top: f64| talon(|angle| top - f64::from((angle - at).abs()) / 10.0);
    folder(&[("s_01.csv", &peak(30, 40.0)), ("s_02.csv", &peak(-30, 37.0)), ("s_rx.csv", &talon(|_| 30.0))])
}

/// A sector's type, its usage and its linear gain at each whole degree.
type Sector = (u8, u8, Box<dyn Fn(i32) -> f64>);

/// A codebook of arrays at these orientations, whose quasi-omni gain is 1.
fn ns3(arrays: &[(i32, &[Sector])]) -> String {
    let mut text = format!("1\n{}\n", arrays.len());
    for (array, (orientation, sectors)) in arrays.iter().enumerate() {
        write!(text, "{}\n1\n{orientation}\n{}{}\n", array + 1, "1.0\n".repeat(361), sectors.len()).unwrap();
        for (sector, (kind, usage, gain)) in sectors.iter().enumerate() {
            writeln!(text, "{}\n{kind}\n{usage}", sector + 1).unwrap();
            (0..=360).for_each(|angle| writeln!(text, "{:.12}", gain(angle % 360)).unwrap());
        }
    }
    text
}

/// Gain `main` within `half` degrees of `at`, and `side` elsewhere.
fn flat_top(at: i32, half: i32, main: f64, side: f64) -> Box<dyn Fn(i32) -> f64> {
    Box::new(move |angle| if ((angle - at + 540) % 360 - 180).abs() <= half { main } else { side })
}

/// 12.15 dBi ahead, less 3 dB to the right, 9 dB to the left, 4 dB at 45° down and 7 dB at 45° up.
const MSI: &str = "NAME horn\nFREQUENCY 60000\nGAIN 10 dBd\nHORIZONTAL 4\n0 0.0\n90 3.0\n180 20.0\n270 9.0\n\
                   VERTICAL 6\n0 0.0\n45 4.0\n90 30.0\n180 20.0\n270 30.0\n315 7.0\n";

#[track_caller]
fn assert_near(got: f64, expected: f64) {
    assert!((got - expected).abs() < 1e-6, "{got}, not {expected}");
}
