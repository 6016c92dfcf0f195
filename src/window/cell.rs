//! One position on the screen: what stands there and how it looks.

use unicode_width::UnicodeWidthChar;

/// Room for a character and its combining marks, in UTF-8. Marks beyond it are dropped.
const TEXT_BYTES: usize = 12;

bitflags::bitflags! {
    /// The first four have the values that %XDTM's /AA to /AP count with.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Attributes: u8 {
        const BOLD = 1;
        const UNDERLINE = 2;
        const REVERSE = 4;
        const BLINK = 8;
        const DIM = 16;
    }
}

/// One of the 16 ANSI colours, or the terminal's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Color(u8);

impl Color {
    pub const DEFAULT: Self = Self(u8::MAX);

    pub fn ansi(number: u8) -> Self {
        Self(number % 16)
    }

    /// The PC counts blue as 1 and red as 4; ANSI has them the other way round.
    pub fn pc(number: u8) -> Self {
        Self::ansi(number & 0b1010 | (number & 1) << 2 | (number & 4) >> 2)
    }

    pub fn number(self) -> Option<u8> {
        (self != Self::DEFAULT).then_some(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Style {
    pub attributes: Attributes,
    pub foreground: Color,
    pub background: Color,
}

impl Style {
    pub const PLAIN: Self = Self {
        attributes: Attributes::empty(),
        foreground: Color::DEFAULT,
        background: Color::DEFAULT,
    };
}

/// A change to a style; what it leaves out stays.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Restyle {
    pub on: Attributes,
    pub off: Attributes,
    pub foreground: Option<Color>,
    pub background: Option<Color>,
}

impl Restyle {
    pub fn on(on: Attributes) -> Self {
        Self {
            on,
            ..Self::default()
        }
    }

    pub fn off(off: Attributes) -> Self {
        Self {
            off,
            ..Self::default()
        }
    }

    /// These attributes and no others.
    pub fn only(on: Attributes) -> Self {
        Self {
            on,
            off: Attributes::all(),
            ..Self::default()
        }
    }

    pub fn to(style: Style) -> Self {
        Self::only(style.attributes).colored(Some(style.foreground), Some(style.background))
    }

    pub fn colored(self, foreground: Option<Color>, background: Option<Color>) -> Self {
        Self {
            foreground,
            background,
            ..self
        }
    }

    /// The change of colour alone.
    pub fn colors(self) -> Self {
        Self::default().colored(self.foreground, self.background)
    }

    pub fn apply(self, style: Style) -> Style {
        Style {
            attributes: (style.attributes - self.off) | self.on,
            foreground: self.foreground.unwrap_or(style.foreground),
            background: self.background.unwrap_or(style.background),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Narrow,
    /// The left half of a wide character.
    Head,
    /// The right half. It repeats the head's text, so two halves are equal only if both are.
    Tail,
    /// Something that the terminal shows and we did not write. It can be kept or moved, not redrawn.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    text: [u8; TEXT_BYTES],
    pub kind: Kind,
    pub style: Style,
}

/// The cells that a character takes: none for a control character, 0 for a combining mark.
pub(crate) fn width(character: char) -> Option<usize> {
    character.width().map(|width| width.min(2))
}

impl Cell {
    pub const BLANK: Self = Self::blank(Style::PLAIN);

    pub const fn blank(style: Style) -> Self {
        Self::new(' ', Kind::Narrow, style)
    }

    pub const fn new(character: char, kind: Kind, style: Style) -> Self {
        let mut text = [0; TEXT_BYTES];
        character.encode_utf8(&mut text);
        Self { text, kind, style }
    }

    /// Each is unlike any other, so that the painter can tell where it has moved to.
    pub fn foreign(serial: usize) -> Self {
        let mut text = [0; TEXT_BYTES];
        text[..8].copy_from_slice(&(serial as u64).to_le_bytes());
        Self {
            text,
            kind: Kind::Foreign,
            style: Style::PLAIN,
        }
    }

    pub fn text(&self) -> &str {
        if self.kind == Kind::Foreign {
            return " ";
        }
        let length = self
            .text
            .iter()
            .position(|&byte| byte == 0)
            .unwrap_or(TEXT_BYTES);
        str::from_utf8(&self.text[..length]).unwrap_or(" ")
    }

    /// The character, if it is ASCII and has no marks.
    pub fn ascii(&self) -> Option<u8> {
        (self.kind == Kind::Narrow && self.text[1] == 0).then_some(self.text[0])
    }

    pub fn is_wide(&self) -> bool {
        matches!(self.kind, Kind::Head | Kind::Tail)
    }

    pub fn is_blank(&self) -> bool {
        self.ascii() == Some(b' ')
    }

    pub fn add_mark(&mut self, mark: char) {
        let length = self.text().len();
        if self.kind != Kind::Foreign && length + mark.len_utf8() <= TEXT_BYTES {
            mark.encode_utf8(&mut self.text[length..]);
        }
    }
}
