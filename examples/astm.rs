//! Receives lab results from an analyser over ASTM E1381, and prints their records.
//!
//! ```text
//! cargo run --example astm -- /dev/ttyUSB0 '(:::" 0801n":9600)'
//! cargo run --example astm -- tcp://192.0.2.10:4001
//! ```

use std::io::{self, Write};
use std::time::Duration;

use mtty::{ErrorKind, Params, Process, Read, Reply, Settings};

const ENQ: u8 = 0x05;
const ACK: u8 = 0x06;
const NAK: u8 = 0x15;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const ETB: u8 = 0x17;
const EOT: u8 = 0x04;

/// The standard's limit on the wait for a frame.
const FRAME_WAIT: Duration = Duration::from_secs(30);
/// The $ZA bits that say that bytes were damaged or lost on the line.
const LINE_ERRORS: u32 = 512 | 4;
const MAX_MESSAGE: usize = 1 << 20;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Takes a message's records, and whether its last one came. The analyser counts a message as
/// delivered at our ACK, so that is sent only after this has returned.
pub type Store<'a> = &'a mut dyn FnMut(&[u8], bool) -> io::Result<()>;

/// Receives on the current device until it hangs up.
pub fn receive(process: &mut Process, store: Store<'_>) -> Result<()> {
    // Every byte is data and none is echoed. LF ends a frame; EOT and ENQ end a session.
    let params = Params::new().protocols("IS").terminators("\n\x04\x05");
    let device = process.io().to_owned();
    process.use_device(&device, &params)?;

    let mut session: Option<Session> = None;
    loop {
        let read = if session.is_some() {
            Read::line().timeout(FRAME_WAIT)
        } else {
            Read::line()
        };
        let reply = match process.read(read) {
            Ok(reply) => reply,
            Err(error) => {
                Session::end(session, store)?;
                return if error.kind() == ErrorKind::EndOfFile {
                    Ok(())
                } else {
                    Err(error.into())
                };
            }
        };
        let answer = match (&mut session, reply.key()) {
            (_, [ENQ]) => {
                Session::end(session.replace(Session::default()), store)?;
                ACK
            }
            (Some(session), b"\n") => session.take_frame(&reply, store)?,
            (_, key) => {
                if key == [EOT] || reply.timed_out() {
                    Session::end(session.take(), store)?;
                }
                continue;
            }
        };
        process.send(&[answer])?;
    }
}

/// From ENQ to EOT.
#[derive(Default)]
struct Session {
    /// The number of the last frame accepted. They go 1 to 7, then 0.
    number: Option<u8>,
    /// Records, each ending in CR.
    message: Vec<u8>,
}

impl Session {
    fn take_frame(&mut self, reply: &Reply<'_>, store: Store<'_>) -> io::Result<u8> {
        let Some((number, text, ends_record)) = check(reply) else {
            return Ok(NAK);
        };
        if self.number == Some(number) {
            // Our ACK was lost, and this is the same frame again.
            return Ok(ACK);
        }
        if number != (self.number.unwrap_or(0) + 1) % 8 || self.message.len() > MAX_MESSAGE {
            return Ok(NAK);
        }
        self.number = Some(number);
        self.message.extend(text);
        let last = self
            .message
            .rsplit(|&byte| byte == b'\r')
            .find(|record| !record.is_empty());
        if ends_record && last.is_some_and(|record| record.starts_with(b"L")) {
            store(&std::mem::take(&mut self.message), true)?;
        }
        Ok(ACK)
    }

    fn end(session: Option<Self>, store: Store<'_>) -> io::Result<()> {
        let unfinished = session.filter(|session| !session.message.is_empty());
        unfinished.map_or(Ok(()), |session| store(&session.message, false))
    }
}

/// The number and text of a sound frame, and whether it ends a record.
///
/// A frame is `STX number text (ETX | ETB) checksum CR LF`. Noise before it is ignored.
fn check(reply: &Reply<'_>) -> Option<(u8, Vec<u8>, bool)> {
    // Under the RAW table each character is one byte of the line.
    let line: Vec<u8> = reply.to_string().chars().map(|c| c as u8).collect();
    let start = line.iter().rposition(|&byte| byte == STX)?;
    let [body @ .., high, low, b'\r'] = &line[start + 1..] else {
        return None;
    };
    let [number @ b'0'..=b'7', text @ .., end @ (ETX | ETB)] = body else {
        return None;
    };
    let sum = body.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
    let sound = format!("{sum:02X}")
        .as_bytes()
        .eq_ignore_ascii_case(&[*high, *low]);
    (sound && reply.za() & LINE_ERRORS == 0).then(|| (number - b'0', text.to_vec(), *end == ETX))
}

fn main() -> Result<()> {
    let mut args = std::env::args().skip(1);
    let device = args.next().ok_or("usage: astm DEVICE [PARAMETERS]")?;
    let params = Params::parse(&args.next().unwrap_or_default())?;

    let mut process = Process::new(Settings::default());
    if !process.open(&device, &params, Some(Duration::from_secs(5)))? {
        return Err(process
            .obstacle()
            .map_or("cannot open it".into(), ToString::to_string)
            .into());
    }
    process.use_device(&device, &Params::new())?;
    receive(&mut process, &mut |message, complete| {
        let mut out = io::stdout().lock();
        if !complete {
            writeln!(out, "# This message was cut short:")?;
        }
        for record in message
            .split(|&byte| byte == b'\r')
            .filter(|record| !record.is_empty())
        {
            writeln!(
                out,
                "{}",
                record
                    .iter()
                    .map(|&byte| char::from(byte))
                    .collect::<String>()
            )?;
        }
        out.flush()
    })
}
