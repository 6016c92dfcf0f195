//! `Terminal` does no I/O, so it runs under any runtime. This is a READ under tokio.
//!
//! It prints the address that it listens on. Connect with `socat -,rawer TCP:ADDRESS`.

use std::error::Error;
use std::time::{Duration, Instant};

use mtty::{Progress, Read, Settings, Terminal};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

async fn flush(terminal: &mut Terminal, socket: &mut TcpStream) -> Result<usize> {
    let count = terminal.output().len();
    socket.write_all(terminal.output()).await?;
    terminal.sent(count);
    Ok(count)
}

async fn read(terminal: &mut Terminal, socket: &mut TcpStream, read: Read) -> Result<String> {
    terminal.start_read(read)?;
    let mut block = [0; 4096];
    while let Progress::Waiting(deadline) = terminal.poll_read(Instant::now())? {
        // The READ may be waiting only for its echo to go out.
        if flush(terminal, socket).await? > 0 {
            continue;
        }
        let input = socket.read(&mut block);
        let count = match deadline {
            Some(deadline) => tokio::time::timeout_at(deadline.into(), input).await.ok(),
            None => Some(input.await),
        };
        match count.transpose()? {
            Some(0) => terminal.end_input(),
            Some(count) => terminal.receive(&block[..count]),
            None => {}
        }
    }
    Ok(terminal.reply().to_string())
}

async fn greet(mut socket: TcpStream) -> Result<usize> {
    let mut terminal = Terminal::new(Settings::default());
    terminal.write("Name: ")?;
    let line = Read::line().timeout(Duration::from_secs(60));
    let name = read(&mut terminal, &mut socket, line).await?;
    terminal.write(format!("\r\nHello, {name}.\r\n"))?;
    flush(&mut terminal, &mut socket).await
}

/// Serves until it is killed.
pub fn main() -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        println!("Listening on {}", listener.local_addr()?);
        loop {
            tokio::spawn(greet(listener.accept().await?.0));
        }
    })
}
