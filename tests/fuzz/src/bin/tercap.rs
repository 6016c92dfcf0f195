//! TERCAP descriptions. An input is settings, a file, then `key=value` changes.
//!
//! A change is made whole or not at all, and a description survives printing and parsing.

#![no_main]

use mtty::tercap::Description;
use mtty_fuzz::{draw, parts, settings};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = parts(input);
    let settings = settings(parts.next().unwrap_or_default());
    let file = mtty::fuzz::file_text(parts.next().unwrap_or_default());
    let Ok(mut description) = file.and_then(|text| text.parse::<Description>()) else {
        return;
    };
    for change in parts.map(String::from_utf8_lossy) {
        let (key, value) = change.split_once('=').unwrap_or((&change, ""));
        let before = description.clone();
        if description.set(key, value).is_err() {
            assert_eq!(description, before);
        }
    }
    let printed = description.to_string();
    let again = printed.parse::<Description>();
    let again = again.unwrap_or_else(|error| panic!("{error}\n{printed}"));
    assert!(again == description, "{printed}\nbecame\n{again}");
    draw(description, settings);
});
