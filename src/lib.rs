//! Terminal device I/O with Caché/IRIS OPEN, USE, READ and WRITE semantics.

mod error;
pub mod text_file;

pub use error::{Error, ErrorKind, Result};
