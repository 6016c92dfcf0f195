//! The test kit's own tests.

mod pty;
mod rig;
