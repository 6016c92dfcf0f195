//! Windows done the obvious way: each has its own rows, and the screen is all of them drawn in order.

/// What stands in the second cell of a wide character.
pub const TAIL: char = '\0';

const SINGLE: &str = "┌┐└┘──││";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pen {
    /// Highlight, underline, reverse, blink.
    pub attributes: [bool; 4],
    pub colors: [Option<u8>; 2],
}

pub type Cell = (char, Pen);

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

#[derive(Clone, Debug)]
pub struct Decor {
    pub border: u8,
    pub inside: Pen,
    pub edge: Pen,
    pub caption: String,
    /// One of `tl`, `tc`, `tr`, `bl`, `bc`, `br`.
    pub place: &'static str,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Open(Area, Decor),
    Close,
    Use(usize),
    Box(Area, Decor),
    Limit(Area, Decor),
    Unlimit,
    Fill(Area, char),
    Text(String),
    Attribute(usize, bool),
    Color(u8, u8),
    Position(i32, i32),
    /// A terminal function and its count.
    Function(&'static str, i32),
    Refresh,
}

pub struct Window {
    pub id: usize,
    /// The client area on the screen. `rows` has a cell more on every side.
    area: Area,
    border: bool,
    rows: Vec<Vec<Cell>>,
    /// In the client area.
    frame: Area,
    x: i32,
    y: i32,
    own: Pen,
    pen: Pen,
    blank: Pen,
}

pub struct Model {
    pub windows: Vec<Window>,
    size: (i32, i32),
    unicode_borders: bool,
}

fn is_wide(character: char) -> bool {
    character >= '\u{2E80}'
}

impl Pen {
    fn over(self, under: Self) -> Self {
        Self {
            attributes: std::array::from_fn(|i| self.attributes[i] || under.attributes[i]),
            colors: std::array::from_fn(|i| self.colors[i].or(under.colors[i])),
        }
    }

    fn colors(self) -> Self {
        Self {
            colors: self.colors,
            ..Self::default()
        }
    }
}

impl Area {
    fn has(self, x: i32, y: i32) -> bool {
        (self.x..self.x + self.width).contains(&x) && (self.y..self.y + self.height).contains(&y)
    }

    fn grown(self) -> Self {
        Self {
            x: self.x - 1,
            y: self.y - 1,
            width: self.width + 2,
            height: self.height + 2,
        }
    }

    fn at(self, x: i32, y: i32) -> Self {
        Self { x, y, ..self }
    }
}

impl Window {
    fn new(id: usize, area: Area, pen: Pen) -> Self {
        let rows = vec![vec![(' ', pen); area.width as usize + 2]; area.height as usize + 2];
        Self {
            id,
            area,
            border: false,
            rows,
            frame: area.at(0, 0),
            x: 0,
            y: 0,
            own: pen,
            pen,
            blank: pen,
        }
    }

    fn cell(&mut self, x: i32, y: i32) -> &mut Cell {
        &mut self.rows[(y + 1) as usize][(x + 1) as usize]
    }

    /// Blanks a wide character that lies across the left side of column `x`.
    fn split(&mut self, x: i32, y: i32) {
        if x <= self.area.width && self.cell(x, y).0 == TAIL {
            (self.cell(x - 1, y).0, self.cell(x, y).0) = (' ', ' ');
        }
    }

    fn set(&mut self, clip: Area, x: i32, y: i32, cell: Cell) {
        if clip.has(x, y) {
            self.split(x, y);
            self.split(x + 1, y);
            *self.cell(x, y) = cell;
        }
    }

    fn fill(&mut self, area: Area, cell: Cell) {
        for y in area.y..area.y + area.height {
            for x in area.x..area.x + area.width {
                self.set(self.frame, self.frame.x + x, self.frame.y + y, cell);
            }
        }
    }

    fn draw_border(&mut self, clip: Area, area: Area, decor: &Decor, under: Pen, unicode: bool) {
        let glyphs: Vec<char> = match (decor.border, unicode) {
            (0, _) => return,
            (10, _) => "++++--||",
            (2, true) => "╔╗╚╝══║║",
            (4, true) => "████████",
            (5, true) => "░░░░░░░░",
            (6, true) => "▓▓▓▓▓▓▓▓",
            (7 | 8, true) => "▗▖▝▘▄▀▐▌",
            (9, true) => "████▀▄██",
            (4 | 5 | 6 | 9, false) => "▒▒▒▒▒▒▒▒",
            _ => SINGLE,
        }
        .chars()
        .collect();
        let mut pen = decor.edge.over(under.colors());
        pen.attributes[0] |= decor.border == 3;
        let (left, top, right, bottom) = (
            area.x - 1,
            area.y - 1,
            area.x + area.width,
            area.y + area.height,
        );
        for y in top..=bottom {
            for x in left..=right {
                let part = match (y == top, y == bottom, x == left, x == right) {
                    (true, _, true, _) => 0,
                    (true, _, _, true) => 1,
                    (_, true, true, _) => 2,
                    (_, true, _, true) => 3,
                    (true, ..) => 4,
                    (_, true, ..) => 5,
                    (_, _, true, _) => 6,
                    (_, _, _, true) => 7,
                    _ => continue,
                };
                self.set(clip, x, y, (glyphs[part], pen));
            }
        }
        let room = (area.width - decor.caption.len() as i32).max(0);
        let start = area.x + room * "lcr".find(&decor.place[1..]).unwrap() as i32 / 2;
        let y = if decor.place.starts_with('t') {
            top
        } else {
            bottom
        };
        for (x, character) in (start..right).zip(decor.caption.chars()) {
            self.set(clip, x, y, (character, pen));
        }
    }

