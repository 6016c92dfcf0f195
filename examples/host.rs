//! The smallest host: asks for a name, and says what ended the READ.

use std::time::Duration;

use mtty::{Params, Process, Read, Settings};

/// Asks once.
pub fn main() -> mtty::Result<()> {
    let mut m = Process::new(Settings::default());
    m.use_device("0", &Params::parse(r#"(80:"U")"#)?)?;
    m.write("Name: ")?;
    let reply = m.read(Read::fixed(20).timeout(Duration::from_secs(30)))?;
    let message = match reply.zb() {
        [] if reply.timed_out() => "Too slow.".to_owned(),
        b"\x1B[A" => format!("Up arrow after {reply}."),
        _ => format!("Hello, {reply}."),
    };
    m.new_line()?;
    m.write(message)?;
    m.new_line()?;
    m.close_all()
}
