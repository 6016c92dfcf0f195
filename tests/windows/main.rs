//! %CHARWIN, %XDTM and TERCAP. What we send is judged by avt, an independent terminal emulator.
#![cfg(feature = "windows")]

mod bare;
mod charwin;
#[cfg(feature = "cli")]
mod command;
mod descriptions;
mod model;
mod painting;
mod property;
mod rig;
mod xdtm;
