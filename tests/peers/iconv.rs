//! The translation tables against glibc's iconv.

use std::io::{Seek, Write};
use std::process::Command;
use std::time::Instant;

use mtty::{Params, Read, Settings, Terminal};
use rstest::rstest;

/// Converts each item, to nothing if iconv cannot. No item may hold a line feed.
fn iconv(from: &str, to: &str, items: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let line_feed = |set: &str| if set.starts_with("IBM") { 0x25 } else { b'\n' };
    let mut input = tempfile::tempfile().unwrap();
    input
        .write_all(&items.join(&line_feed(from)))
        .and(input.rewind())
        .unwrap();
    let output = Command::new("iconv")
        .args(["-c", "-f", from, "-t", to])
        .stdin(input)
        .output()
        .unwrap();
    let converted: Vec<_> = output
        .stdout
        .split(|&b| b == line_feed(to))
        .map(Vec::from)
        .collect();
    assert_eq!(converted.len(), items.len(), "{output:?}");
    converted
}

fn terminal(table: &str) -> Terminal {
    let mut terminal = Terminal::new(Settings::default());
    terminal
        .apply(&Params::new().protocols("IS").translation(table))
        .unwrap();
    terminal
}

fn encode(terminal: &mut Terminal, text: &[u8]) -> Vec<u8> {
    terminal.write(text).unwrap();
    let bytes = terminal.output().to_vec();
    terminal.sent(bytes.len());
    bytes
}

fn decode(terminal: &mut Terminal, bytes: &[u8]) -> Vec<u8> {
    terminal.receive(bytes);
    terminal.start_read(Read::fixed(9)).unwrap();
    terminal.poll_read(Instant::now()).unwrap();
    terminal.cancel_read();
    terminal.reply().text().to_vec()
}

fn utf8(c: char) -> Vec<u8> {
    c.to_string().into()
}

#[test]
fn single_byte_tables_agree_on_every_byte() {
    let latin = "1=1 2=2 3=3 4=4 5=9 6=10 7=13 8=14 9=15 10=16 C=5 A=6 G=7 H=8 T=11".split(' ');
    let latin = latin.map(|pair| format!("Latin{}", pair.replace('=', " ISO-8859-")));
    let pages = (1250..=1258)
        .chain([874, 437, 850, 852, 866])
        .map(|n| format!("CP{n} CP{n}"));
    let ebcdic = ["EBCDIC IBM037", "CP500 IBM500", "CP1047 IBM1047"].map(String::from);
    for names in latin.chain(pages).chain(ebcdic) {
        let (ours, theirs) = names.split_once(' ').unwrap();
        let mut terminal = terminal(ours);
        let line_feed = encode(&mut terminal, b"\n")[0];
        let bytes: Vec<_> = (0..=255)
            .filter(|&b| b != line_feed)
            .map(|b| vec![b])
            .collect();
        for (byte, text) in bytes.iter().zip(iconv(theirs, "UTF-8", &bytes)) {
            if text.is_empty() {
                // In image mode a byte with no character passes as its code.
                assert_eq!(
                    decode(&mut terminal, byte),
                    utf8(byte[0].into()),
                    "{ours} {byte:X?}"
                );
            } else {
                assert_eq!(decode(&mut terminal, byte), text, "{ours} {byte:X?}");
                assert_eq!(&encode(&mut terminal, &text), byte, "{ours} {byte:X?}");
            }
        }
    }
}

/// The tables are the web's, which map a few symbols otherwise than glibc; letters must agree.
#[rstest]
#[case("SJIS", "CP932", 7000)]
#[case("EUC", "EUC-JP", 6500)]
#[case("EUC-KR", "CP949", 15_000)]
#[case("GB18030", "GB18030", 32_000)]
fn multi_byte_tables_agree_on_every_letter(
    #[case] ours: &str,
    #[case] theirs: &str,
    #[case] least: usize,
) {
    let letters = [
        ' '..='[',
        'А'..='я',
        'ぁ'..='ん',
        'ァ'..='ン',
        '一'..='龥',
        '가'..='힣',
        'ｦ'..='ﾟ',
        '😀'..='🙏',
    ];
    let letters: Vec<_> = letters.into_iter().flatten().map(utf8).collect();
    let mut terminal = terminal(ours);
    let mut agreed = 0;
    for (text, bytes) in letters.iter().zip(iconv("UTF-8", theirs, &letters)) {
        let letter = str::from_utf8(text).unwrap();
        if !bytes.is_empty() {
            assert_eq!(&decode(&mut terminal, &bytes), text, "{letter}");
        }
        let sent = encode(&mut terminal, text);
        // EUC's three-byte characters are read, but written only if they have a short form too.
        if matches!(bytes.len(), 0 | 3) {
            assert!(
                sent == b"?" || decode(&mut terminal, &sent) == *text,
                "{letter}"
            );
        } else {
            assert_eq!(sent, bytes, "{letter}");
            agreed += 1;
        }
    }
    assert!(agreed > least, "only {agreed} letters");
}
