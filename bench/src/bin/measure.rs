//! Runs a command, and ends its output with a line of its CPU seconds and peak megabytes. A child of
//! Python would inherit the interpreter's peak.

use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let status =
        Command::new(&arguments[0]).args(&arguments[1..]).status().expect("the command starts");
    // All zeros is a valid `rusage`, and the call writes only to it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    println!(
        "\n{} {}",
        seconds(usage.ru_utime) + seconds(usage.ru_stime),
        usage.ru_maxrss as f64 / 1024.0
    );
    if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