    /// Moves the contents of an area of the frame by one cell.
    fn shift(&mut self, area: Area, right: i32, down: i32) {
        let area = area.at(self.frame.x + area.x, self.frame.y + area.y);
        for y in area.y..area.y + area.height {
            let lost = if right > 0 {
                area.x + area.width - 1
            } else {
                area.x - right
            };
            for x in [area.x, area.x + area.width, lost] {
                self.split(x, y);
            }
        }
        let before = self.rows.clone();
        for y in area.y..area.y + area.height {
            for x in area.x..area.x + area.width {
                let (from_x, from_y) = (x - right, y - down);
                let inside = area.has(from_x, from_y);
                *self.cell(x, y) = if inside {
                    before[(from_y + 1) as usize][(from_x + 1) as usize]
                } else {
                    (' ', self.blank)
                };
            }
        }
    }

    fn write(&mut self, character: char) {
        let width = 1 + i32::from(is_wide(character));
        match character {
            '\r' => self.x = 0,
            '\n' => self.step("lf"),
            '\x08' => self.step("bs"),
            '\x0C' => self.step("clr"),
            _ if character.is_control() => {}
            _ if width > self.frame.width => self.write('?'),
            _ => {
                if self.x + width > self.frame.width {
                    self.x = 0;
                    self.step("lf");
                }
                let (x, y) = (self.frame.x + self.x, self.frame.y + self.y);
                self.set(self.frame, x, y, (character, self.pen));
                if width == 2 {
                    self.set(self.frame, x + 1, y, (TAIL, self.pen));
                }
                self.x += width;
            }
        }
    }

    /// A terminal function with a count of 1.
    fn step(&mut self, name: &str) {
        let Area { width, height, .. } = self.frame;
        let (x, y) = (self.x, self.y);
        let rows = |y, height| Area {
            x: 0,
            y,
            width,
            height,
        };
        let span = |x, width| Area {
            x,
            y,
            width,
            height: 1,
        };
        let blank = (' ', self.blank);
        match name {
            "cub" => self.x = (x - 1).max(0),
            "bs" if x > 0 => self.x -= 1,
            "bs" if y > 0 => (self.x, self.y) = (width - 1, y - 1),
            "bs" => {}
            "lf" if y == height - 1 => self.shift(rows(0, height), 0, -1),
            "ri" if y == 0 => self.shift(rows(0, height), 0, 1),
            "cud" | "lf" => self.y = (y + 1).min(height - 1),
            "cuu" | "ri" => self.y = (y - 1).max(0),
            "cuf" => self.x += 1,
            "sp" => self.write(' '),
            "il" => self.shift(rows(y, height - y), 0, 1),
            "dl" => self.shift(rows(y, height - y), 0, -1),
            "ich" | "dch" if x == width => {}
            "ich" => self.shift(span(x, width - x), 1, 0),
            "dch" => self.shift(span(x, width - x), -1, 0),
            "el0" => self.fill(span(x, width), blank),
            "el1" => self.fill(span(0, x + 1), blank),
            "el2" => self.fill(rows(y, 1), blank),
            "ed0" => [span(x, width), rows(y + 1, height)]
                .into_iter()
                .for_each(|area| self.fill(area, blank)),
            "ed1" => [span(0, x + 1), rows(0, y)]
                .into_iter()
                .for_each(|area| self.fill(area, blank)),
            "ed2" | "clr" => self.fill(rows(0, height), blank),
            _ => panic!("the model has no /{name}"),
        }
        match name {
            "clr" => (self.x, self.y) = (0, 0),
            "cuf" | "cud" | "cuu" | "lf" | "ri" => self.x = self.x.min(width - 1),
            _ => {}
        }
    }

    fn limit(&mut self, area: Area, decor: &Decor, unicode: bool) {
        let width = area.width.min(self.area.width - area.x);
        self.frame = Area {
            width,
            height: area.height.min(self.area.height - area.y),
            ..area
        };
        if self.border {
            self.draw_border(
                self.area.at(0, 0).grown(),
                self.frame,
                decor,
                self.pen,
                unicode,
            );
        }
        (self.pen, self.blank) = (decor.inside.over(self.pen), decor.inside.over(self.blank));
        (self.x, self.y) = (0, 0);
    }

