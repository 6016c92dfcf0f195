use mtty::termdef::{Catalog, Menu, Term};
use rstest::rstest;

use crate::Home;

fn settings(term: &Term) -> String {
    let [width, depth, name] = [2, 3, 7].map(|code| term.system(code).unwrap());
    format!("{name} {width}x{depth} {:?}", term.printer_size())
}

#[rstest]
#[case("", "CACHE 80x24 (132, 60)")]
#[case("vt100", "vt100 80x24 (132, 60)")]
#[case(" VT100 ", "VT100 80x24 (132, 60)")]
#[case("W", "WY60 80x24 (132, 60)")]
#[case("132", "CACHE 132x24 (132, 60)")]
#[case(",43", "CACHE 80x43 (132, 60)")]
#[case("100,30,,,,,90,66,vt220", "vt220 100x30 (90, 66)")]
#[case("100,30,0,0,0,0,90,66,vt220,0", "vt220 100x30 (90, 66)")]
#[case("100,30,vt220,,,,90,66", "vt220 100x30 (90, 66)")]
#[case("vt220,100,30", "vt220 100x30 (132, 60)")]
#[case("vt220 100, 30", "vt220 100x30 (132, 60)")]
fn term_takes_its_arguments(#[case] arguments: &str, #[case] expected: &str) {
    let (mut term, _) = Term::start(Catalog::built_in(), None);
    term.command(arguments).unwrap();
    assert_eq!(settings(&term), expected);
}

#[rstest]
#[case("100,30,nosuch", "named nosuch")]
#[case("vt100,0", "0 is not a width")]
#[case("vt100,80,-1", "-1 is not a width")]
#[case("vt100,99999999999", "99999999999 is not a width")]
#[case("vt100,wy60", "vt100 and wy60")]
#[case("100 30", "100 and 30")]
fn a_bad_term_command_changes_nothing(#[case] arguments: &str, #[case] cause: &str) {
    let (mut term, _) = Term::start(Catalog::built_in(), None);
    assert!(term.command(arguments).unwrap_err().cause().contains(cause));
    assert_eq!(settings(&term), "CACHE 80x24 (132, 60)");
}

#[test]
fn a_type_brings_its_size_and_its_spelling() {
    let home = Home::new();
    home.compile("lab|bench|Bench terminal,\n\tcols#40, lines#8,\n");
    let (mut term, messages) = Term::start(home.catalog, Some("BENCH"));
    assert_eq!(
        (settings(&term).as_str(), messages.len()),
        ("BENCH 40x8 (132, 60)", 0)
    );
    assert_eq!(term.environment(), "bench");
    assert!(
        ["BENCH", "Bench terminal", "40 wide, 8 deep"]
            .iter()
            .all(|part| term.to_string().contains(part))
    );
    for (redirected, value) in [(true, "1"), (false, "0")] {
        term.set_redirected(redirected);
        assert_eq!(term.system(1).unwrap(), value);
    }
    assert_eq!(term.system(4), None);
}

#[test]
fn a_missing_type_falls_back_to_cache_and_then_to_unknown() {
    let home = Home::new();
    let (term, messages) = Term::start(home.catalog.clone(), Some("nosuch"));
    assert!(messages[0].starts_with("Cannot load terminal type nosuch"));
    assert_eq!(messages[1..], ["Terminal type set to CACHE"]);
    assert_eq!(term.definition().name(), "cache");

    home.catalog.delete("CACHE").unwrap();
    let (term, messages) = Term::start(home.catalog, Some("nosuch"));
    assert!(messages[1].starts_with("Cannot load terminal type CACHE"));
    assert_eq!(messages[2..], ["Terminal type set to UNKNOWN"]);
    assert_eq!(
        (
            term.system(7).unwrap().as_str(),
            term.definition().strings().count()
        ),
        ("UNKNOWN", 0)
    );
}

#[test]
fn the_menu_has_the_manuals_columns() {
    let home = Home::new();
    home.compile("att605|AT&T 605 80 column 102key keyboard,\n\tam,\n\t.termtype=z,\n");
    let menu = Menu::new(&home.catalog).unwrap();
    let text = menu.to_string();
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(
        lines[0],
        "Terminal Description                   Term Name            Short Name"
    );
    assert_eq!(
        lines[1],
        "--------------------                   ---------            ----------"
    );
    assert_eq!(
        lines[3],
        "2)   AT&T 605 80 column 102key keybo   ATT605               Z"
    );
    assert_eq!(menu.choose(" 2\r\n"), Ok("ATT605"));
    assert!(
        ["0", "9", "", "80,24"]
            .iter()
            .all(|answer| menu.choose(answer).is_err())
    );
}
