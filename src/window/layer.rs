//! The window system as a device's layer.

use super::cell::{self, Restyle};
use super::decor::Decor;
use super::direct::Direct;
use super::driver::{Device, Output};
use super::function::Function;
use super::grid::{Grid, Rect};
use super::literal::pc_character;
use super::painter::Painter;
use super::pane::Window;
use super::stack::{BASE, Stack};
use crate::tercap::Cap;
use crate::{Layer, Wire};

/// Whose conventions /WOPEN and $$ZWSTATUS follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Dtm,
    Ipsum,
    SuperMumps,
}

/// Commands fail with a sentence that says why, and then change nothing.
pub(crate) struct Windows {
    pub mode: Mode,
    pub stack: Stack,
    /// Control characters and codes 128 to 255 show as on a PC.
    pub literal: bool,
    pub cursor_shown: bool,
    painter: Painter,
    bell: bool,
    /// The firmware is to be told of the frame, once its border is painted.
    new_limits: bool,
    /// Others have had the terminal since it was last painted.
    left: bool,
}

impl Windows {
    /// Starts with the base window, on a cleared screen.
    pub fn new(direct: Direct, mode: Mode) -> Self {
        Self::start(direct, mode, None)
    }

    /// Starts on whatever the terminal shows, which stays until something is drawn over it.
    pub fn adopting(direct: Direct, (column, row): (usize, usize)) -> Self {
        let screen = Grid::foreign(direct.driver.width, direct.driver.height);
        let mut windows = Self::start(direct, Mode::Dtm, Some(screen.clone()));
        windows.stack.active_mut().grid = screen;
        windows.stack.active_mut().place(column, row);
        windows
    }

    fn start(Direct { mut driver, pen }: Direct, mode: Mode, shown: Option<Grid>) -> Self {
        driver.init();
        let mut stack = Stack::new(driver.width, driver.height);
        stack.active_mut().apply(Function::Pen(Restyle::to(pen)));
        let cursor_shown = driver.state.cursor_shown;
        let painter = Painter::new(driver, shown);
        Self {
            mode,
            stack,
            literal: false,
            cursor_shown,
            painter,
            bell: false,
            new_limits: false,
            left: false,
        }
    }

    /// Gives the terminal back, with attributes off and the cursor showing.
    pub fn stop(self) -> Direct {
        let mut driver = self.painter.driver;
        driver.tidy();
        Direct::new(driver)
    }

    /// Follows the device's size and translation. A change of either repaints the screen.
    pub fn follow(&mut self, device: Device) {
        let driver = &mut self.painter.driver;
        let before = (driver.width, driver.height, driver.device.utf8);
        driver.follow(device);
        if before != (driver.width, driver.height, driver.device.utf8) {
            self.stack.resize(driver.width, driver.height);
            self.painter.abandon_firmware();
            self.painter.reset();
        }
    }

    /// Firmware acts on the screen as it is, so that must be painted before each command.
    pub fn paints_each_command(&self) -> bool {
        self.painter.has_firmware()
    }

    pub fn active(&mut self) -> &mut Window {
        self.stack.active_mut()
    }

    pub fn apply(&mut self, function: Function) {
        match function {
            Function::Bell => self.bell = true,
            Function::ShowCursor(shown) => self.cursor_shown = shown,
            _ => self.active().apply(function),
        }
    }

    pub fn open(&mut self, id: Option<usize>, client: Rect, decor: &Decor) -> Result<(), String> {
        self.stack.open(id, client, decor)?;
        self.painter
            .firmware_box(Cap::Wopen, decor.around(client), decor.border);
        Ok(())
    }

    /// Closes the active window. False if that is the base window, which stays.
    pub fn close(&mut self) -> bool {
        let Window { id, outer, .. } = *self.active();
        if id != BASE {
            self.stack.close();
            self.painter
                .firmware_uncover(Cap::Wclose, id, outer, &self.stack);
        }
        id != BASE
    }

    /// Leaves the base window alone on the screen, with its whole area as the frame.
    pub fn close_all(&mut self) {
        while self.close() {}
        self.painter.abandon_firmware();
        self.active().unlimit();
    }

    pub fn raise(&mut self, id: usize) -> Result<(), String> {
        if !self.stack.raise(id) {
            return Err(format!("window {id} is not open"));
        }
        let outer = self.active().outer;
        self.painter
            .firmware_uncover(Cap::Wuse, id, outer, &self.stack);
        Ok(())
    }

