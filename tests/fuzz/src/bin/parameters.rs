//! Parameter lists. An input is settings, then lists: text, or evaluated values after `=`.
//!
//! A list applies whole or not at all, and applying it again changes nothing more.

#![no_main]

use mtty::fuzz::{Line, modes};
use mtty::{Param, Params, Process};
use mtty_fuzz::{parts, settings, within_budget};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut lists = parts(input);
    let settings = settings(lists.next().unwrap_or_default());
    within_budget(|| {
        let (_, mut process) = Line::process(settings, false, b"");
        for list in lists {
            let (opens, list) = list.strip_prefix(b"O").map_or((false, list), |l| (true, l));
            match params(list) {
                Ok(params) => check(&mut process, &params, opens),
                Err(error) => assert!(error.cause().starts_with("column "), "{error}"),
            }
        }
    });
});

fn params(list: &[u8]) -> mtty::Result<Params> {
    let Some(values) = list.strip_prefix(b"=") else {
        return Params::parse(&String::from_utf8_lossy(list));
    };
    let values = values.split(|&byte| byte == b':').map(|value| {
        let mut halves = value.splitn(2, |&byte| byte == b'=');
        match halves.next().map(str::from_utf8) {
            _ if value.is_empty() => Param::Omitted,
            Some(Ok(name)) if name.starts_with('/') => Param::Keyword(name, halves.next()),
            _ => Param::Value(value),
        }
    });
    Ok(Params::from_values(values))
}

fn check(process: &mut Process, params: &Params, opens: bool) {
    let apply = |process: &mut Process| match opens {
        true => process.open("0", params, None).map(drop),
        false => process.use_device("0", params),
    };
    let before = modes(process.terminal());
    if let Err(error) = apply(process) {
        assert_eq!(modes(process.terminal()), before, "{error}");
        assert!(!error.cause().contains(char::is_control), "{error:?}");
        return;
    }
    // OPEN makes R the default that an unsigned string returns to, so only USE is repeated.
    if !opens {
        let once = modes(process.terminal());
        apply(process).unwrap();
        assert_eq!(modes(process.terminal()), once);
    }
    let _ = process.write("aé\t界");
    process.form_feed().unwrap();
}
