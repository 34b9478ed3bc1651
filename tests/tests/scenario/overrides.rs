//! Changing keys from outside the file.

use pencilbeam::{InputError, Override, Scenario, SchedulerName};
use serde_json::json;

use crate::assert_refused;

fn open_with(spec: &str, settings: &[&str]) -> Result<Scenario, InputError> {
    let overrides: Result<Vec<Override>, _> = settings.iter().map(|text| text.parse()).collect();
    Scenario::open_with(spec, &overrides?)
}

#[test]
fn a_value_is_json_or_else_plain_text() {
    let settings = [
        "radio.noise_dbm = -90",
        "links.0.tx=[1,2]",
        "links[0].rx[1]=5",
        r#"links[1]={"tx": "desk.tx", "rx": [0, 0]}"#,
        "scheduler=Protocol II",
        "name=a=b // c",
    ];
    let resolved = open_with("one-link", &settings).unwrap().resolved();
    assert_eq!(resolved["radio"]["noise_dbm"], -90.0);
    assert_eq!(resolved["scheduler"], "protocol-2");
    assert_eq!(resolved["name"], "a=b // c");
    let links = json!([
        { "name": "desk", "tx": [1.0, 2.0, 0.0], "rx": [4.0, 5.0, 0.0] },
        { "name": "link-2", "tx": "desk.tx", "rx": [0.0, 0.0, 0.0] },
    ]);
    assert_eq!(resolved["links"], links);
}

#[test]
fn all_are_applied_before_any_is_checked() {
    assert!(open_with("one-link", &["mac.slot_us=10", "mac.pilot_us=1"]).is_ok());
    let swap = ["topology.links=3", "topology.area_m=[5,5]", "links=null"];
    assert_eq!(open_with("one-link", &swap).unwrap().link_names().len(), 3);
}

#[test]
fn an_error_names_the_override_and_no_line() {
    for (setting, words) in [
        ("radio.noise_db=-90", "one-link, override radio.noise_db=-90: radio.noise_db: unknown"),
        ("radoi.noise_dbm=-90", "override radoi.noise_dbm=-90: radoi: unknown key"),
        ("mac.slot_us=10", "override mac.slot_us=10: mac.pilot_us: pilot_us (20)"),
        ("links.0.tx=[4,1]", "override links[0].tx=[4, 1]: links[0].rx: the two ends"),
        ("links.7.tx=[4,1]", "links: there is no item 7"),
        ("links.tx=1", "give an index"),
        ("name.first=1", "has no keys"),
        ("links.0.tx=[4,", "override links.0.tx=[4,: not valid JSON"),
        ("seed", "expected KEY=VALUE"),
        ("links[x]=1", "expected a key"),
        ("=1", "expected a key"),
    ] {
        let result = open_with("one-link", &[setting]);
        assert_eq!(result.as_ref().unwrap_err().position(), None, "{setting}");
        assert_refused(result, words);
    }
}

#[test]
fn with_edits_the_users_document_and_keeps_seed_and_scheduler() {
    let drawn = |keys: &str| {
        let text = format!(r#"{{ {keys}, "area_m": [9, 9] }} }}"#);
        Scenario::from_json(&text).unwrap()
    };
    let changed = drawn(r#""topology": { "links": 2"#)
        .with_seed(7)
        .with_scheduler(SchedulerName::RoundRobin)
        .with(&[Override::new("topology.links", 4).unwrap()])
        .unwrap();
    let written = drawn(r#""seed": 7, "scheduler": "round-robin", "topology": { "links": 4"#);
    assert_eq!(changed.resolved(), written.resolved());
}
