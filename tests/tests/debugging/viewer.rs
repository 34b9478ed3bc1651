//! The viewer's file. What it shows is tested in a browser, by `.ci/check-viewer`.

use pencilbeam::viewer::{Viewer, Window};
use pencilbeam::{Scenario, Simulation};
use pencilbeam_tests::{assert_mentions, pencilbeam};

use crate::{ODD_NAMES, Scratch, odd_scenario, trace_of};

fn page_of(source: &str, more: &[&str]) -> pencilbeam_tests::Outcome {
    pencilbeam(["view", source, "--out", "-"].iter().chain(more)).run()
}

#[test]
fn a_run_and_its_trace_give_the_same_page() {
    let packets = ["crossing", "--set", "profile=802.11ad", "--set", "superframes=2", "--set", "mac.slots=1"];
    let [hybrid, contention] =
        ["mac.access=hybrid", "mac.access=contention"].map(|access| [&packets[..], &["--set", access]].concat());
    for args in [&["lost-report", "--scheduler", "stdma"][..], &["cold-start"], &packets, &hybrid, &contention] {
        let live = pencilbeam(["run", "--html", "-"].iter().chain(args)).run().success();
        let trace = Scratch::with(&trace_of(args));
        assert!(live.stdout.starts_with("<!doctype html>") && live.stdout.ends_with("</html>\n"));
        assert!(
            page_of(trace.name(), &[]).success().stdout == live.stdout && page_of(args[0], &args[1..]) == live,
            "{args:?}"
        );
    }
}

#[test]
fn no_name_reaches_the_markup() {
    let page = pencilbeam(["run", "-", "--html", "-"]).stdin(odd_scenario()).run().success().stdout;
    assert!(ODD_NAMES.iter().all(|name| !page.contains(name)));
    assert_eq!(page.matches("</script").count(), 2);
}

#[test]
fn a_window_is_checked_and_is_the_same_however_it_is_reached() {
    let trace = Scratch::with(&trace_of(&["office"]));
    let window = |text| page_of(trace.name(), &["--superframes", text]);
    assert!(window("8..").success() == page_of("office", &["--superframes", "8..99"]));
    assert!(window("..0").success() == window("0") && window("0") != window("0..1"));
    window("10..").refused(&["no superframe 10", "0 to 9"]);
    window("5..2").refused(&["5 comes after superframe 2"]);
    ["-1..2", "a", "1..2..3", ""].into_iter().for_each(|text| window(text).refused(&["as in 20..29"]));
}

#[test]
fn a_run_that_is_too_large_gets_a_window_and_a_message() {
    let scenario = Scenario::builtin("office").unwrap();
    let page = |window, bytes| {
        let mut viewer = Viewer::new(&scenario)?.within(window)?.at_most(bytes);
        Simulation::new(&scenario)?.run_with(&mut [&mut viewer])?;
        viewer.page()
    };
    let part = page(Window::new(2, 9).unwrap(), 70_000).unwrap();
    assert!(part.window.first() == 2 && part.window.last() < 9, "{}", part.window);
    let next = format!("--superframes {}..", part.window.last() + 1);
    assert_mentions(&part.shortfall.unwrap(), &["too large", &next]);
    assert_eq!(page(part.window, 70_000).unwrap().shortfall, None);
    assert_mentions(&page(Window::default(), 1000).unwrap_err().to_string(), &["superframe 0 alone"]);
}

#[test]
fn a_trace_may_be_cut_anywhere() {
    let trace = trace_of(&["crossing", "--set", "superframes=2", "--set", "mac.slots=1"]);
    let ends: Vec<_> = trace.match_indices('\n').map(|(end, _)| end).collect();
    page_of(Scratch::with(&trace[..=ends[0]]).name(), &[]).refused(&["stop before superframe 0"]);
    for &end in ends[1..ends.len() - 2].iter().step_by(5) {
        assert_mentions(&page_of(Scratch::with(&trace[..end + 9]).name(), &[]).success().stderr, &["cut off"]);
    }
}

#[test]
fn outputs_and_limits_are_checked_first() {
    let trace = Scratch::with(&trace_of(&["one-link"]));
    pencilbeam(["view", trace.name(), "--out", trace.name()]).run().refused(&["it is the input"]);
    pencilbeam(["run", "office", "--html", "-", "--trace", "-"]).run().refused(&["--trace and --html"]);
    pencilbeam(["run", "office", "--html", "-", "--json"]).run().refused(&["--json and --html"]);
    page_of("paper", &["--set", "topology.links=501"]).refused(&["up to 500 links"]);
}
