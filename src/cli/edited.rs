//! `actdevs run --crate`: the experiment, on the code of a generated crate.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use crate::input::Sources;
use crate::runtime::files;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::console::Host;
use crate::runtime::study::{Record, Results, Study};

/// Builds the crate, and returns its binary.
pub(super) fn build(folder: &Path) -> Result<PathBuf> {
    let manifest = folder.join("Cargo.toml");
    std::fs::metadata(&manifest).map_err(|error| {
        Problem::io("read", &manifest, &error).help("name a folder that `actdevs generate` wrote")
    })?;
    let mut cargo = Command::new("cargo");
    cargo
        .args(["build", "--release", "--message-format=json-render-diagnostics"])
        .current_dir(folder)
        .stderr(Stdio::inherit());
    let built = cargo.output().map_err(|error| {
        Problem::error("crate", format!("cannot run cargo: {error}"))
            .help("install the Rust toolchain")
    })?;
    let messages = built
        .stdout
        .split(|&byte| byte == b'\n')
        .filter_map(|line| serde_json::from_slice::<serde_json::Value>(line).ok());
    let is_main = |message: &serde_json::Value| {
        message["target"]["src_path"]
            .as_str()
            .is_some_and(|source| Path::new(source).ends_with("src/main.rs"))
    };
    let binary = messages
        .filter(is_main)
        .find_map(|message| message["executable"].as_str().map(PathBuf::from));
    binary.filter(|_| built.status.success()).ok_or_else(|| {
        Problem::error("crate", format!("{} does not build", folder.display()))
            .help("see cargo's messages above")
    })
}

pub(super) fn run(binary: &Path, study: &Study, sources: &Sources) -> Result<ExitCode> {
    let scratch = tempfile::NamedTempFile::new()
        .map_err(|error| Problem::io("write", &std::env::temp_dir(), &error))?;
    let handover = scratch.into_temp_path();
    files::write(&handover, study.hand_over()?)?;
    let mut command = Command::new(binary);
    command.arg("--study").arg(&handover);
    // A run in real time has no report, and must be the one that hears of Ctrl-C.
    #[cfg(unix)]
    if study.options.coordinator == Some(crate::runtime::study::CoordinatorKind::Realtime) {
        let error = std::os::unix::process::CommandExt::exec(&mut command);
        return Err(Problem::io("run", binary, &error));
    }
    let out = study.options.out.as_ref().filter(|_| study.options.shard.is_none());
    let date =
        || out.and_then(|out| std::fs::metadata(out.join("results.json")).ok()?.modified().ok());
    let before = date();
    let status = command.status().map_err(|error| Problem::io("run", binary, &error))?;
    // A run that was refused leaves older results as they are, and they get no report of its.
    if let Some(out) = out.filter(|_| date() != before) {
        let (record, _) = Record::merge(std::slice::from_ref(out))?;
        sources.write_report(out, &record, &Results::new(&record)?)?;
    }
    Ok(ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)))
}
