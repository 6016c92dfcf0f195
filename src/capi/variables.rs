//! The special variables.

use std::borrow::Cow;
use std::ffi::{c_char, c_int};

use super::error::Failure;
use super::values::{bytes, mtty_buffer, required, room};
use super::{Outcome, call, mtty_process, mtty_result};
use crate::{Process, window_status};

/// A special variable, or a like value of the current device. Numbers are below 100.
pub type mtty_variable = c_int;
/// $TEST. It can be set.
pub const MTTY_TEST: mtty_variable = 1;
/// $X. It can be set.
pub const MTTY_X: mtty_variable = 2;
/// $Y. It can be set.
pub const MTTY_Y: mtty_variable = 3;
/// $ZA.
pub const MTTY_ZA: mtty_variable = 4;
/// $ZEOS.
pub const MTTY_ZEOS: mtty_variable = 5;
/// RM of `CURRENT^%IS`: the right margin.
pub const MTTY_IS_RM: mtty_variable = 6;
/// SL of `CURRENT^%IS`: the lines on a screen or page.
pub const MTTY_IS_SL: mtty_variable = 7;
/// $IO.
pub const MTTY_IO: mtty_variable = 100;
/// $PRINCIPAL.
pub const MTTY_PRINCIPAL: mtty_variable = 101;
/// $ZB.
pub const MTTY_ZB: mtty_variable = 102;
/// $KEY. mtty_set_key sets it.
pub const MTTY_KEY: mtty_variable = 103;
/// $ZMODE.
pub const MTTY_ZMODE: mtty_variable = 104;
/// The latest READ's text. After an error or mtty_cancel_read, what had been typed.
pub const MTTY_TYPED: mtty_variable = 105;
/// SUB of `CURRENT^%IS`: the subtype's name.
pub const MTTY_IS_SUB: mtty_variable = 106;
/// FF of `CURRENT^%IS`: WRITE arguments that begin a new page.
pub const MTTY_IS_FF: mtty_variable = 107;
/// BS of `CURRENT^%IS`: WRITE arguments that move back one column.
pub const MTTY_IS_BS: mtty_variable = 108;
/// XY of `CURRENT^%IS`: M code that moves the cursor to column DX, line DY.
pub const MTTY_IS_XY: mtty_variable = 109;
/// `$$ZWSTATUS^%CHARWIN` with no id. It depends on /WMODE.
pub const MTTY_ZWSTATUS: mtty_variable = 110;

fn number(process: &Process, variable: mtty_variable) -> Option<i64> {
    let terminal = process.terminal();
    Some(match variable {
        MTTY_TEST => process.test().into(),
        MTTY_X => terminal.x().into(),
        MTTY_Y => terminal.y().into(),
        MTTY_ZA => terminal.za().into(),
        MTTY_ZEOS => process.zeos().into(),
        MTTY_IS_RM => terminal.subtype().rm().into(),
        MTTY_IS_SL => terminal.subtype().sl().into(),
        _ => return None,
    })
}

fn text(host: &mtty_process, variable: mtty_variable) -> Option<Cow<'_, [u8]>> {
    let (process, terminal) = (&host.process, host.process.terminal());
    Some(match variable {
        MTTY_IO => process.io().as_bytes().into(),
        MTTY_PRINCIPAL => process.principal().as_bytes().into(),
        MTTY_ZB => terminal.zb().into(),
        MTTY_KEY => terminal.key().into(),
        MTTY_ZMODE => host.encode(&terminal.zmode()).into(),
        MTTY_TYPED => terminal.reply().text().into(),
        MTTY_IS_SUB => host.encode(terminal.subtype().name()).into(),
        MTTY_IS_FF => host.encode(terminal.subtype().ff()).into(),
        MTTY_IS_BS => host.encode(terminal.subtype().bs()).into(),
        MTTY_IS_XY => host.encode(terminal.subtype().xy()).into(),
        MTTY_ZWSTATUS => window_status(terminal, None).into_bytes().into(),
        _ => number(process, variable)?.to_string().into_bytes().into(),
    })
}

fn known<T>(value: Option<T>, kind: &str, variable: mtty_variable) -> Outcome<T> {
    value.ok_or_else(|| Failure::illegal(format_args!("there is no {kind} {variable}")))
}

/// Gives any variable as a host string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mtty_get(
    process: Option<&mut mtty_process>,
    variable: mtty_variable,
    value: Option<&mut mtty_buffer>,
) -> mtty_result {
    call(process, |host| {
        // SAFETY: the header's contract.
        let room = unsafe { room(value) }?;
        room.fill(&known(text(host, variable), "variable", variable)?)
    })
}

/// Gives a variable that is a number.
#[unsafe(no_mangle)]
pub extern "C" fn mtty_get_number(
    process: Option<&mut mtty_process>,
    variable: mtty_variable,
    value: Option<&mut i64>,
) -> mtty_result {
    call(process, |host| {
        let value = required(value, "the place for the value")?;
        *value = known(
            number(&host.process, variable),
            "numeric variable",
            variable,
        )?;
        Ok(())
    })
}

/// `$$ZWSTATUS^%CHARWIN(id)`: ten fields about a window, each -1 if it is not open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mtty_window_status(
    process: Option<&mut mtty_process>,
    id: i64,
    value: Option<&mut mtty_buffer>,
) -> mtty_result {
    call(process, |host| {
        // SAFETY: the header's contract.
        let room = unsafe { room(value) }?;
        room.fill(window_status(host.process.terminal(), Some(id)).as_bytes())
    })
}

/// SET $X, SET $Y, or what IF does to $TEST. It sends nothing.
#[unsafe(no_mangle)]
pub extern "C" fn mtty_set_number(
    process: Option<&mut mtty_process>,
    variable: mtty_variable,
    value: i64,
) -> mtty_result {
    call(process, |host| {
        match variable {
            MTTY_TEST => host.process.set_test(value != 0),
            MTTY_X => host.process.terminal_mut().set_x(value)?,
            MTTY_Y => host.process.terminal_mut().set_y(value)?,
            _ => return known(None, "settable numeric variable", variable),
        }
        Ok(())
    })
}

/// SET $KEY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mtty_set_key(
    process: Option<&mut mtty_process>,
    key: *const c_char,
    length: usize,
) -> mtty_result {
    call(process, |host| {
        // SAFETY: the header's contract.
        let key = unsafe { bytes(key, length) }?;
        host.process.terminal_mut().set_key(key);
        Ok(())
    })
}
