//! Many devices on one thread: READ, OPEN and USE.

use std::collections::{HashMap, VecDeque};
use std::io::{Read as _, Write};
use std::net::TcpListener;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use mtty::mux::{Connection, DeviceId, Event, Mux};
use mtty::testing::{Pty, Script};
use mtty::{ErrorKind, Params, Read, Settings};

const PATIENCE: Duration = Duration::from_secs(30);
pub const READ: Event = Event::Read(Ok(()));

/// A mux whose events are taken one at a time.
pub struct Host {
    pub mux: Mux,
    events: VecDeque<(DeviceId, Event)>,
}

impl Host {
    pub fn new(settings: Settings) -> Self {
        let (mux, events) = (Mux::new(settings).unwrap(), VecDeque::new());
        Self { mux, events }
    }

    pub fn socket(&mut self, params: &str) -> (DeviceId, UnixStream) {
        let (near, far) = UnixStream::pair().unwrap();
        far.set_read_timeout(Some(PATIENCE)).unwrap();
        let params = Params::parse(params).unwrap();
        (self.mux.adopt("socket", near, &params).unwrap(), far)
    }

    fn poll(&mut self, timeout: Duration) {
        let mut events = Vec::new();
        self.mux.poll(&mut events, Some(timeout)).unwrap();
        self.events.extend(events);
    }

    #[track_caller]
    pub fn next(&mut self) -> (DeviceId, Event) {
        let began = Instant::now();
        while self.events.is_empty() {
            self.poll(PATIENCE);
            assert!(began.elapsed() < PATIENCE, "nothing woke the mux");
        }
        self.events.pop_front().unwrap()
    }

    /// Polls until there is nothing to do now, and checks that nothing has happened.
    #[track_caller]
    pub fn rest(&mut self) {
        self.poll(Duration::ZERO);
        let began = Instant::now();
        while self.mux.timeout() == Some(Duration::ZERO) {
            assert!(began.elapsed() < PATIENCE, "the mux is spinning");
            self.poll(Duration::ZERO);
        }
        assert_eq!(self.events, []);
    }

    pub fn text(&self, device: DeviceId) -> String {
        self.mux.terminal(device).unwrap().reply().to_string()
    }

    #[track_caller]
    pub fn read(&mut self, device: DeviceId, read: Read) -> String {
        self.mux.start_read(device, read).unwrap();
        assert_eq!(self.next(), (device, READ));
        self.text(device)
    }
}

pub fn host() -> Host {
    Host::new(Settings::default())
}

#[track_caller]
pub fn expect(far: &mut impl std::io::Read, expected: &[u8]) {
    let mut bytes = vec![0; expected.len()];
    far.read_exact(&mut bytes).unwrap();
    assert!(
        bytes == expected,
        "{:.200}",
        bytes.escape_ascii().to_string()
    );
}

#[test]
fn lines_typed_in_pieces_on_many_devices_do_not_cross() {
    let mut host = host();
    let mut far: HashMap<_, _> = (0..100).map(|_| host.socket("")).collect();
    for piece in ["line ", "#", "\x1B[", "A"] {
        for (device, far) in &mut far {
            let piece = piece.replace('#', &device.index().to_string());
            far.write_all(piece.as_bytes()).unwrap();
            if piece == "line " {
                let terminal = host.mux.terminal_mut(*device).unwrap();
                terminal.configure(|settings| settings.escape_gap = PATIENCE);
                host.mux.start_read(*device, Read::line()).unwrap();
            }
        }
        if piece != "A" {
            host.rest();
        }
    }
    while !far.is_empty() {
        let (device, event) = host.next();
        let line = format!("line {}", device.index());
        assert_eq!((event, host.text(device)), (READ, line.clone()));
        assert_eq!(host.mux.terminal(device).unwrap().zb(), b"\x1B[A");
        expect(&mut far.remove(&device).unwrap(), line.as_bytes());
    }
    host.rest();
    assert_eq!(host.mux.timeout(), None);
}

