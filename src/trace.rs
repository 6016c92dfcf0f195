//! A record of what devices sent and received, for a person to read and a test to replay.
//!
//! ```text
//! mtty trace 1
//!    0.000212 0 > "Name: "
//!    1.803551 0 < "ab<ESC>[A"
//!    2.410007 0 < "******<CR>" masked
//! ```

use std::fmt::{self, Write as _};
use std::fs::OpenOptions;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use crate::{Error, ErrorKind, Result};

const HEADING: &str = "mtty trace 1";
/// The most bytes on one line of a trace.
const MAX_LINE: usize = 128;

pub(crate) const CONTROLS: [&str; 32] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
    "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC",
    "FS", "GS", "RS", "US",
];
const OTHERS: [(u8, &str); 3] = [(b'"', "QUOT"), (b'<', "LT"), (127, "DEL")];

/// Where devices record their traffic. Clones write to the same place, on the same clock.
///
/// See [`Process::trace`](crate::Process::trace).
#[derive(Clone)]
pub struct Trace {
    log: Arc<Mutex<Log>>,
    reveals: bool,
}

struct Log {
    out: Box<dyn Write + Send>,
    began: Instant,
    text: String,
    failure: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Sent,
    Received,
    /// Received, and shown as stars but for line ends.
    Masked,
}

impl Trace {
    /// A trace into a new file that only its owner can read.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = OpenOptions::new()
            .write(true)
            .create(true)
            .truncate(true)
            .mode(0o600)
            .open(path);
        let cannot = |e| {
            Error::os(
                ErrorKind::File,
                format!("cannot write {}", path.display()),
                &e,
            )
        };
        let trace = Self::new(file.map_err(cannot)?);
        trace.check().map_err(|error| error.at(path.display()))?;
        Ok(trace)
    }

    /// A trace into `out`, which is flushed after each event so that a crash loses none.
    pub fn new(out: impl Write + Send + 'static) -> Self {
        let since_1970 = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_secs_f64();
        let mut log = Log {
            out: Box::new(out),
            began: Instant::now(),
            text: format!(
                "{HEADING}\n# Seconds after Unix time {since_1970:.3}, device, > sent or < received.\n"
            ),
            failure: None,
        };
        log.emit();
        Self {
            log: Arc::new(Mutex::new(log)),
            reveals: false,
        }
    }

    /// Shows the principal device's input under the S protocol, which may be a password.
    #[must_use]
    pub fn reveal_secrets(mut self, on: bool) -> Self {
        self.reveals = on;
        self
    }

    /// Says whether all of the trace was written. A failure ends the trace, never the device.
    pub fn check(&self) -> Result<()> {
        self.lock().failure.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn reveals(&self) -> bool {
        self.reveals
    }

    pub(crate) fn record(&self, device: &str, direction: Direction, bytes: &[u8]) {
        let mut log = self.lock();
        let time = log.began.elapsed().as_secs_f64();
        let device = device.replace(|c: char| c.is_control(), "?");
        let lines = bytes
            .split_inclusive(|&byte| byte == b'\n')
            .flat_map(|line| line.chunks(MAX_LINE));
        for line in lines {
            let star = |&byte: &u8| {
                if matches!(byte, b'\r' | b'\n') {
                    byte
                } else {
                    b'*'
                }
            };
            let _ = match direction {
                Direction::Sent => writeln!(log.text, "{time:11.6} {device} > \"{}\"", Named(line)),
                Direction::Received => {
                    writeln!(log.text, "{time:11.6} {device} < \"{}\"", Named(line))
                }
                Direction::Masked => {
                    let stars: Vec<u8> = line.iter().map(star).collect();
                    writeln!(
                        log.text,
                        "{time:11.6} {device} < \"{}\" masked",
                        Named(&stars)
                    )
                }
            };
        }
        log.emit();
    }

    /// Adds a comment line.
    pub(crate) fn note(&self, device: &str, remark: &str) {
        let mut log = self.lock();
        let line = format!(
            "# {:9.6} {device} {remark}",
            log.began.elapsed().as_secs_f64()
        );
        log.text = line.replace(|c: char| c.is_control(), "?") + "\n";
        log.emit();
    }

    fn lock(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace")
            .field("reveals", &self.reveals)
            .finish_non_exhaustive()
    }
}

