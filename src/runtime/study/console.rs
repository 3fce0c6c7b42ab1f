//! A study as a command: `actdevs run`, and the binary of a generated crate.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use super::progress::Progress;
use super::{CoordinatorKind, Options, Record, Results, Study, pipe, store, table};
use crate::runtime::problem::{Problem, Result};

/// Runs an experiment on the model, and prints the results.
#[derive(Parser)]
struct Command {
    #[command(flatten)]
    options: Options,
    /// The study that `actdevs run --crate` wants run.
    #[arg(long, hide = true, exclusive = true)]
    study: Option<PathBuf>,
}

/// Runs `study` with the options on the command line, as `actdevs run` would.
pub fn main(study: Study) -> ExitCode {
    let command = Command::parse();
    let study = match command.study {
        Some(file) => study.take_over(&file),
        None => Ok(study.options(command.options)),
    };
    study.and_then(|study| run(&study, &Plain)).unwrap_or_else(|problem| {
        Plain.show(&[problem]);
        ExitCode::FAILURE
    })
}

/// What the tool can do and a generated binary cannot.
pub(crate) trait Host: Sync {
    fn show(&self, problems: &[Problem]);

    fn write_report(&self, _folder: &Path, _record: &Record, _results: &Results) -> Result<()> {
        Ok(())
    }
}

struct Plain;

impl Host for Plain {
    fn show(&self, problems: &[Problem]) {
        problems.iter().for_each(tell);
    }
}

pub(crate) fn run(study: &Study, host: &dyn Host) -> Result<ExitCode> {
    let options = &study.options;
    if options.coordinator == Some(CoordinatorKind::Realtime) {
        return pipe::run(study, host);
    }
    if options.shard.is_some() && options.out.is_none() {
        host.show(&[Problem::error(
            "bad-option",
            "a shard needs a folder for its part of the results",
        )
        .help("add --out DIR")]);
        return Ok(ExitCode::from(2));
    }
    let record = study.simulate(&Progress::on_terminal())?;
    let (Some(shard), Some(folder)) = (options.shard, &options.out) else {
        return options
            .on_threads(|| conclude(&record, options.out.as_deref(), options.json, host));
    };
    let errors: indexmap::IndexSet<_> =
        (0..record.outcomes.len()).filter_map(|scenario| record.error(scenario).cloned()).collect();
    host.show(&Vec::from_iter(errors.iter().cloned()));
    tell(format!("shard {shard} is in {}; `actdevs merge` joins the shards", folder.display()));
    Ok(ExitCode::from(u8::from(!errors.is_empty())))
}

/// Prints the results of a complete record, and saves them in `folder`.
pub(crate) fn conclude(
    record: &Record,
    folder: Option<&Path>,
    as_json: bool,
    host: &dyn Host,
) -> Result<ExitCode> {
    let results = Results::new(record)?;
    host.show(&results.problems);
    print(&if as_json {
        results.to_json()
    } else {
        table::Tables { plan: &record.plan, results: &results }.text()
    })?;
    if let Some(folder) = folder {
        store::write_results(folder, record, &results)?;
        host.write_report(folder, record, &results)?;
    }
    Ok(ExitCode::from(results.exit_status()))
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    printed(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
}

/// What has come of writing to standard output, whose reader may stop when it likes.
pub(super) fn printed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem::io("write", Path::new("the output"), &error))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nowhere to be told.
pub(crate) fn tell(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
