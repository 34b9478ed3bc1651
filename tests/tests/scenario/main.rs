//! Reading scenarios, through the library's public interface.

mod antennas;
mod errors;
mod files;
mod overrides;
mod reference;
mod resolving;
mod thresholds;
mod topology;
mod warnings;

use pencilbeam::Scenario;

/// A scenario of two links and a device, with `keys` added to it.
fn with_keys(keys: &str) -> String {
    format!(
        r#"{{ {keys},
  "devices": [{{ "name": "ap", "position": [0, 0, 3] }}],
  "links": [{{ "name": "desk", "tx": [1, 1], "rx": [4, 1] }},
            {{ "name": "tv", "tx": "ap", "rx": [7, 2] }}] }}"#
    )
}

#[track_caller]
fn assert_refused<T>(result: Result<T, pencilbeam::InputError>, words: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(words), "{words:?} is not in: {message}");
}

#[test]
fn a_scenario_can_be_shared_between_threads() {
    let scenario = Scenario::builtin("one-link").unwrap();
    let seed = std::thread::scope(|s| s.spawn(|| scenario.with_seed(5)).join().unwrap().seed());
    assert_eq!((scenario.seed(), seed), (1, 5));
}