    /// Sets the frame to an area of the client area, or to all of it.
    pub fn limit(&mut self, area: Option<Rect>, decor: &Decor) -> Result<(), String> {
        let window = self.stack.active_mut();
        match area {
            Some(area) if !window.limit(area, decor) => {
                return Err("the frame lies outside the window".into());
            }
            Some(_) => {}
            None => window.unlimit(),
        }
        if self.painter.driver.confined() {
            self.painter.firmware_limits(window.outer);
            self.new_limits = true;
        }
        Ok(())
    }

    /// Draws a box whose border lies on the rim of `outer`, an area of the frame.
    pub fn draw_box(&mut self, outer: Rect, decor: &Decor, filling: Option<char>) {
        self.active().draw_box(outer, decor, filling);
        if let Some(outer) = self.on_screen(outer).filter(|_| filling.is_some()) {
            self.painter.firmware_box(Cap::Wbox, outer, decor.border);
        }
    }

    pub fn draw_screen_box(&mut self, outer: Rect, decor: &Decor) {
        self.painter.abandon_firmware();
        self.stack.draw_screen_box(outer, decor);
    }

    pub fn fill(&mut self, area: Rect, character: char, colors: Restyle) {
        self.active().fill(area, character, colors);
        if let Some(area) = self.on_screen(area) {
            self.painter
                .firmware_fill(area, character, colors.apply(self.stack.active().pen));
        }
    }

    /// Where an area of the frame is on the screen, if the frame has all of it.
    fn on_screen(&self, area: Rect) -> Option<Rect> {
        let window = self.stack.active();
        let area = area.within(window.frame);
        (area.clip(window.frame) == area).then(|| area.within(window.outer))
    }

    fn send(&mut self, wire: &mut Wire<'_>) {
        self.painter.driver.drain(|output| match output {
            Output::Control(bytes) => wire.send(bytes),
            Output::Text(text) => wire.send_text(text),
        });
    }
}

impl Layer for Windows {
    fn write(&mut self, text: &str) {
        let window = self.stack.active_mut();
        for character in text.chars() {
            // `!` and `#` are made of these three, so they act in literal mode too.
            let pictured = self.literal && !matches!(character, '\r' | '\n' | '\x0C');
            match if pictured {
                pc_character(character)
            } else {
                character
            } {
                '\x07' => self.bell = true,
                '\x08' => window.apply(Function::Backspace(1)),
                '\n' => window.apply(Function::Index(1)),
                '\x0C' => window.apply(Function::Clear),
                '\r' => window.column = 0,
                character => {
                    if let Some(width) = cell::width(character) {
                        window.put(character, width);
                    }
                }
            }
        }
    }

    fn frame(&self) -> (u32, u32) {
        let frame = self.stack.active().frame;
        (frame.width() as u32, frame.height() as u32)
    }

    fn cursor(&self) -> (u32, u32) {
        let window = self.stack.active();
        (window.column as u32, window.row as u32)
    }

    fn set_cursor(&mut self, column: u32, row: u32) {
        self.active().place(column as usize, row as usize);
    }

    fn paint(&mut self, wire: &mut Wire<'_>) {
        self.follow(Device {
            size: wire.size(),
            utf8: wire.is_utf8(),
        });
        if std::mem::take(&mut self.left) {
            self.painter.driver.init();
            self.painter.reset();
        }
        let toggles = self.cursor_shown != self.painter.driver.state.cursor_shown;
        if toggles && !self.cursor_shown {
            self.painter.driver.show_cursor(false);
        }
        self.painter
            .paint(&mut self.stack, &|character| wire.can_send(character));
        let window = self.stack.active();
        if std::mem::take(&mut self.new_limits) {
            self.painter
                .firmware_limits(window.frame.within(window.outer));
        }
        self.painter
            .move_to(window.caret().left as usize, window.caret().top as usize);
        if toggles && self.cursor_shown {
            self.painter.driver.show_cursor(true);
        }
        if std::mem::take(&mut self.bell) {
            self.painter.driver.ring();
        }
        self.send(wire);
    }

    /// The picture stays, and the cursor goes below the open windows, where a prompt spoils none.
    fn leave(&mut self, wire: &mut Wire<'_>) {
        if self.left {
            return;
        }
        self.painter.abandon_firmware();
        self.paint(wire);
        self.painter.driver.tidy();
        let extent = self.stack.extent();
        if !extent.is_empty() {
            self.painter.move_to(0, extent.bottom as usize - 1);
            self.painter.driver.control(b"\n");
        }
        self.painter.driver.end();
        self.send(wire);
        self.left = true;
    }
}
