use mtty::ErrorKind;
use mtty::termdef::Catalog;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use crate::Home;

const SAMPLE: &str = "# A comment, with | in it\n\
    lab|lab-w|Bench terminal, café model,\n\
    \tam, AX,\n\
    \tcols#132, .lines#30,\n\
    # Another comment\n\
    \n\
    \tcup=\\233%i%p1%d;\n\
    \t    %p2%dH, bel=\\376,\n\
    .termtype=l\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[rstest]
fn every_way_of_saving_gives_the_same_definition(
    #[values("\n", "\r", "\r\n", "þ")] line_end: &str,
    #[values("\t", "", "    ")] indent: &str,
) {
    let text = SAMPLE.replace('\n', line_end).replace('\t', indent);
    let marked = format!("\u{FEFF}{text}");
    let files = [
        text.clone().into_bytes(),
        text.trim_end_matches(line_end).into(),
        format!("{text}\x1A").into(),
        latin1(&text),
        utf16(&text, u16::to_le_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into_bytes(),
    ];
    for file in files {
        let lab = Catalog::built_in().parse(&file).unwrap();
        assert_eq!(lab.names().collect::<Vec<_>>(), ["lab", "lab-w"]);
        assert_eq!(
            (lab.description(), lab.short_name()),
            ("Bench terminal, café model", Some('L'))
        );
        assert!(lab.flag("am") && lab.flag("AX"));
        assert_eq!((lab.number("cols"), lab.number("lines")), (Some(132), None));
        assert_eq!(lab.string("cup").unwrap(), b"\x9B%i%p1%d;%p2%dH");
        assert_eq!(lab.string("bel").unwrap(), b"\xFE");
    }
}

#[rstest]
#[case("a|one,\x1Aam,", "one; am")]
#[case("a|one,\0el=\\q, two,", "one; el=\\q, two")]
#[case("a|one, am\u{A0},", "one; am")]
fn a_description_never_turns_into_capabilities(#[case] source: &str, #[case] description: &str) {
    let parse = |text: &str| Catalog::built_in().parse(text.as_bytes()).unwrap();
    let printed = parse(&parse(source).to_string());
    assert_eq!(printed.description(), description);
    assert!(!printed.flag("am"));
}

#[test]
fn raw_bytes_above_127_survive_the_store() {
    let home = Home::new();
    home.compile(b"raw|eight bits,\xFE\tel=\x9BK\xFF, ed=\xC3\xA9,\xFE");
    for _ in 0..2 {
        let raw = home.catalog.find("raw").unwrap();
        assert_eq!(
            (raw.string("el").unwrap(), raw.string("ed").unwrap()),
            (&b"\x9BK\xFF"[..], "é".as_bytes())
        );
        home.catalog.compile_all().unwrap();
    }
}

#[rstest]
#[case::one_line_each("a|first, cols#1,\nb|second, cols#2,")]
#[case::no_descriptions("a,\n\tcols#1,\nb,\n\tcols#2")]
#[case::all_indented("  a|first,\n    cols#1,\n  b|second,\n    cols#2,\n")]
#[case::none_indented("a|first,\nam, bw,\ncols#1,\nb|second,\nXT,\ncols#2,\n")]
#[case::files_joined("\u{FEFF}a|first,\n\tcols#1,\n\u{FEFF}b|second,\n\tcols#2,\n")]
fn entries_are_told_apart(#[case] source: &str) {
    let home = Home::new();
    assert_eq!(home.compile(source).count(), 2);
    assert_eq!((home.columns("a"), home.columns("b")), (Some(1), Some(2)));
}

#[rstest]
#[case("cols#eighty,", "cols: \"eighty\" is not a number")]
#[case("cols#99999999999,", "cols: \"99999999999\" is not a number")]
#[case("cols#-1,", "cols: \"-1\" is not a number")]
#[case("cols=80,", "cols: this is a number")]
#[case("bw#1,", "bw: this is a flag")]
#[case("clear,", "clear: this is a string")]
#[case("bw km,", "bw km: a capability's name")]
#[case("el@x,", "el: a comma must follow")]
#[case("el=\\EK\n\ted=\\EJ,", "el: a comma is missing")]
#[case("el=\\q,", "el: \"\\q\" is not an escape")]
#[case("el=\\777,", "el: \"\\777\" is above")]
#[case("el=^,", "el: \"^\" needs a letter")]
#[case("cup=%p1%z,", "cup: \"%z\" is not a % code")]
#[case("cup=%p1%9999999999%+%c,", "cup: \"%9999999999\" is not a % code")]
#[case("cup=%p0%d,", "cup: \"%p0\" is not a % code")]
#[case("cup=%p1%{32%+%c,", "cup: \"%{32\" is not a % code")]
#[case(
    "cup=%p1%99999999999999999999999d,",
    "cup: a width is above the limit of 1024"
)]
#[case("Ex=%.1025d,", "Ex: a width is above the limit of 1024")]
#[case(".termtype=wy,", ".termtype: a short name is one")]
#[case("use=nowhere,", "use=nowhere: no terminal definition is named nowhere")]
#[case("use=../x,", "use=../x: \"../x\" is not a terminal name")]
#[case("use=bad,", "use=bad: use= makes a loop: bad -> bad")]
fn a_malformed_definition_is_placed_and_the_others_compile(
    #[case] field: &str,
    #[case] cause: &str,
) {
    let home = Home::new();
    let report = home.compile(format!(
        "a|good,\n\tcols#1,\n# next\nbad|bad one,\n\tam,\n\t{field}\nb|good,\n\tcols#2,\n"
    ));
    let [error] = report.errors() else {
        panic!("{report:?}")
    };
    assert_eq!(error.kind(), ErrorKind::Definition);
    assert!(
        error
            .cause()
            .contains(&format!("source.ti: line 6: bad: {cause}")),
        "{error}"
    );
    assert_eq!(
        (report.count(), home.columns("a"), home.columns("b")),
        (2, Some(1), Some(2))
    );
    assert!(home.catalog.find("bad").is_err());
}

