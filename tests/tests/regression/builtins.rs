//! The regression suite proper.

use pencilbeam::Scenario;
use pencilbeam::check::{Status, Suite};
use pencilbeam_tests::{fixture, pencilbeam, repository};

#[test]
fn every_builtin_meets_its_expectations_and_its_golden_decisions() {
    let verdicts = Suite::find([repository("scenarios")]).check(&[]);
    assert_eq!(verdicts.len(), Scenario::builtins().len(), "{verdicts:#?}");
    let failed: Vec<_> = verdicts.iter().filter(|verdict| verdict.status != Status::Passed).collect();
    assert!(failed.is_empty(), "if this is meant, run `cargo run -- check --bless scenarios`: {failed:#?}");
    for verdict in verdicts {
        assert!(!verdict.headline.starts_with("0 ") && verdict.headline.contains("golden slot"), "{verdict:?}");
    }
}

#[test]
fn a_builtin_carries_its_golden_decisions_by_name() {
    let folder = crate::Folder::with(&[]);
    folder.check("crossing", 0, &["crossing: 4 expectations, 60 golden slots"]);
    folder.check("crossing --set expect=[] --scheduler protocol-2", 1, &["console is now granted"]);
    folder.check("crossing --bless", 2, &["beside a scenario file"]);
}

#[test]
fn a_version_1_golden_file_opens() {
    let outcome = pencilbeam(["check", &fixture("v1/checked.json")]).run().success();
    assert!(outcome.stdout.contains("5 expectations, 30 golden slots"), "{outcome:?}");
}
