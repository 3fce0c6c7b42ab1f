//! `actdevs run`

use std::process::ExitCode;

use super::{Input, show};
use crate::input::Sources;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::Options;
use crate::runtime::study::console::{self, Host};

#[derive(clap::Args)]
pub(super) struct Run {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    options: Options,
}

impl Run {
    pub fn execute(self, sources: &mut Sources) -> Result<ExitCode> {
        let study = self.input.study(sources)?.options(self.options);
        console::run(&study, sources)
    }
}

impl Host for Sources {
    fn show(&self, problems: &[Problem]) {
        show(self, problems);
    }
}
