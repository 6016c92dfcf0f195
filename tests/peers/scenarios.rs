//! The scenarios on GT.M: those of standard M pass, and the known differences are real.

use std::fs;
use std::process::Command;

use mtty::testing::Scenario;

const ON_GTM: [&str; 2] = ["--host", "tests/peers/gtm/host {}"];
const DIFFERENCES: &str = "tests/peers/gtm/differences.toml";

/// Whether `mtty test` passed, and what it printed.
fn test(arguments: &[&str]) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mtty"));
    command.args(["test", "--timeout", "60"]).args(arguments);
    let output = command.output().unwrap();
    let text = [output.stdout, output.stderr].concat();
    (output.status.success(), String::from_utf8(text).unwrap())
}

#[test]
fn the_standard_scenarios_pass() {
    let (passed, report) =
        test(&[ON_GTM, ["--tag", "standard"], ["--", "tests/scenarios"]].concat());
    assert!(
        passed && report.ends_with(" passed, 0 failed\n"),
        "{report}"
    );
}

#[test]
fn each_difference_holds_on_gtm_alone_and_is_in_the_table() {
    let (passed, report) = test(&[ON_GTM, ["--", DIFFERENCES]].concat());
    assert!(passed, "{report}");
    let (_, report) = test(&[DIFFERENCES]);
    assert!(report.contains("\n0 passed, "), "{report}");
    let table = fs::read_to_string("docs/compatibility.md").unwrap();
    for scenario in Scenario::load(DIFFERENCES).unwrap() {
        assert!(
            table.contains(&format!("| {} |", scenario.name())),
            "{scenario:?}"
        );
    }
}
