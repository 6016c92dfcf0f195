//! The examples in docs/.

use mtty::testing::Pty;
use rstest::rstest;

use crate::{command, finish, start};

fn example<'a>(page: &'a str, language: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

#[rstest]
#[case(include_str!("../../docs/read.md"), "ann<Up>", &["Name: ANN", "ANN and Up"])]
#[case(include_str!("../../docs/write.md"), "", &["Item        Result", "Sodium      141", "$X is 6"])]
#[case(include_str!("../../docs/mnemonics.md"), "", &["", "", "         Total ends at 23,2"])]
fn a_routine(#[case] page: &str, #[case] keys: &str, #[case] rows: &[&str]) {
    let mut pty = start(example(page, "objectscript"));
    pty.play(keys);
    finish(&mut pty);
    assert_eq!(pty.screen().rows(), rows);
}

#[test]
fn a_file_of_tables() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, example(include_str!("../../docs/tables.md"), "text")).unwrap();
    let code = r#"U 0:(:"Y100":/SUBTYPE="C-ADM3A") W #,"漢",$X U 0:(:"K120") W "£€" D CURRENT^%IS S DX=1,DY=2 X XY"#;
    let mut pty = Pty::run(command(code).arg("--table").arg(file.path()));
    assert_eq!(finish(&mut pty), "<SUB>漢1#EUR<ESC>=\"!");
}
