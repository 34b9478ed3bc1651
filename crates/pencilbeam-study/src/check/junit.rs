//! Verdicts as JUnit XML, which CI services display.

use pencilbeam_formats::escaped;

use super::{Status, Verdict};

/// A JUnit report with a test case for each verdict. It holds no times, so the same verdicts give the same bytes.
pub fn junit(verdicts: &[Verdict]) -> String {
    let count = |name| verdicts.iter().filter(|verdict| element(verdict.status) == Some(name)).count();
    let (tests, failures, errors, skipped) = (verdicts.len(), count("failure"), count("error"), count("skipped"));
    let totals = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#);
    let cases: String = verdicts.iter().map(test_case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  \
         <testsuite name=\"pencilbeam\" {totals} skipped=\"{skipped}\">\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn element(status: Status) -> Option<&'static str> {
    match status {
        Status::Passed | Status::Blessed => None,
        Status::Skipped => Some("skipped"),
        Status::Failed => Some("failure"),
        Status::BadInput | Status::Error => Some("error"),
    }
}

fn test_case(verdict: &Verdict) -> String {
    let start = format!(r#"    <testcase classname="pencilbeam.check" name="{}""#, xml(&verdict.name));
    let Some(element) = element(verdict.status) else { return format!("{start}/>\n") };
    let details: Vec<String> = verdict.details.iter().map(|line| xml(line)).collect();
    let (message, details) = (xml(&verdict.headline), details.join("\n"));
    format!("{start}>\n      <{element} message=\"{message}\">{details}</{element}>\n    </testcase>\n")
}

/// XML cannot hold most control characters, nor U+FFFE and U+FFFF, even as references. They are spelt out.
fn xml(text: &str) -> String {
    let mut result = String::new();
    for c in escaped(text).chars() {
        match c {
            '&' => result.push_str("&amp;"),
            '<' => result.push_str("&lt;"),
            '>' => result.push_str("&gt;"),
            '"' => result.push_str("&quot;"),
            '\u{fffe}' | '\u{ffff}' => result.extend(c.escape_unicode()),
            _ => result.push(c),
        }
    }
    result
}
