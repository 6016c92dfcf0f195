//! The rules of the `Space` trait.

use std::time::Duration;

use mtty::testing::{Pty, Rig, Script};
use mtty::{Console, Error, ErrorKind, Params, Process, Read, Result, Space};

#[derive(Default)]
struct Probe {
    calls: u32,
}

impl Space for Probe {
    fn invoke(&mut self, console: &mut dyn Console, name: &str, args: &[&[u8]]) -> Result<()> {
        self.calls += 1;
        match name {
            "COUNT" => console.terminal().write(self.calls.to_string()),
            "ARGS" => console.terminal().write(args.join(&b'|')),
            "PLACE" => console.terminal().set_x(7).and(console.terminal().set_y(9)),
            "ASK" => {
                let reply = console.read(Read::line().timeout(Duration::from_secs(600)))?;
                let key = reply.to_string().to_uppercase();
                console.terminal().set_key(key);
                Ok(())
            }
            "SILENCE" => {
                let answered = console.query("\x1B[6n", b'R', Duration::ZERO)?;
                console.terminal().write(answered.to_string())
            }
            "NEST" => {
                let host: &mut Host = console.host().downcast_mut().unwrap();
                host.callbacks += 1;
                host.process.write("<")?;
                Process::mnemonic_in(host, "count", &[])?;
                console.terminal().write(">")
            }
            "CLOSE" => {
                let process: &mut Process = console.host().downcast_mut().unwrap();
                let name = process.io().to_owned();
                process.close(&name)
            }
            _ => Err(Error::new(
                ErrorKind::NoMnemonic,
                format!("PROBE has no /{name}"),
            )),
        }
    }
}

struct Host {
    process: Process,
    callbacks: u32,
}

impl AsMut<Process> for Host {
    fn as_mut(&mut self) -> &mut Process {
        &mut self.process
    }
}

fn rig() -> Rig {
    let mut rig = Rig::pty();
    rig.process().register_space("Probe", Probe::default);
    rig.use_params(r#":"^pROBE""#);
    rig
}

/// A process whose current device is `pty`, in the space.
fn process_on(pty: &Pty) -> Process {
    let mut m = crate::devices::quiet_process();
    m.register_space("PROBE", Probe::default);
    m.open(pty.path(), &Params::new().space("PROBE"), None)
        .unwrap();
    m.use_device(pty.path(), &Params::new()).unwrap();
    m
}

#[test]
fn a_space_gets_an_upper_case_name_and_the_arguments() {
    let mut rig = rig();
    rig.run("", |m| {
        m.mnemonic("Args", &[b"a", b"", b"3"]).and(m.flush())
    })
    .unwrap();
    assert_eq!(rig.sent(), "a||3");
}

#[test]
fn a_space_reads_and_sets_x_y_and_key_but_not_test() {
    let mut rig = rig();
    rig.run("yes<CR>", |m| {
        m.mnemonic("ASK", &[]).and(m.mnemonic("PLACE", &[]))
    })
    .unwrap();
    let m = rig.process();
    assert_eq!(
        (m.terminal().x(), m.terminal().y(), m.test()),
        (7, 9, false)
    );
    assert_eq!(m.terminal().key(), b"YES");
}

#[test]
fn an_unanswered_query_empties_key() {
    let mut rig = rig();
    rig.run(Script::new(), |m| m.mnemonic("SILENCE", &[]).and(m.flush()))
        .unwrap();
    assert_eq!(rig.sent(), "\x1B[6nfalse");
    assert_eq!(rig.process().terminal().key(), b"");
}

#[test]
fn each_device_has_an_instance_that_lasts_until_close() {
    let (mut a, mut b) = (Pty::new(), Pty::new());
    let mut m = process_on(&a);
    let probe = Params::new().space("PROBE");
    let count = |m: &mut Process, pty: &Pty, params: &Params| {
        m.open(pty.path(), params, None).unwrap();
        m.use_device(pty.path(), &Params::new()).unwrap();
        m.mnemonic("COUNT", &[]).map_err(|error| error.kind())
    };
    assert_eq!(count(&mut m, &a, &Params::new()), Ok(()));
    assert_eq!(
        count(&mut m, &b, &Params::new()),
        Err(ErrorKind::NoMnemonic)
    );
    assert_eq!(count(&mut m, &b, &probe), Ok(()));
    assert_eq!(
        count(&mut m, &a, &Params::new().space("%X364")),
        Err(ErrorKind::NoMnemonic)
    );
    assert_eq!(count(&mut m, &a, &probe), Ok(()));
    m.close(a.path()).unwrap();
    assert_eq!(count(&mut m, &a, &probe), Ok(()));
    m.close_all().unwrap();
    assert_eq!([a.sent(), b.sent()], ["121", "1"]);
}

#[test]
fn a_space_can_call_back_into_its_host() {
    let mut pty = Pty::new();
    let mut host = Host {
        process: process_on(&pty),
        callbacks: 0,
    };
    for name in ["COUNT", "NEST", "COUNT"] {
        Process::mnemonic_in(&mut host, name, &[]).unwrap();
    }
    host.process.close_all().unwrap();
    // The nested call had an instance of its own.
    assert_eq!(
        (pty.sent().to_string(), host.callbacks),
        ("1<1>3".into(), 1)
    );
}

#[test]
fn a_space_can_close_its_own_device() {
    let mut pty = Pty::new();
    let mut m = process_on(&pty);
    m.mnemonic("CLOSE", &[]).unwrap();
    assert!(m.io() == m.principal() && pty.is_restored());
}

#[test]
fn errors_name_the_device_and_leave_the_space_selected() {
    let mut pty = Pty::new();
    let mut m = process_on(&pty);
    let error = m.mnemonic("none", &[]).unwrap_err().to_string();
    assert_eq!(
        error,
        format!("<NOLINE> PROBE has no /NONE (device {})", pty.path())
    );
    let error = m
        .use_device(pty.path(), &Params::new().margin(1).space("^Other"))
        .unwrap_err();
    assert!(error.kind() == ErrorKind::NoSpace && error.cause().contains("OTHER"));
    m.write("ab")
        .and(m.mnemonic("COUNT", &[]))
        .and(m.flush())
        .unwrap();
    assert_eq!(pty.sent(), "ab2");
}

#[test]
fn a_hosts_space_outranks_a_built_in_one() {
    let mut rig = Rig::pty();
    rig.process().register_space("^%x364", Probe::default);
    rig.run("", |m| m.mnemonic("COUNT", &[]).and(m.flush()))
        .unwrap();
    assert_eq!(rig.sent(), "1");
}
