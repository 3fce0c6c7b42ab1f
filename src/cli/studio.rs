//! `actdevs studio`

use std::path::PathBuf;
use std::process::ExitCode;

use crate::runtime::problem::Result;
use crate::runtime::study::console::{print, tell};
use crate::studio;

#[derive(clap::Args)]
pub(super) struct Studio {
    /// A diagram, an experiment or a folder [default: the examples, and the working folder]
    file: Option<PathBuf>,
    /// One of the file's activities
    #[arg(long, value_name = "NAME_OR_ID", allow_hyphen_values = true)]
    activity: Option<String>,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address
    #[arg(long)]
    no_open: bool,
}

impl Studio {
    pub fn execute(self) -> Result<ExitCode> {
        let (studio, listener) = studio::Studio::bind(
            self.file.as_deref(),
            self.activity.as_deref(),
            self.port.unwrap_or(0),
        )?;
        print(&format!("{}\n", studio.url()))?;
        tell("the studio is at that address until you press Ctrl-C");
        if !self.no_open && open::that_detached(studio.url()).is_err() {
            tell("no browser could be started; open the address yourself");
        }
        studio.serve(listener).map(|()| ExitCode::SUCCESS)
    }
}
