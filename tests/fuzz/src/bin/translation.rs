//! Table files, decoding and encoding. An input is settings, a file, protocols, a subtype and data.
//!
//! A file loads whole or not at all. Decoding is the same at any split, and undoes encoding.

#![no_main]

use std::time::{Duration, Instant};

use mtty::{Params, Read, Settings, Strings, Terminal, fuzz};
use mtty_fuzz::{parts, settings};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = parts(input);
    let [letters, file, protocols, subtype, data] = [(); 5].map(|()| parts.next().unwrap_or(b""));
    let mut terminal = Terminal::new(settings(letters));
    let text = fuzz::file_text(file).unwrap_or_default();
    check_saved_forms(&text);
    let loaded = terminal.tables_mut().add(&text);
    if let Err(error) = &loaded {
        assert!(error.cause().starts_with("line "), "{error}");
        assert_eq!(format!("{:?}", terminal.tables_mut()), "Tables(None)");
    }
    let _ = terminal.apply(&Params::new().protocols(&String::from_utf8_lossy(protocols)));
    let _ = terminal.apply(&Params::new().subtype(&String::from_utf8_lossy(subtype)));

    let decoded = decode(&terminal, data, usize::MAX);
    assert_eq!(decoded, decode(&terminal, data, 1));
    if loaded.is_err() {
        check_round_trip(&terminal, data);
    }
    let _ = terminal.write(data);
    let _ = terminal.write(&decoded);
    assert!(terminal.output().len() <= 100 * (data.len() + decoded.len()));
    terminal.form_feed();
    terminal.start_read(Read::fixed(99)).unwrap();
    terminal.receive(data);
    let _ = terminal.poll_read(Instant::now());
});

/// A file is the same text as UTF-16 with CR LF.
fn check_saved_forms(text: &str) {
    let dos = format!("\u{FEFF}\n{text}").replace('\n', "\r\n");
    let saved: Vec<_> = dos.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(fuzz::file_text(&saved).unwrap()[1..], *text);
}

/// A terminal with the same tables, on which every character is data and none is added.
fn transparent(model: &Terminal, settings: Settings) -> Terminal {
    let mut terminal = Terminal::new(settings);
    terminal.set_modes(model.modes());
    let params = Params::new().protocols("IS").margin(0);
    terminal.apply(&params).unwrap();
    terminal
}

fn decode(model: &Terminal, data: &[u8], block: usize) -> Vec<u8> {
    let mut terminal = transparent(model, *model.settings());
    terminal.configure(|settings| settings.max_read = usize::MAX);
    let now = Instant::now();
    terminal.start_read(Read::fixed(usize::MAX)).unwrap();
    for piece in data.chunks(block) {
        terminal.receive(piece);
        if terminal.poll_read(now).is_err() {
            return terminal.reply().text().to_vec();
        }
    }
    let _ = terminal.poll_read(now + Duration::from_secs(1));
    terminal.cancel_read();
    terminal.reply().text().to_vec()
}

/// What a built-in table has sent comes back as text that it sends in the same way.
fn check_round_trip(model: &Terminal, data: &[u8]) {
    if model.settings().strings != Strings::Unicode {
        return;
    }
    let encode = |text: &[u8]| {
        let mut terminal = transparent(model, Settings::default());
        terminal.write(text).unwrap();
        terminal.output().to_vec()
    };
    let sent = encode(String::from_utf8_lossy(data).as_bytes());
    assert_eq!(encode(&decode(model, &sent, usize::MAX)), sent);
}