#[rstest]
#[case::empty(b"# nothing\n\n".into(), "no terminal definition in it")]
#[case::no_names(b"\tcols#80,\n".into(), "line 1: \"cols#80\" is not a terminal name")]
#[case::path(b"../up|a path,\n\tam,".into(), "line 1: \"../up\" is not a terminal name")]
#[case::compiled(b"\x1A\x01\x10\0".into(), "a compiled entry")]
#[case::cut_short(b"\xFF\xFEa\0b".into(), "cut short")]
#[case::two_step_loop(b"a|one,\n\tuse=b,\nb|two,\n\tuse=a,".into(), "line 2: a: use=b: use= makes a loop: a -> b -> a")]
#[case::broken_base(b"a|one,\n\tuse=b,\nb|two,\n\tcols#x,".into(), "line 2: a: use=b: b is itself malformed")]
#[case::long_entry(format!("a|long,\n\tel={},", "x".repeat(70_000)).into(), "limit of 64 KiB")]
#[case::many_names(format!("{}many,\n\tam,", "a|".repeat(65)).into(), "limit of 64 names")]
#[case::many_uses(format!("a|many,\n\t{}", "use=vt100,".repeat(65)).into(), "limit of 64")]
#[case::huge_file(vec![b'#'; (16 << 20) + 1], "limit of 16 MiB")]
fn a_refusal_names_the_file_and_the_cause(#[case] file: Vec<u8>, #[case] cause: &str) {
    let report = Home::new().compile(file);
    let error = report.errors()[0].cause();
    assert!(
        error.contains("source.ti: ") && error.contains(cause),
        "{error}"
    );
    assert_eq!(report.count(), 0);
}

#[rstest]
fn use_nests_32_deep_in_any_order(#[values(false, true)] reversed: bool) {
    // Each entry uses the next twice, which must not double the work.
    let mut entries: Vec<_> = (1..=200)
        .map(|n| format!("t{n}|link,\n\tuse=t{0}, use=t{0},\n", n - 1))
        .collect();
    if reversed {
        entries.reverse();
    }
    let home = Home::new();
    let report = home.compile(entries.concat() + "t0|end,\n\tcols#7,\n");
    assert_eq!(
        (report.count(), home.columns("t32"), home.columns("t33")),
        (33, Some(7), None)
    );
    assert!(
        report
            .errors()
            .iter()
            .all(|error| error.cause().contains("limit of 32"))
    );
}

#[rstest]
#[case(10_001, "am", "limit of 10000 entries")]
#[case(1_000, "use=big", "limit of 32 MiB")]
fn a_compilation_has_bounds(#[case] entries: usize, #[case] field: &str, #[case] cause: &str) {
    let home = Home::new();
    let big = format!("big|large,\n\tel={},\n", "x".repeat(60_000));
    let names = |n| {
        (0..8)
            .map(|synonym| format!("t{n}-{synonym}|"))
            .collect::<String>()
    };
    let source: String = (0..entries)
        .map(|n| format!("{}small,\n\t{field},\n", names(n)))
        .collect();
    let error = home
        .catalog
        .compile(&[home.file("many.ti", big + &source)])
        .unwrap_err();
    assert!(error.cause().contains(cause), "{error}");
    assert!(home.catalog.find("big").is_err());
}

#[test]
fn an_entry_may_extend_the_definition_that_it_replaces() {
    let home = Home::new();
    home.compile("vt100|wide and silent,\n\tcols#132, bel@, use=vt100,\n");
    let vt100 = home.catalog.find("vt100").unwrap();
    assert_eq!(
        (vt100.number("cols"), vt100.number("lines")),
        (Some(132), Some(24))
    );
    assert_eq!((vt100.string("bel"), vt100.short_name()), (None, None));
    assert_eq!(home.columns("vt220"), Some(80));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_source_is_refused_or_survives_being_shown(
        damage in prop::collection::vec((0..SAMPLE.len(), prop::sample::select(&b",|=#@\\^%.\n\t \0\xFE\xC3a"[..])), 1..6),
    ) {
        let mut source = SAMPLE.as_bytes().to_vec();
        for (place, byte) in damage {
            source[place] = byte;
        }
        if let Ok(shown) = Catalog::built_in().parse(&source).map(|definition| definition.to_string()) {
            prop_assert_eq!(Catalog::built_in().parse(shown.as_bytes()).unwrap().to_string(), shown);
        }
    }
}
