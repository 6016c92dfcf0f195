//! %XDTM: the mnemonics of DataTree MUMPS's PC console, on %CHARWIN's windows.
//!
//! Attributes and erasing work on the bare terminal. The first mnemonic that names a place on the
//! screen starts the window system, over whatever the terminal shows.

use std::time::Duration;

use super::charwin::Arguments;
use super::charwin::screen::{self, Screen, Start};
use crate::window::{
    self, Attributes, Color, Extent, Function, Restyle, Style, Windows, pc_character,
};
use crate::{Console, Error, ErrorKind, Result, Space, Terminal};

/// How long /GETCUR waits for the terminal.
const REPORT_WAIT: Duration = Duration::from_secs(2);

const XON: &[u8] = b"\x11";
const XOFF: &[u8] = b"\x13";

type Command = fn(&mut Windows, &mut Arguments<'_>) -> Result<()>;

#[derive(Default)]
pub(super) struct Xdtm {
    screen: Screen,
    paused: bool,
}

impl Space for Xdtm {
    fn invoke(&mut self, console: &mut dyn Console, name: &str, args: &[&[u8]]) -> Result<()> {
        let terminal = console.terminal();
        let arguments = &mut Arguments::new(name, args, terminal.settings().strings);
        if let Some(function) = function(arguments)? {
            return self.screen.apply(terminal, arguments, function);
        }
        if let Some(command) = command(name) {
            return self
                .screen
                .command(terminal, Start::Keep, |windows| command(windows, arguments));
        }
        match name {
            "INIT" => self.screen.init(terminal, arguments),
            "END" => arguments.end().map(|()| self.screen.end(terminal)),
            "GETCUR" => arguments.end().and_then(|()| report_cursor(console)),
            "PAD" => {
                let count = arguments.count()?;
                arguments
                    .end()
                    .map(|()| send_in_order(terminal, &vec![0; count]))
            }
            "PF" | "PN" => {
                arguments.end()?;
                self.paused = name == "PN";
                send_in_order(terminal, if self.paused { XOFF } else { XON });
                Ok(())
            }
            _ => Err(Error::new(
                ErrorKind::NoMnemonic,
                format!("%XDTM has no mnemonic /{name}"),
            )),
        }
    }

    fn leave(&mut self, terminal: &mut Terminal) {
        self.screen.leave(terminal);
        if std::mem::take(&mut self.paused) {
            terminal.send(XON);
        }
    }
}

/// The mnemonics that work with windows on or off.
fn function(arguments: &mut Arguments<'_>) -> Result<Option<Function>> {
    use Function::*;
    Ok(Some(match arguments.name().as_bytes() {
        b"AA" | b"NORM" => Normal,
        [b'A', letter @ b'B'..=b'P'] => {
            Pen(Restyle::only(Attributes::from_bits_truncate(letter - b'A')))
        }
        b"AZ" => Pen(Restyle::to(Style::PLAIN)),
        b"COLOR" => {
            let (foreground, background) = (arguments.byte(15)?, arguments.byte(15)?);
            Pen(Restyle::default().colored(foreground.map(Color::pc), background.map(Color::pc)))
        }
        b"DC" => DeleteCharacters(arguments.count()?),
        b"EC" => EraseCharacters(arguments.count()?),
        b"EF" => EraseFrame(Extent::ToEnd),
        b"EL" => EraseLine(Extent::ToEnd),
        b"HF" => Pen(Restyle::off(Attributes::DIM)),
        b"HN" => Pen(Restyle {
            off: Attributes::BOLD,
            ..Restyle::on(Attributes::DIM)
        }),
        b"IC" => InsertCharacters(arguments.count()?),
        b"RF" => Pen(Restyle::off(Attributes::REVERSE)),
        b"RN" => Pen(Restyle::on(Attributes::REVERSE)),
        b"VF" | b"HIDECURSOR" => ShowCursor(false),
        b"VN" | b"SHOWCURSOR" => ShowCursor(true),
        _ => return Ok(None),
    }))
}

/// The mnemonics that need windows on.
fn command(name: &str) -> Option<Command> {
    Some(match name {
        "B" => set_video_attributes,
        "BOX" => |windows, arguments| screen::draw_box(windows, arguments, 1),
        "C" => |windows, arguments| {
            let position = Function::Position(arguments.number_or(0)?, arguments.number_or(0)?);
            arguments.end().map(|()| windows.apply(position))
        },
        "CLR" => |windows, arguments| arguments.end().map(|()| windows.apply(Function::Clear)),
        "F" => |windows, arguments| {
            let character = coded_character(windows, arguments, ' ')?;
            let area = arguments.area(windows.active().frame)?;
            arguments
                .end()
                .map(|()| windows.fill(area, character, Restyle::default()))
        },
        "LF" => |windows, arguments| arguments.end().map(|()| windows.literal = false),
        "LN" => |windows, arguments| arguments.end().map(|()| windows.literal = true),
        "MARK" => mark,
        "SD" => |windows, arguments| scroll(windows, arguments, 1),
        "SU" => |windows, arguments| scroll(windows, arguments, -1),
        "WBOX" => |windows, arguments| {
            let (client, decor) = (arguments.area(windows.stack.screen())?, arguments.decor(1)?);
            arguments
                .end()
                .map(|()| windows.draw_screen_box(decor.around(client), &decor))
        },
        "WCLOSE" => |windows, arguments| screen::close(windows, arguments),
        "WINDOW" => screen::limit,
        "WOPEN" => |windows, arguments| screen::open(windows, None, arguments),
        "Y" => |windows, arguments| {
            let style = arguments.byte(u8::MAX)?.map_or(Style::PLAIN, pc_style);
            arguments
                .end()
                .map(|()| windows.active().restyle_frame(style))
        },
        _ => return None,
    })
}

/// A PC's attribute byte. Grey on black is the terminal's own colours, so that the three bytes of a
/// monochrome program work on any terminal.
fn pc_style(byte: u8) -> Style {
    let blink = if byte & 0x80 == 0 {
        Attributes::empty()
    } else {
        Attributes::BLINK
    };
    let plain = |attributes| Style {
        attributes: attributes | blink,
        ..Style::PLAIN
    };
    match byte & 0x7F {
        0x07 => plain(Attributes::empty()),
        0x0F => plain(Attributes::BOLD),
        0x70 => plain(Attributes::REVERSE),
        colors => Style {
            attributes: blink,
            foreground: Color::pc(colors % 16),
            background: Color::pc(colors / 16),
        },
    }
}

fn set_video_attributes(windows: &mut Windows, arguments: &mut Arguments<'_>) -> Result<()> {
    let (text, clearing) = (arguments.byte(u8::MAX)?, arguments.byte(u8::MAX)?);
    arguments.end()?;
    let window = windows.active();
    window.pen = text.map_or(window.pen, pc_style);
    window.blank = clearing.map_or(window.blank, pc_style);
    Ok(())
}

/// `$CHAR` of an argument. A control code, or any code in literal mode, is the PC's character.
fn coded_character(
    windows: &Windows,
    arguments: &mut Arguments<'_>,
    default: char,
) -> Result<char> {
    let code = arguments
        .number(0..=char::MAX as usize)?
        .unwrap_or(default as usize);
    char::from_u32(code as u32)
        .map(|character| {
            if windows.literal || character.is_control() {
                pc_character(character)
            } else {
                character
            }
        })
        .filter(|&character| window::width(character) > Some(0))
        .ok_or_else(|| arguments.error(format_args!("code {code} is not a printable character")))
}

fn mark(windows: &mut Windows, arguments: &mut Arguments<'_>) -> Result<()> {
    let character = coded_character(windows, arguments, '*')?;
    arguments.end()?;
    let window = windows.active();
    let cell = window
        .caret()
        .relative_to(window.outer)
        .relative_to(window.frame);
    let right = cell.left + window::width(character).unwrap_or(1) as i32;
    windows.fill(
        window::Rect { right, ..cell },
        character,
        Restyle::on(Attributes::REVERSE),
    );
    Ok(())
}

fn scroll(windows: &mut Windows, arguments: &mut Arguments<'_>, down: i32) -> Result<()> {
    let window = windows.active();
    let (first, end) = (
        arguments.number_or(0)?,
        arguments.number_or(window.frame.height())?,
    );
    let count = arguments.count()?;
    if end <= first {
        return Err(arguments.error(format_args!("there is no line from {first} up to {end}")));
    }
    arguments
        .end()
        .map(|()| window.scroll(first, end, down * count as i32))
}

/// Sends bytes after the text written so far.
fn send_in_order(terminal: &mut Terminal, bytes: &[u8]) {
    terminal.paint();
    terminal.send(bytes);
}

/// Puts a cursor position report in $KEY. With windows off, the terminal's answer also sets $X and $Y.
fn report_cursor(console: &mut dyn Console) -> Result<()> {
    let caret = console
        .terminal()
        .layer::<Windows>()
        .map(|windows| windows.stack.active().caret());
    if caret.is_none() && console.query("\x1B[6n", b'R', REPORT_WAIT)? {
        let terminal = console.terminal();
        if let Some((line, column)) = parse_report(terminal.key()) {
            terminal.set_x(column.saturating_sub(1).into())?;
            terminal.set_y(line.saturating_sub(1).into())?;
        }
        return Ok(());
    }
    let terminal = console.terminal();
    let (column, line) = caret.map_or((terminal.x(), terminal.y()), |caret| {
        (caret.left as u32, caret.top as u32)
    });
    terminal.set_key(format!("\x1B[{};{}R", line + 1, column + 1));
    Ok(())
}

fn parse_report(report: &[u8]) -> Option<(u16, u16)> {
    let report = String::from_utf8_lossy(report);
    let (line, column) = report
        .trim_matches(|c: char| !c.is_ascii_digit())
        .split_once(';')?;
    Some((line.parse().ok()?, column.parse().ok()?))
}
