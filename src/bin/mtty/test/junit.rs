//! The results as JUnit XML: a suite for each file, and a case for each scenario.

use std::fmt::Write;

use super::{Outcome, Verdict, tally};

pub fn xml(outcomes: &[Outcome<'_>]) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let _ = writeln!(xml, "<testsuites name=\"mtty test\" {}>", totals(outcomes));
    for suite in outcomes.chunk_by(|one, next| one.file == next.file) {
        let file = escape(&suite[0].file.to_string_lossy());
        let _ = writeln!(xml, "  <testsuite name=\"{file}\" {}>", totals(suite));
        for case in suite {
            let (name, line, time) = (escape(case.name), case.line, case.time.as_secs_f64());
            let _ = writeln!(
                xml,
                "    <testcase name=\"{name}\" classname=\"{file}\" file=\"{file}\" \
                 line=\"{line}\" time=\"{time:.3}\">{}</testcase>",
                verdict(&case.verdict)
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn totals(outcomes: &[Outcome<'_>]) -> String {
    let (tests, [_, skipped, failures, errors]) = (outcomes.len(), tally(outcomes));
    let time: f64 = outcomes.iter().map(|case| case.time.as_secs_f64()).sum();
    format!(
        "tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\" \
         time=\"{time:.3}\""
    )
}

fn verdict(verdict: &Verdict) -> String {
    let (element, text) = match verdict {
        Verdict::Passed => return String::new(),
        Verdict::Skipped(reason) => ("skipped", *reason),
        Verdict::Failed(report) => ("failure", report.as_str()),
        Verdict::Broken(cause) => ("error", cause.as_str()),
    };
    let (message, text) = (escape(text.lines().next().unwrap_or("")), escape(text));
    format!("<{element} message=\"{message}\">{text}</{element}>")
}

fn escape(text: &str) -> String {
    // XML has no way at all to write these.
    let forbidden = |c: char| c.is_control() && c != '\n' || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(forbidden, "\u{fffd}")
}
