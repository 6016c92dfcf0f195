//! Each of the 256 byte values under each protocol, as the manual describes them.

use mtty::{ErrorKind, Read, Strings};
use rstest::rstest;

use crate::{Session, configured};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Data,
    Terminator,
    Escape,
    CtrlC,
    Flow,
    EraseOne,
    EraseAll,
    /// A key of the recall editor; recall.rs says what each one does.
    Editing,
}

fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=31 | 127..=159)
}

fn role(protocol: &str, byte: u8) -> Role {
    match (protocol, byte) {
        ("I", _) => Role::Data,
        (_, 17 | 19) => Role::Flow,
        ("IT", _) if is_control(byte) => Role::Terminator,
        (_, 3) => Role::CtrlC,
        (_, 8 | 127) => Role::EraseOne,
        (_, 10 | 13) => Role::Terminator,
        (_, 21 | 24) => Role::EraseAll,
        (_, 27) => Role::Escape,
        ("T", _) if is_control(byte) => Role::Terminator,
        ("R", 1 | 2 | 4..=7 | 11 | 12 | 14 | 16 | 18 | 23) => Role::Editing,
        _ => Role::Data,
    }
}

fn echo_of(byte: u8) -> Vec<u8> {
    match byte {
        9 => vec![b' '],
        _ if is_control(byte) => vec![],
        _ => vec![byte],
    }
}

fn eight_bit(protocol: &str, terminators: &str) -> Session {
    let list = format!("(:\"{protocol}\":{terminators})");
    configured(&list, |settings| settings.strings = Strings::EightBit)
}

#[rstest]
fn in_a_line(#[values("N", "C", "P", "R", "T", "I", "IT")] protocol: &str) {
    for byte in 0..=255 {
        let role = role(protocol, byte);
        let mut s = eight_bit(protocol, "\"\"");
        s.begin(Read::fixed(9), "ab");
        s.bytes();
        let ended = s.press([byte]);
        let (echo, x) = (s.bytes(), s.x());
        if !ended {
            s.cancel_read();
        }
        let erasing: [&[u8]; 2] = match protocol {
            "P" => [b"\\", b"^U\r\n"],
            _ => [b"\x08 \x08", b"\x08 \x08\x08 \x08"],
        };
        let (text, expected_echo) = match role {
            Role::Data => (vec![b'a', b'b', byte], echo_of(byte)),
            Role::EraseOne => (b"a".to_vec(), erasing[0].to_vec()),
            Role::EraseAll | Role::CtrlC => (vec![], erasing[1].to_vec()),
            // Of the editing keys, only Ctrl-G has anything to erase at the end of a line.
            Role::Editing if byte == 7 => (vec![], vec![]),
            _ => (b"ab".to_vec(), vec![]),
        };
        let case = format!("byte {byte} is {role:?}");
        assert_eq!(s.reply().text(), text, "{case}");
        assert_eq!(ended, role == Role::Terminator, "{case}");
        assert_eq!(s.zb(), &[byte][..ended.into()], "{case}");
        assert_eq!(s.za() & 1 == 1, role == Role::CtrlC, "{case}");
        assert_eq!(s.is_held(), role == Role::Flow && byte == 19, "{case}");
        assert_eq!(s.type_ahead().len(), (role == Role::Escape).into());
        // What the recall editor sends to erase is judged by the screen, in display.rs.
        if protocol != "R" || role == Role::Data {
            assert_eq!(echo, expected_echo, "{case}");
        }
        if protocol != "R" && matches!(role, Role::Data | Role::Terminator) {
            assert_eq!(x as usize, 2 + echo.len(), "{case}");
        }
    }
}

#[rstest]
fn as_a_single_character(#[values("N", "C", "P", "R", "T", "I", "IT")] protocol: &str) {
    for byte in 0..=255 {
        let role = role(protocol, byte);
        let mut s = eight_bit(protocol, "\"\"");
        let code = s.code([byte, b'z']);
        let (zb, echo) = match role {
            Role::Flow | Role::CtrlC => (vec![b'z'], vec![b'z']),
            Role::Escape => (vec![27, b'z'], vec![]),
            Role::Terminator => (vec![byte], vec![]),
            _ => (vec![byte], echo_of(byte)),
        };
        let case = format!("byte {byte} is {role:?}");
        assert_eq!(code, zb[0].into(), "{case}");
        assert_eq!((s.zb(), s.key()), (&zb[..], &zb[..]), "{case}");
        assert_eq!(s.za(), (role == Role::CtrlC).into(), "{case}");
        assert_eq!(s.bytes(), echo, "{case}");
    }
}

#[rstest]
fn as_an_explicit_terminator(#[values("N", "C", "P", "R", "T", "I", "IT")] protocol: &str) {
    for byte in 0..=255 {
        let allowed = match byte {
            0 => false,
            3 | 15 | 17 | 19 => protocol.starts_with('I'),
            _ => true,
        };
        let ends = allowed || role(protocol, byte) == Role::Terminator;
        let mut s = eight_bit(protocol, &format!("$C({byte})"));
        s.start_read(Read::fixed(9)).unwrap();
        assert_eq!(s.press([byte]), ends, "byte {byte}");
        assert_eq!(s.zb(), &[byte][..ends.into()], "byte {byte}");
        assert_eq!(s.bytes(), [], "byte {byte}");
    }
}

#[rstest]
fn with_breaks_on(#[values("BN", "BC", "BP", "BR", "BT", "BI", "BIT")] protocol: &str) {
    for byte in 0..=255 {
        let mut s = eight_bit(protocol, "\"\"");
        s.start_read(Read::fixed(9)).unwrap();
        s.receive(&[byte]);
        let interrupts = role(&protocol[1..], byte) == Role::CtrlC;
        let error = s.poll().err().map(|error| error.kind());
        assert_eq!(error, interrupts.then_some(ErrorKind::Interrupt), "{byte}");
    }
}
