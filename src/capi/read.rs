//! READ.

use super::error::{Failure, MTTY_MISUSE};
use super::values::{self, Room, mtty_buffer, required, room};
use super::{Outcome, call, mtty_process, mtty_result};
use crate::{Process, Read, Reply, Result};

fn timed(read: Read, seconds: f64) -> Outcome<Read> {
    Ok(values::timeout(seconds)?.map_or(read, |timeout| read.timeout(timeout)))
}

fn undelivered(host: &mtty_process) -> Option<usize> {
    let is_current = |(device, _): &(String, _)| device == host.process.io();
    host.undelivered.iter().position(is_current)
}

/// Gives the text that is owed from an earlier call, or else makes the READ.
fn read_text(
    host: &mut mtty_process,
    room: Room<'_>,
    read: impl FnOnce(&mut Process) -> Result<Reply<'_>>,
) -> Outcome {
    if let Some(index) = undelivered(host) {
        room.fill(&host.undelivered[index].1)?;
        host.undelivered.swap_remove(index);
        return Ok(());
    }
    room.fill(read(&mut host.process)?.text()).inspect_err(|_| {
        let text = host.process.terminal().reply().text().to_vec();
        host.undelivered.push((host.process.io().to_owned(), text));
    })
}

fn read_code(
    host: &mut mtty_process,
    code: Option<&mut i32>,
    read: impl FnOnce(&mut Process) -> Result<Reply<'_>>,
) -> Outcome {
    let code = required(code, "the place for the code")?;
    if undelivered(host).is_some() {
        let cause = "the last READ's text did not fit: fetch it with mtty_read first";
        return Err(Failure::new(MTTY_MISUSE, cause));
    }
    *code = read(&mut host.process)?.code();
    Ok(())
}

/// `READ x:timeout`. With a timeout it sets $TEST, and gives what was typed in time.
///
/// After MTTY_TOO_SMALL the device keeps the text, and the next mtty_read, mtty_read_fixed or
/// mtty_resume_read on it gives that text without reading.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mtty_read(
    process: Option<&mut mtty_process>,
    timeout: f64,
    text: Option<&mut mtty_buffer>,
) -> mtty_result {
    call(process, |host| {
        // SAFETY: the header's contract.
        let room = unsafe { room(text) }?;
        let read = timed(Read::line(), timeout)?;
        read_text(host, room, |process| process.read(read))
    })
}

/// `READ x#length:timeout`. The length counts characters, each up to four bytes in UTF-8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mtty_read_fixed(
    process: Option<&mut mtty_process>,
    length: i64,
    timeout: f64,
    text: Option<&mut mtty_buffer>,
) -> mtty_result {
    call(process, |host| {
        // SAFETY: the header's contract.
        let room = unsafe { room(text) }?;
        let length = length.max(0).try_into().unwrap_or(usize::MAX);
        let read = timed(Read::fixed(length), timeout)?;
        read_text(host, room, |process| process.read(read))
    })
}

/// `READ *x:timeout`: the character's code, 27 for an escape sequence, or -1 on timeout.
#[unsafe(no_mangle)]
pub extern "C" fn mtty_read_char(
    process: Option<&mut mtty_process>,
    timeout: f64,
    code: Option<&mut i32>,
) -> mtty_result {
    call(process, |host| {
        let read = timed(Read::character(), timeout)?;
        read_code(host, code, |process| process.read(read))
    })
}

/// Goes on with a READ that gave MTTY_WOKEN, with its half-typed line and its deadline.
///
/// If anything was written meanwhile, the line is shown again at the cursor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mtty_resume_read(
    process: Option<&mut mtty_process>,
    text: Option<&mut mtty_buffer>,
) -> mtty_result {
    call(process, |host| {
        // SAFETY: the header's contract.
        let room = unsafe { room(text) }?;
        read_text(host, room, Process::resume_read)
    })
}

/// The same as mtty_resume_read, for mtty_read_char.
#[unsafe(no_mangle)]
pub extern "C" fn mtty_resume_read_char(
    process: Option<&mut mtty_process>,
    code: Option<&mut i32>,
) -> mtty_result {
    call(process, |host| read_code(host, code, Process::resume_read))
}

/// Gives up a READ that gave MTTY_WOKEN. MTTY_TYPED then has its half-typed line.
#[unsafe(no_mangle)]
pub extern "C" fn mtty_cancel_read(process: Option<&mut mtty_process>) -> mtty_result {
    call(process, |host| {
        host.process.terminal_mut().cancel_read();
        Ok(())
    })
}
