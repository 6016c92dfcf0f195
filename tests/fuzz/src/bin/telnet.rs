//! Telnet and RFC 2217. An input is a byte that gives the block size, then what a server sends.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, line @ ..] = input {
        mtty::fuzz::check_telnet(line, usize::from(choice / 2) + 1, choice % 2 == 1);
    }
});