    fn apply(&mut self, operation: &Operation, unicode: bool) {
        match operation {
            Operation::Box(area, decor) => {
                self.fill(*area, (' ', decor.inside.over(self.pen)));
                let area = area.at(self.frame.x + area.x, self.frame.y + area.y);
                self.draw_border(self.frame, area, decor, self.pen, unicode);
            }
            Operation::Limit(area, decor) => self.limit(*area, decor, unicode),
            Operation::Unlimit
                if (self.frame.width, self.frame.height) != (self.area.width, self.area.height) =>
            {
                (self.x, self.y) = (self.x + self.frame.x, self.y + self.frame.y);
                (self.frame, self.pen, self.blank) = (self.area.at(0, 0), self.own, self.own);
            }
            Operation::Fill(area, character) => self.fill(*area, (*character, self.pen)),
            Operation::Text(text) => text.chars().for_each(|character| self.write(character)),
            Operation::Attribute(index, on) => self.pen.attributes[*index] = *on,
            Operation::Color(foreground, background) => {
                self.pen.colors = [Some(*foreground), Some(*background)];
                self.blank.colors = self.pen.colors;
            }
            Operation::Position(x, y) => {
                (self.x, self.y) = (
                    *x.min(&(self.frame.width - 1)),
                    *y.min(&(self.frame.height - 1)),
                )
            }
            Operation::Function("ech", count) => self.fill(
                Area {
                    x: self.x,
                    y: self.y,
                    width: *count,
                    height: 1,
                },
                (' ', self.blank),
            ),
            Operation::Function(name, count) => (0..*count).for_each(|_| self.step(name)),
            _ => {}
        }
    }
}

impl Model {
    pub fn new(width: i32, height: i32, unicode_borders: bool) -> Self {
        let base = Window::new(
            0,
            Area {
                x: 0,
                y: 0,
                width,
                height,
            },
            Pen::default(),
        );
        Self {
            windows: vec![base],
            size: (width, height),
            unicode_borders,
        }
    }

    /// False if the operation is an error.
    pub fn apply(&mut self, operation: &Operation) -> bool {
        let top = self.windows.len() - 1;
        match operation {
            Operation::Open(area, decor) => {
                let id = (1..)
                    .find(|id| self.windows.iter().all(|window| window.id != *id))
                    .unwrap();
                let pen = self.windows[top].pen;
                let mut window = Window::new(id, *area, decor.inside.over(pen.colors()));
                window.border = decor.border != 0;
                window.draw_border(
                    window.frame.grown(),
                    window.frame,
                    decor,
                    pen,
                    self.unicode_borders,
                );
                self.windows.push(window);
            }
            Operation::Close => drop(self.windows.pop_if(|window| window.id != 0)),
            Operation::Use(id) => match self.windows.iter().position(|window| window.id == *id) {
                Some(index) => self.windows[index..].rotate_left(1),
                None => return false,
            },
            Operation::Limit(area, _) if !self.windows[top].area.at(0, 0).has(area.x, area.y) => {
                return false;
            }
            _ => self.windows[top].apply(operation, self.unicode_borders),
        }
        true
    }

    pub fn screen(&self) -> Vec<Vec<Cell>> {
        let visible = |x, y| {
            let covers = |window: &&Window| {
                if window.border {
                    window.area.grown()
                } else {
                    window.area
                }
                .has(x, y)
            };
            let window = self
                .windows
                .iter()
                .rfind(covers)
                .filter(|_| (0..self.size.0).contains(&x))?;
            Some((
                window.id,
                window.rows[(y - window.area.y + 1) as usize][(x - window.area.x + 1) as usize],
            ))
        };
        let cell = |x, y| {
            let (id, (character, pen)) = visible(x, y).unwrap();
            let other_half = if character == TAIL {
                x - 1
            } else {
                x + i32::from(is_wide(character))
            };
            (
                if visible(other_half, y).is_some_and(|other| other.0 == id) {
                    character
                } else {
                    ' '
                },
                pen,
            )
        };
        (0..self.size.1)
            .map(|y| (0..self.size.0).map(|x| cell(x, y)).collect())
            .collect()
    }

    /// $X and $Y.
    pub fn xy(&self) -> (u32, u32) {
        let window = self.windows.last().unwrap();
        (window.x as u32, window.y as u32)
    }

    /// The cursor on the screen.
    pub fn cursor(&self) -> (usize, usize) {
        let Window {
            area, frame, x, y, ..
        } = *self.windows.last().unwrap();
        let column = area.x + frame.x + x.min(frame.width - 1);
        (
            column.min(self.size.0 - 1) as usize,
            (area.y + frame.y + y).min(self.size.1 - 1) as usize,
        )
    }
}
