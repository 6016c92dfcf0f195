//! Terminal device I/O with Caché/IRIS OPEN, USE, READ and WRITE semantics.
//!
//! - [`Process`] is the device table of an M process, with the commands as blocking calls.
//! - [`Terminal`] is one device's state with no I/O, for a host that has its own event loop.
//! - `mux::Mux` holds many devices on one thread, with the `mux` feature.
//! - [`Params`] is a parameter list, [`Read`] says what to READ, and [`Reply`] is what came.
//! - [`Space`] is a mnemonic space, and [`Layer`] lets one take over a device's output.
//!
//! Strings are bytes: UTF-8 for a Unicode host, or one byte for each character for an 8-bit host.
//! See [`Strings`].
//!
//! The library never exits, prints, starts a thread or installs a signal handler unasked.

#[cfg(feature = "capi")]
mod capi;
mod device;
mod error;
#[cfg(mtty_fuzz)]
#[path = "../tests/fuzz/inside/mod.rs"]
pub mod fuzz;
mod gzip;
mod history_file;
mod mnemonic;
#[cfg(feature = "mux")]
pub mod mux;
mod params;
mod port;
mod process;
mod read;
mod replace;
mod scan;
mod settings;
#[cfg(feature = "termdef")]
mod store;
mod strings;
mod tables;
mod telnet;
#[cfg(feature = "windows")]
pub mod tercap;
#[cfg(feature = "termdef")]
pub mod termdef;
mod terminal;
#[cfg(feature = "testing")]
pub mod testing;
pub mod text_file;
mod trace;
#[cfg(feature = "mux")]
mod trim;
#[cfg(feature = "windows")]
mod window;
mod write;

pub use error::{Error, ErrorKind, Result};
#[cfg(feature = "windows")]
pub use mnemonic::window_status;
pub use mnemonic::{Console, Space};
pub use params::{Flow, Modes, Param, Params, Parity, StopBits};
pub use port::{Waker, install_restore_hooks, restore_terminals};
pub use process::Process;
pub use read::{History, Progress, Read, Reply};
pub use settings::{Dx, Settings, Untranslatable};
#[cfg(feature = "termdef")]
pub use store::home;
pub use strings::Strings;
pub use tables::{Subtype, Tables};
pub use terminal::Terminal;
pub use trace::Trace;
pub use write::{Layer, Wire};
