//! Terminal device I/O with Caché/IRIS OPEN, USE, READ and WRITE semantics.

mod error;
#[cfg(feature = "termdef")]
mod store;
#[cfg(feature = "termdef")]
pub mod termdef;
pub mod text_file;

pub use error::{Error, ErrorKind, Result};
