//! Many terminals on one thread, inside the host's own mio loop.
//!
//! It prints the address that it listens on. Connect with `socat -,rawer TCP:ADDRESS`.

use std::error::Error;
use std::io::ErrorKind;
use std::os::fd::AsRawFd;
use std::time::Duration;

use mio::net::TcpListener;
use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};
use mtty::mux::{DeviceId, Event, Mux};
use mtty::{Params, Read, Settings};

const IDLE_LIMIT: Duration = Duration::from_secs(300);

fn prompt(mux: &mut Mux, device: DeviceId) -> mtty::Result<()> {
    mux.write(device, "> ")?;
    mux.start_read(device, Read::line().timeout(IDLE_LIMIT))
}

fn answer(mux: &mut Mux, device: DeviceId) -> mtty::Result<()> {
    let reply = mux.terminal(device)?.reply();
    let (line, leaves) = (reply.to_string(), reply.timed_out());
    if leaves || line == "bye" {
        return mux.close(device);
    }
    let answer = format!("\r\n{} (one of {})\r\n", line.to_uppercase(), mux.len());
    // A terminal that takes no output is not prompted again until it does.
    match mux.write(device, answer)? {
        true => prompt(mux, device),
        false => Ok(()),
    }
}

fn serve(mux: &mut Mux, device: DeviceId, event: Event) -> mtty::Result<()> {
    match event {
        Event::Read(outcome) => outcome.and_then(|()| answer(mux, device)),
        Event::Flushed => prompt(mux, device),
        Event::Failed(error) => Err(error),
        _ => Ok(()),
    }
}

/// Serves until it is killed.
pub fn main() -> Result<(), Box<dyn Error>> {
    let mut listener = TcpListener::bind("127.0.0.1:0".parse()?)?;
    println!("Listening on {}", listener.local_addr()?);
    let mut mux = Mux::new(Settings::default())?;
    let params = Params::new().translation("UTF8").recall(true);

    let mut poll = Poll::new()?;
    let registry = poll.registry();
    registry.register(&mut listener, Token(0), Interest::READABLE)?;
    let devices = mux.as_raw_fd();
    registry.register(&mut SourceFd(&devices), Token(1), Interest::READABLE)?;
    let (mut ready, mut events) = (Events::with_capacity(8), Vec::new());
    loop {
        match poll.poll(&mut ready, mux.timeout()) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => outcome?,
        }
        if ready.iter().any(|event| event.token() == Token(0)) {
            while let Ok((socket, peer)) = listener.accept() {
                let device = mux.adopt(&peer.to_string(), socket, &params)?;
                prompt(&mut mux, device)?;
            }
        }
        mux.poll(&mut events, Some(Duration::ZERO))?;
        for (device, event) in events.drain(..) {
            if serve(&mut mux, device, event).is_err() {
                mux.close(device)?;
            }
        }
    }
}