impl Log {
    fn emit(&mut self) {
        if self.failure.is_none() && !self.text.is_empty() {
            let outcome = self
                .out
                .write_all(self.text.as_bytes())
                .and_then(|()| self.out.flush());
            let cannot = |error| Error::os(ErrorKind::File, "cannot write the trace", &error);
            self.failure = outcome.err().map(cannot);
        }
        self.text.clear();
    }
}

/// Bytes with the unprintable ones named: `<ESC>[A`, `<xFF>`.
pub(crate) struct Named<'a>(pub &'a [u8]);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .try_for_each(|&byte| match names().find(|&(named, _)| named == byte) {
                Some((_, name)) => write!(f, "<{name}>"),
                None if byte.is_ascii() => f.write_char(byte.into()),
                None => write!(f, "<x{byte:02X}>"),
            })
    }
}

fn names() -> impl Iterator<Item = (u8, &'static str)> {
    (0..).zip(CONTROLS).chain(OTHERS)
}

/// One line of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    pub time: Duration,
    /// `0` is the principal device.
    pub device: String,
    pub direction: Direction,
    pub bytes: Vec<u8>,
}

#[cfg_attr(not(feature = "testing"), allow(dead_code, reason = "replay reads it"))]
pub(crate) fn parse(text: &str) -> Result<Vec<Event>> {
    let refusal = |line, cause: &str| Error::new(ErrorKind::File, format!("line {line}: {cause}"));
    let mut rows = crate::tables::rows(text);
    match rows.next() {
        Some((_, HEADING)) => {}
        other => {
            let line = other.map_or(1, |(line, _)| line);
            return Err(refusal(
                line,
                &format!("this release reads traces that begin `{HEADING}`"),
            ));
        }
    }
    let expected = "expected a time, a device, < or >, and text in quotes such as \"ab<CR>\"";
    rows.map(|(line, row)| event(row).ok_or_else(|| refusal(line, expected)))
        .collect()
}

fn event(row: &str) -> Option<Event> {
    let mut parts = row.rsplitn(3, '"');
    let (flag, text, head) = (
        parts.next()?.trim(),
        parts.next()?,
        parts.next()?.trim_end(),
    );
    let (time, head) = head.split_once(char::is_whitespace)?;
    let (device, arrow) = head.rsplit_once(char::is_whitespace)?;
    let direction = match (arrow, flag) {
        (">", "") => Direction::Sent,
        ("<", "") => Direction::Received,
        ("<", "masked") => Direction::Masked,
        _ => return None,
    };
    let mut pieces = text.split('<');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (name, rest) = piece.split_once('>')?;
        let named = names()
            .find(|&(_, known)| known == name)
            .map(|(byte, _)| byte);
        bytes.push(named.or_else(|| u8::from_str_radix(name.strip_prefix('x')?, 16).ok())?);
        bytes.extend(rest.as_bytes());
    }
    let time = Duration::try_from_secs_f64(time.parse().ok()?).ok()?;
    Some(Event {
        time,
        device: device.trim().to_owned(),
        direction,
        bytes,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_survives_a_trace() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let all: Vec<u8> = (0..=255).collect();
        Trace::create(file.path())
            .unwrap()
            .record("a \"b\" >", Direction::Received, &all);
        let events = parse(&std::fs::read_to_string(file.path()).unwrap()).unwrap();
        assert!(events.iter().all(|event| event.device == "a \"b\" >"));
        assert_eq!(
            events
                .iter()
                .flat_map(|event| event.bytes.clone())
                .collect::<Vec<_>>(),
            all
        );
    }

    #[test]
    fn a_bad_line_is_named() {
        let error = parse("mtty trace 1\n\n0.1 0 < \"<ESCAPE>\"").unwrap_err();
        assert!(error.cause().starts_with("line 3: expected"), "{error}");
    }

    #[test]
    fn a_full_disk_is_reported() {
        assert_eq!(
            Trace::create("/dev/full").unwrap_err().errno(),
            Some(nix::libc::ENOSPC)
        );
    }
}