#[test]
fn each_device_has_its_own_timeout_and_none_is_early() {
    let (mut host, began) = (host(), Instant::now());
    let timeouts = [60, 0, 30, u64::MAX].map(Duration::from_millis);
    let far = timeouts.map(|timeout| {
        let (device, mut far) = host.socket("");
        far.write_all(b"so far").unwrap();
        let read = Read::line().timeout(timeout);
        host.mux.start_read(device, read).unwrap();
        (device, far)
    });
    for _ in 0..3 {
        let (device, event) = host.next();
        assert_eq!((event, host.text(device)), (READ, "so far".into()));
        assert_eq!(host.mux.terminal(device).unwrap().za(), 2);
        assert!(began.elapsed() >= timeouts[device.index()]);
    }
    host.rest();
    assert!(host.mux.terminal(far[3].0).unwrap().is_reading());
}

#[test]
fn a_read_that_ends_takes_its_alarm_with_it() {
    let mut host = host();
    let (device, mut far) = host.socket("");
    host.mux
        .start_read(device, Read::line().timeout(PATIENCE))
        .unwrap();
    host.rest();
    assert!(host.mux.timeout().is_some());
    far.write_all(b"\r").unwrap();
    assert_eq!(host.next(), (device, READ));
    assert_eq!(host.mux.timeout(), None);
}

#[test]
fn text_comes_before_the_end_of_input() {
    let mut host = host();
    let (device, mut far) = host.socket("");
    far.write_all(b"one\rtwo").unwrap();
    drop(far);
    host.rest();
    assert_eq!(host.read(device, Read::line()), "one");
    assert_eq!(host.read(device, Read::line()), "two");
    host.mux.start_read(device, Read::line()).unwrap();
    let (_, event) = host.next();
    assert!(matches!(event, Event::Read(Err(e)) if e.kind() == ErrorKind::EndOfFile));
    host.rest();
}

#[test]
fn a_flood_on_one_device_does_not_hold_up_another() {
    let mut host = host();
    let flood = host
        .mux
        .open("/dev/zero", &Params::new().echo(false))
        .unwrap();
    let (device, mut far) = host.socket("");
    far.write_all(b"x\r").unwrap();
    assert_eq!(host.read(device, Read::line()), "x");
    assert!(host.mux.terminal(flood).unwrap().type_ahead().len() <= 64 << 10);
    host.rest();
    assert_eq!(
        host.mux.terminal(flood).unwrap().type_ahead().len(),
        16 << 20
    );
}

#[test]
fn a_pty_is_owned_while_open_and_restored_at_close() {
    let (mut host, mut pty) = (host(), Pty::new());
    let device = host
        .mux
        .open(pty.path(), &Params::new().upcase(true))
        .unwrap();
    assert_eq!(host.mux.name(device).unwrap(), pty.path());
    assert!(!pty.is_restored());
    let busy = Connection::open(pty.path()).unwrap_err();
    assert_eq!(busy.errno(), Some(nix::libc::EBUSY));
    pty.play("ab<DEL>c<CR>");
    assert_eq!(host.read(device, Read::line()), "AC");
    host.mux.close(device).unwrap();
    assert_eq!(host.next(), (device, Event::Closed(Ok(()))));
    pty.wait_for("AB\x08 \x08C");
    assert!(pty.is_restored() && host.mux.is_empty());
}

#[test]
fn dropping_the_mux_sends_what_it_can_and_restores() {
    let (mut host, mut pty) = (host(), Pty::new());
    let device = host.mux.open(pty.path(), &Params::new()).unwrap();
    host.mux.write(device, "last").unwrap();
    drop(host);
    pty.wait_for("last");
    assert!(pty.is_restored());
}

