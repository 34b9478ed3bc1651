//! Which files `check` takes.

use crate::{Folder, expecting, passing};

#[test]
fn folders_are_searched_in_order_and_each_scenario_runs_once() {
    let study = r#"{ "scenario": "office", "vary": {} }"#;
    let scenario = passing();
    let folder = Folder::with(&[
        ("t/z.json", &scenario),
        ("t/deep/er/b.json", &scenario),
        ("t/a.json", &scenario),
        ("t/study.json", study),
        ("t/gone.golden.json", "{}"),
        ("t/.hidden/c.json", "["),
        ("t/notes.txt", "["),
    ]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", folder.path("t/deep/loop")).unwrap();
    folder.check("t --bless", 0, &["3 blessed"]);
    let outcome = folder.check("t ./t/a.json t/a.golden.json", 0, &["a study", "no scenario beside it"]);
    let names: Vec<_> = outcome.stdout.lines().filter_map(|line| line.split_whitespace().nth(1)).collect();
    assert_eq!(
        names,
        ["t/a.json:", "t/deep/er/b.json:", "t/gone.golden.json:", "t/study.json:", "t/z.json:", "passed,"]
    );
    folder.check("t/study.json", 1, &["nothing to check"]);
    folder.check("t/a.golden.json", 1, &["nothing to check"]);
}

#[test]
fn a_folder_without_a_scenario_fails_even_beside_one_that_passes() {
    Folder::with(&[("a.json", &passing()), ("empty/notes.txt", "")]).check("a.json empty", 1, &["holds no scenario"]);
}

#[test]
fn bad_input_exits_2_and_hides_no_other_result() {
    let failing = expecting(r#"{ "granted": [] }"#);
    let folder = Folder::with(&[("a.json", r#"{ "link": [] }"#), ("b.json", &failing), ("c.json", &passing())]);
    let outcome = folder.check(". missing.json", 2, &["1 passed, 1 failed, 2 with bad input"]);
    pencilbeam_tests::assert_mentions(&outcome.stderr, &["a.json:1:3", "missing.json: no such file"]);
}

#[test]
fn standard_input_is_held_to_its_expectations() {
    let outcome = pencilbeam_tests::pencilbeam(["check", "-"]).stdin(passing()).run().success();
    assert!(outcome.stdout.contains("1 expectation"));
}
