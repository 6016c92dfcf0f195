//! A device's screen as %CHARWIN and %XDTM share it: with windows, or bare.

use super::Arguments;
use crate::tercap::Description;
use crate::window::{Device, Direct, Driver, Function, Mode, Output, Windows};
use crate::{Result, Terminal};

/// What /INIT takes when it is given no name.
const DEFAULT_TERMINAL: &str = "Cache Terminal";

/// What a window command does with the screen, if it has to start the window system.
#[derive(Clone, Copy)]
pub(in crate::mnemonic) enum Start {
    Clear,
    Keep,
}

/// While windows are on, all state is in the device's layer, where either space finds it.
#[derive(Default)]
pub(in crate::mnemonic) struct Screen {
    bare: Option<Direct>,
}

fn device(terminal: &Terminal) -> Device {
    Device {
        size: terminal.size(),
        utf8: terminal.is_utf8(),
    }
}

fn describe(name: &str, terminal: &Terminal) -> Result<Direct> {
    let description = Description::find(if name.is_empty() {
        DEFAULT_TERMINAL
    } else {
        name
    })?;
    description.check()?;
    Ok(Direct::new(Driver::new(description, device(terminal))))
}

fn send(driver: &mut Driver, terminal: &mut Terminal) {
    driver.drain(|output| match output {
        Output::Control(bytes) => terminal.send(bytes),
        Output::Text(text) => terminal.send_text(text),
    });
}

fn cursor(terminal: &Terminal) -> (usize, usize) {
    (terminal.x() as usize, terminal.y() as usize)
}

fn set_cursor(terminal: &mut Terminal, (column, row): (usize, usize)) -> Result<()> {
    terminal.set_x(column as i64)?;
    terminal.set_y(row as i64)
}

/// The window system, if it is on, at the terminal's present size.
fn running(terminal: &mut Terminal) -> Option<&mut Windows> {
    let device = device(terminal);
    let windows = terminal.layer_mut::<Windows>()?;
    windows.follow(device);
    Some(windows)
}

impl Screen {
    fn bare(&mut self, terminal: &Terminal) -> Result<&mut Direct> {
        let direct = self
            .bare
            .take()
            .map_or_else(|| describe("", terminal), Ok)?;
        let direct = self.bare.insert(direct);
        direct.driver.follow(device(terminal));
        Ok(direct)
    }

    /// /INIT. Windows that were on start afresh, in the same mode.
    pub fn init(&mut self, terminal: &mut Terminal, arguments: &mut Arguments<'_>) -> Result<()> {
        let name = arguments.text();
        arguments.end()?;
        let mut direct = describe(&name, terminal)?;
        let mode = running(terminal).map(|windows| windows.mode);
        self.end(terminal);
        direct.driver.init();
        send(&mut direct.driver, terminal);
        self.bare = Some(direct);
        self.set_mode(terminal, mode)
    }

    /// /END.
    pub fn end(&mut self, terminal: &mut Terminal) {
        self.stop_windows(terminal);
        self.leave(terminal);
        self.bare = None;
    }

    /// Undoes what was done to the bare terminal. A layer sees to itself.
    pub fn leave(&mut self, terminal: &mut Terminal) {
        if let Some(direct) = &mut self.bare {
            direct.driver.end();
            send(&mut direct.driver, terminal);
        }
    }

    /// /WMODE, where no mode is -1.
    pub fn set_mode(&mut self, terminal: &mut Terminal, mode: Option<Mode>) -> Result<()> {
        self.stop_windows(terminal);
        if let Some(mode) = mode {
            terminal.set_layer(Box::new(Windows::new(self.bare(terminal)?.clone(), mode)));
            self.bare = None;
        }
        Ok(())
    }

    fn stop_windows(&mut self, terminal: &mut Terminal) {
        if running(terminal).is_some_and(|windows| windows.paints_each_command()) {
            terminal.paint();
        }
        if let Some(windows) = running(terminal) {
            windows.close_all();
            terminal.paint();
            let layer = terminal
                .take_layer()
                .map(|layer| layer as Box<dyn std::any::Any>);
            self.bare = layer
                .and_then(|layer| layer.downcast::<Windows>().ok())
                .map(|windows| windows.stop());
        }
        if let Some(direct) = &mut self.bare {
            direct.tidy();
            send(&mut direct.driver, terminal);
        }
    }

    /// Runs a terminal function: in the active window, or else on the bare terminal.
    pub fn apply(
        &mut self,
        terminal: &mut Terminal,
        arguments: &Arguments<'_>,
        function: Function,
    ) -> Result<()> {
        arguments.end()?;
        if let Some(windows) = running(terminal) {
            windows.apply(function);
            return Ok(());
        }
        let direct = self.bare(terminal)?;
        let place = direct.apply(function, cursor(terminal)).map_err(|cap| {
            arguments.error(format_args!(
                "the terminal has no {} sequence, so this needs windows on",
                cap.name()
            ))
        })?;
        send(&mut direct.driver, terminal);
        set_cursor(terminal, place)
    }

    /// Runs a window command, which reads its own arguments before it changes anything.
    /// If windows are off, it turns them on in mode 0, unless it fails.
    pub fn command(
        &mut self,
        terminal: &mut Terminal,
        start: Start,
        command: impl FnOnce(&mut Windows) -> Result<()>,
    ) -> Result<()> {
        let place = cursor(terminal);
        let starts = running(terminal).is_none();
        if starts {
            let direct = self.bare(terminal)?.clone();
            terminal.set_layer(Box::new(match start {
                Start::Clear => Windows::new(direct, Mode::Dtm),
                Start::Keep => Windows::adopting(direct, place),
            }));
        }
        let painted = running(terminal).is_some_and(|windows| windows.paints_each_command());
        if painted {
            terminal.paint();
        }
        let outcome = running(terminal).map_or(Ok(()), command);
        if starts && outcome.is_err() && !painted {
            terminal.take_layer();
            set_cursor(terminal, place)?;
        } else {
            self.bare = None;
        }
        outcome
    }
}

/// /WOPEN, with the id if the caller has read one.
pub(in crate::mnemonic) fn open(
    windows: &mut Windows,
    id: Option<usize>,
    arguments: &mut Arguments<'_>,
) -> Result<()> {
    let (client, decor) = (arguments.area(windows.stack.screen())?, arguments.decor(0)?);
    arguments.end()?;
    windows
        .open(id, client, &decor)
        .map_err(|cause| arguments.error(cause))
}

/// /WCLOSE.
pub(in crate::mnemonic) fn close(windows: &mut Windows, arguments: &Arguments<'_>) -> Result<()> {
    arguments.end()?;
    windows.close();
    Ok(())
}

/// /WLIM.
pub(in crate::mnemonic) fn limit(
    windows: &mut Windows,
    arguments: &mut Arguments<'_>,
) -> Result<()> {
    let area = Some(arguments.area(windows.active().client)?).filter(|_| !arguments.all_omitted());
    let decor = arguments.decor(0)?;
    arguments.end()?;
    windows
        .limit(area, &decor)
        .map_err(|cause| arguments.error(cause))
}

/// Draws what looks like a window, relative to the frame.
pub(in crate::mnemonic) fn draw_box(
    windows: &mut Windows,
    arguments: &mut Arguments<'_>,
    default_border: u8,
) -> Result<()> {
    let (client, decor) = (
        arguments.area(windows.active().frame)?,
        arguments.decor(default_border)?,
    );
    arguments.end()?;
    windows.draw_box(decor.around(client), &decor, Some(' '));
    Ok(())
}