#[test]
fn a_pty_that_hangs_up_ends_its_read_and_then_costs_nothing() {
    let (mut host, mut pty) = (host(), Pty::new());
    let device = host.mux.open(pty.path(), &Params::new()).unwrap();
    host.mux.start_read(device, Read::line()).unwrap();
    host.rest();
    pty.play(Script::new().hang_up());
    assert!(matches!(host.next().1, Event::Read(Err(e)) if e.kind() == ErrorKind::EndOfFile));
    host.rest();
    assert_eq!(host.mux.timeout(), None);
}

#[test]
fn a_closed_devices_id_does_not_reach_its_successor() {
    let mut host = host();
    let (old, _far) = host.socket("");
    host.mux.close(old).unwrap();
    assert!(
        host.mux
            .write(old, "x")
            .unwrap_err()
            .cause()
            .contains("closing")
    );
    assert_eq!(host.next(), (old, Event::Closed(Ok(()))));
    let (new, _far) = host.socket("");
    assert_eq!(new.index(), old.index());
    assert_eq!(
        host.mux.write(old, "x").unwrap_err().kind(),
        ErrorKind::NotOpen
    );
}

#[test]
fn a_bad_list_opens_nothing() {
    let (mut host, mut pty) = (host(), Pty::new());
    let error = host
        .mux
        .open(pty.path(), &Params::new().protocols("Q"))
        .unwrap_err();
    assert_eq!(
        (error.kind(), error.device()),
        (ErrorKind::Parameter, Some(pty.path()))
    );
    assert!(host.mux.is_empty() && pty.is_restored());
}

#[test]
fn ctrl_c_is_reported_in_a_read_and_outside_one() {
    let mut host = host();
    let (device, mut far) = host.socket(r#"(:"B")"#);
    far.write_all(b"\x03").unwrap();
    assert!(matches!(host.next().1, Event::Failed(e) if e.kind() == ErrorKind::Interrupt));
    host.mux.start_read(device, Read::line()).unwrap();
    far.write_all(b"a\x03").unwrap();
    assert!(matches!(host.next().1, Event::Read(Err(e)) if e.kind() == ErrorKind::Interrupt));
}

#[test]
fn a_message_can_interrupt_a_half_typed_line() {
    let mut host = host();
    let (device, mut far) = host.socket("");
    far.write_all(b"ab").unwrap();
    host.mux.start_read(device, Read::line()).unwrap();
    host.rest();
    host.mux.terminal_mut(device).unwrap().pause_read();
    host.mux.write(device, "\r\nnews\r\n").unwrap();
    host.rest();
    expect(&mut far, b"ab\r\nnews\r\nab");
}

/// Inflating goes on by `poll_interval`, with nothing more arriving.
#[test]
fn compressed_input_is_read_to_its_end() {
    let mut settings = Settings::default();
    settings.max_read = 1 << 20;
    let mut host = Host::new(settings);
    let (device, far) = host.socket(r#"(:"S":/GZIP)"#);
    let line = "z".repeat(500_000);
    let mut encoder = flate2::write::GzEncoder::new(far, Default::default());
    write!(encoder, "{line}\r").unwrap();
    let _far = encoder.finish().unwrap();
    assert!(host.read(device, Read::line()) == line);
    assert!(host.mux.zeos(device).unwrap());
}

#[test]
fn a_terminal_server_is_dialled_on_another_thread_and_left_in_good_order() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let name = format!("tcp://{}", listener.local_addr().unwrap());
    let dialling = std::thread::spawn(move || Connection::open(&name).unwrap());
    let (mut far, _) = listener.accept().unwrap();
    let mut host = host();
    let device = host
        .mux
        .attach(dialling.join().unwrap(), &Params::new())
        .unwrap();
    far.write_all(b"id\runread").unwrap();
    assert_eq!(host.read(device, Read::line()), "id");
    host.mux.write(device, " bye").unwrap();
    host.mux.close(device).unwrap();
    assert_eq!(host.next(), (device, Event::Closed(Ok(()))));
    let mut all = String::new();
    far.read_to_string(&mut all).unwrap();
    assert_eq!(all, "id bye");
}
