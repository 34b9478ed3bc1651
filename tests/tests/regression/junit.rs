//! `--junit`.

use crate::{Folder, expecting, passing};

#[test]
fn the_report_is_well_formed_whatever_the_names() {
    let failing = expecting(r#"{ "granted": ["desk"] }"#).replace("dock", r#"<a href=\"&\">]]>\u0000\u001b\n\uffff"#);
    let folder = Folder::with(&[("a&b.json", &passing()), ("b.json", &failing), ("c.json", "[")]);
    let outcome = folder.check(". --junit report.xml", 2, &[]);
    assert!(!outcome.stdout.contains('\u{1b}'));
    let report = folder.read("report.xml").unwrap();
    assert_eq!(folder.check(". --junit -", 2, &[]).stdout, report);

    let document = roxmltree::Document::parse(&report).unwrap();
    let first = |name| document.descendants().find(|node| node.has_tag_name(name)).unwrap();
    assert_eq!(["tests", "failures", "errors"].map(|key| first("testsuite").attribute(key).unwrap()), ["3", "1", "1"]);
    assert_eq!(first("testcase").attribute("name"), Some("./a&b.json"));
    assert!(first("failure").text().unwrap().contains(r#"<a href="&">]]>\u{0}\u{1b}\n\u{ffff} should not"#));
    assert!(first("error").text().unwrap().contains("c.json:1:"));
}

#[test]
fn the_report_never_replaces_an_input() {
    let folder = Folder::with(&[("a.json", &passing())]);
    folder.check(". --junit a.json", 2, &["it is an input"]);
    folder.check("a.json --bless --junit ./a.golden.json", 2, &["it is an input"]);
    assert_eq!((folder.read("a.json"), folder.read("a.golden.json")), (Some(passing()), None));
}
