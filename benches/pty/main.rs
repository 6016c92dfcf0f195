//! mtty beside GT.M, rustyline and a bare loop, interleaved on real ptys.
//!
//! `cargo bench --bench pty [NAME…]` runs the workloads whose names contain a NAME.
//! This program is also each peer that is written in Rust: it starts itself with `--peer`.

mod driver;
mod peers;
mod workload;

use std::env;

use driver::{Launcher, Peer, Sample};
use workload::Workload;

fn main() {
    let args: Vec<String> = env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if let [flag, peer, workload] = &args[..]
        && flag == "--peer"
    {
        return peers::run(peer, Workload::named(workload));
    }
    let launcher = Launcher::new();
    if !launcher.has(Peer::Gtm) {
        println!("GT.M is left out: Debian's fis-gtm is not installed.");
    }
    let chosen = |name: &str| args.is_empty() || args.iter().any(|arg| name.contains(arg));
    for workload in Workload::ALL
        .into_iter()
        .filter(|workload| chosen(workload.name()))
    {
        println!("\n{}: {}", workload.name(), workload.description());
        report(workload, &launcher, &measure(workload, &launcher));
    }
}

fn measure(workload: Workload, launcher: &Launcher) -> Vec<(Peer, Vec<Sample>)> {
    let peers = Peer::ALL
        .into_iter()
        .filter(|&peer| launcher.has(peer) && peer.does(workload));
    let mut samples: Vec<_> = peers.map(|peer| (peer, Vec::new())).collect();
    let (input, output) = (workload.input(), workload.output());
    for round in 0..workload.rounds() {
        for (peer, samples) in &mut samples {
            // A peer that takes seconds varies little, so it joins every seventh round.
            let is_slow = samples
                .first()
                .is_some_and(|first: &Sample| first.wall > 1.0);
            if !is_slow || round % 7 == 0 || workload == Workload::Timeout {
                samples.push(launcher.run(*peer, workload, &input, &output));
            }
        }
    }
    samples
}

fn report(workload: Workload, launcher: &Launcher, samples: &[(Peer, Vec<Sample>)]) {
    let each =
        |figure: fn(&Sample) -> f64| move |all: &[Sample]| quantile(all.iter().map(figure), 0.5);
    let pooled =
        |q: f64| move |all: &[Sample]| quantile(all.iter().flat_map(|s| s.micros.clone()), q);
    match workload {
        Workload::Keys => {
            table(
                "p50 us",
                samples,
                each(|s| quantile(s.micros.iter().copied(), 0.5)),
            );
            table(
                "p99 us",
                samples,
                each(|s| quantile(s.micros.iter().copied(), 0.99)),
            );
            for &(peer, _) in samples {
                match launcher.calls_per_key(peer) {
                    Some(calls) => println!("  {:24}{calls:10.2} system calls a key", peer.name()),
                    None => return println!("  System calls are not counted: strace did not run."),
                }
            }
        }
        Workload::Timeout => {
            table("us late, median", samples, pooled(0.5));
            table("us late, least", samples, pooled(0.0));
        }
        Workload::Start => {
            table("ms", samples, each(|s| s.start * 1e3));
            table("KB resident", samples, each(|s| s.resident));
        }
        _ => table("ms", samples, each(|s| s.wall * 1e3)),
    }
}

fn table(unit: &str, samples: &[(Peer, Vec<Sample>)], figure: impl Fn(&[Sample]) -> f64) {
    let of = |wanted| {
        samples
            .iter()
            .find(|(peer, _)| *peer == wanted)
            .map(|(_, all)| figure(all))
    };
    println!(
        "  {:14}{unit:>20}{:>12}{:>16}",
        "", "/ floor", "GT.M / this"
    );
    for (peer, all) in samples {
        let value = figure(all);
        let ratio = |ratio: Option<f64>| ratio.map_or("-".into(), |ratio| format!("{ratio:.2}"));
        let floor = ratio(of(Peer::Floor).map(|floor| value / floor));
        let gtm = ratio(of(Peer::Gtm).map(|gtm| gtm / value));
        println!("  {:24}{value:10.2}{floor:>12}{gtm:>16}", peer.name());
    }
}

fn quantile(values: impl Iterator<Item = f64>, q: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * q).round() as usize]
}
