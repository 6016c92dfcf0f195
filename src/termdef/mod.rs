//! Terminal definitions: terminfo, the MultiValue `@()` function and keyboard independence.
//!
//! A [`Catalog`] finds a [`Definition`] by name: in the user's store, then among the built-in
//! definitions, then in the system's terminfo database.
//!
//! ```
//! use mtty::termdef::Catalog;
//!
//! let vt100 = Catalog::built_in().find("VT100")?;
//! let mut bytes = Vec::new();
//! vt100.expand("cup", &[6, 3], &mut bytes);
//! assert_eq!(bytes, b"\x1B[7;4H");
//! # Ok::<(), mtty::Error>(())
//! ```

mod at;
mod catalog;
mod code;
mod compile;
mod definition;
mod escape;
mod expand;
mod fields;
mod keyboard;
mod keymap;
mod resolve;
mod source;
mod system;
mod term;

pub use at::Emulation;
pub use catalog::{Catalog, Origin};
pub use compile::Compiled;
pub use definition::Definition;
pub use expand::Argument;
#[cfg(feature = "windows")]
pub(crate) use expand::expand_string;
pub use keyboard::Keyboard;
pub use keymap::{Key, Keymap};
pub use term::{Menu, Term};

use crate::{Error, ErrorKind};

fn refusal(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Definition, cause)
}

/// The fields of each line of a table in `protocols/`.
fn table_rows(table: &str) -> impl Iterator<Item = std::str::SplitAsciiWhitespace<'_>> {
    let rows = table
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    rows.map(str::split_ascii_whitespace)
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/terminals.md")]
struct Manual;
