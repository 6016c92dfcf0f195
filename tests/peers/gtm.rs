//! Starts GT.M, with no database.

use std::fs;
use std::path::Path;
use std::process::Command;

/// The command that runs the routine `name`, whose file is in `folder`.
pub fn run(folder: &Path, name: &str) -> Command {
    let root = format!("/usr/lib/{}-linux-gnu/fis-gtm", std::env::consts::ARCH);
    let versions = fs::read_dir(root).expect("tests/peers/run installs fis-gtm");
    let mut folders = versions.map(|entry| entry.unwrap().path());
    let dist = folders.find(|path| path.join("mumps").exists()).unwrap();
    let mut command = Command::new(dist.join("mumps"));
    command.args(["-run", name]).current_dir(folder);
    command
        .env("gtm_dist", dist)
        .env("gtmroutines", ".")
        .env_remove("gtm_chset");
    command
}
