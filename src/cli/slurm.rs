//! `actdevs run --slurm`: a job array of shards, and a job that merges them.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::console::tell;
use crate::runtime::study::{Options, Shard};

#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(super) struct Slurm {
    /// Submit the run to Slurm as a job array, with a job that merges it into --out
    #[arg(long, conflicts_with = "shard")]
    pub slurm: bool,
    /// The number of tasks in the array
    #[arg(long, value_name = "N", default_value_t = 8, requires = "slurm", value_parser = clap::value_parser!(u16).range(1..=1000))]
    shards: u16,
    /// Options for sbatch, such as --partition=short
    #[arg(last = true, value_name = "SBATCH_OPTIONS", requires = "slurm")]
    sbatch: Vec<OsString>,
    /// Marks the copy of the command that a task of the array runs.
    #[arg(long, hide = true, requires = "slurm")]
    pub slurm_task: Option<usize>,
}

impl Slurm {
    /// Turns the options of the whole run into those of this task's shard.
    pub fn narrow(&self, task: usize, options: &mut Options) {
        options.shard = Some(Shard { index: task, count: self.shards.into() });
        options.out = options.out.as_deref().map(|out| shard_folder(out, task));
        options.threads =
            options.threads.or_else(|| std::env::var("SLURM_CPUS_ON_NODE").ok()?.parse().ok());
    }

    pub fn submit(&self, options: &Options) -> Result<ExitCode> {
        let out = options.out.as_ref().ok_or_else(|| {
            Problem::error("bad-option", "--slurm needs a folder that all nodes can reach")
                .help("add --out DIR")
        })?;
        std::fs::create_dir_all(out).map_err(|error| Problem::io("write", out, &error))?;
        let program = quoted(
            std::env::current_exe()
                .map_err(|error| Problem::io("find", Path::new("actdevs"), &error))?,
        )?;
        let own = std::env::args_os()
            .skip_while(|argument| argument != "run")
            .skip(1)
            .map(quoted)
            .collect::<Result<Vec<_>>>()?;
        let task = format!("{program} run --slurm-task \"$SLURM_ARRAY_TASK_ID\" {}", own.join(" "));
        let array =
            self.sbatch(&task, &format!("--array=0-{}", self.shards - 1), out, "shard-%a.log")?;

        let absolute =
            |path: &Path| quoted(std::path::absolute(path).unwrap_or_else(|_| path.into()));
        let shards = (0..self.shards.into())
            .map(|task| absolute(&shard_folder(out, task)))
            .collect::<Result<Vec<_>>>()?;
        let merge = format!(
            "{program} merge --out {} {}{}",
            absolute(out)?,
            shards.join(" "),
            if options.json { " --json" } else { "" }
        );
        // After `afterok`, one failed task would leave the merge pending for ever. This way it names the shard.
        let merge =
            self.sbatch(&merge, &format!("--dependency=afterany:{array}"), out, "merge.log");
        let merge = merge.map_err(|problem| {
            problem.help(format!(
                "the array {array} is running; when it is done, merge its shards by hand"
            ))
        })?;
        tell(format!(
            "submitted the array {array} and its merge {merge}; the results will be in {}",
            out.display()
        ));
        Ok(ExitCode::SUCCESS)
    }

    /// Submits a shell command, and returns the job's id.
    fn sbatch(&self, command: &str, option: &str, out: &Path, log: &str) -> Result<String> {
        let here =
            std::env::current_dir().map_err(|error| Problem::io("find", Path::new("."), &error))?;
        let log = format!("--output={}/{log}", here.join(out).to_string_lossy().replace('%', "%%"));
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(["--parsable", "--job-name=actdevs", &log])
            .args(&self.sbatch)
            .arg(option)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let ran = sbatch.spawn().and_then(|mut child| {
            // If sbatch refuses its options it reads nothing, and its status tells.
            let _ = child.stdin.take().map(|mut script| {
                write!(
                    script,
                    "#!/bin/sh\ncd {} && exec {command}\n",
                    quoted(&here).unwrap_or_default()
                )
            });
            child.wait_with_output()
        });
        let ran = ran.map_err(|error| {
            Problem::error("slurm", format!("cannot run sbatch: {error}"))
                .help("run this on a node of the cluster, or use --shard")
        })?;
        let id = String::from_utf8_lossy(&ran.stdout)
            .lines()
            .last()
            .and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok());
        id.map(|id| id.to_string()).ok_or_else(|| {
            Problem::error("slurm", "sbatch did not take the job").help("see its message above")
        })
    }
}

fn shard_folder(out: &Path, task: usize) -> PathBuf {
    out.join(format!("shard-{task}"))
}

/// One word for the shell, whatever it holds.
fn quoted(word: impl Into<OsString>) -> Result<String> {
    let word = word.into().into_string().map_err(|word| {
        Problem::error("slurm", format!("{} is not UTF-8", word.display())).help("rename it")
    })?;
    Ok(format!("'{}'", word.replace('\'', r"'\''")))
}
