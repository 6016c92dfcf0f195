//! An allocator that counts for each thread, and what it proves.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use mtty::Read;
use rstest::rstest;

use crate::session;

thread_local! {
    static CALLS: Cell<u64> = const { Cell::new(0) };
    static HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        HELD.set(HELD.get() + layout.size() as isize);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The bytes that this thread has allocated and not freed.
pub fn held() -> isize {
    HELD.get()
}

#[rstest]
fn a_steady_dialogue_allocates_nothing(
    #[values("", "S", "P", "R", "PR", "T", "ISU", r"K\CP437\", r"K\UnicodeBig\")] letters: &str,
) {
    let mut s = session(&format!(r#"(20:"{letters}":$C(13))"#));
    let lines = ["é漢 a line\x7F\x01\x1B[D\x04\x10\x0E\r", "é漢 b line\x7F\r"].map(|line| {
        s.send_text(line);
        s.bytes()
    });
    let mut dialogue = |rounds| {
        for line in lines.iter().cycle().take(rounds) {
            s.write("Name, for a margin to wrap: é漢").unwrap();
            s.receive(line);
            while !s.type_ahead().is_empty() {
                s.start_read(Read::line()).unwrap();
                s.poll().unwrap();
            }
            s.new_line();
            s.tab(5).unwrap();
            s.form_feed();
            s.sent(usize::MAX);
        }
    };
    dialogue(2000);
    let before = CALLS.get();
    dialogue(200);
    assert_eq!(CALLS.get() - before, 0);
}

#[test]
fn echo_that_cannot_be_sent_stays_bounded_and_loses_nothing() {
    let mut s = session("");
    s.begin(Read::line(), "a\x7F".repeat(100_000) + "end\r");
    assert!(s.output().len() < 200_000);
    let mut sent = s.bytes().len();
    while !s.press("") {
        sent += s.bytes().len();
    }
    assert_eq!(sent + s.bytes().len(), 400_003);
    assert_eq!(s.reply().text(), b"end");
}

#[test]
fn a_full_type_ahead_asks_for_no_more() {
    let mut s = session(r#"(:"IS")"#);
    s.receive(&vec![b'a'; (16 << 20) - 1]);
    assert!(s.wants_input());
    s.receive(b"a");
    assert!(!s.wants_input());
    s.code("");
    assert!(s.wants_input());
}

#[rstest]
fn a_process_on_a_descriptor_allocates_nothing_either(#[values("", "R", "IS")] letters: &str) {
    use std::io::{Read as _, Write};

    let (near, mut far) = std::os::unix::net::UnixStream::pair().unwrap();
    let mut process = mtty::Process::new(Default::default());
    let params = mtty::Params::new().protocols(letters).terminators("\r");
    process.adopt("line", near, &params).unwrap();
    process.use_device("line", &mtty::Params::new()).unwrap();
    let mut dialogue = |rounds| {
        for _ in 0..rounds {
            far.write_all(b"a line\r").unwrap();
            process.mnemonic("cup", &[b"2", b"3"]).unwrap();
            process.write("Name: ").unwrap();
            let read = Read::line().timeout(std::time::Duration::from_secs(60));
            assert_eq!(process.read(read).unwrap().text(), b"a line");
            process
                .new_line()
                .and_then(|()| process.between_commands())
                .unwrap();
            process.flush().unwrap();
            assert!(far.read(&mut [0; 256]).unwrap() > 0);
        }
    };
    dialogue(200);
    let before = CALLS.get();
    dialogue(200);
    assert_eq!(CALLS.get() - before, 0);
}
