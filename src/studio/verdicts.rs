//! The verifier's verdicts, whose traces the page plays.

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::document::Document;
use crate::runtime::problem::{Problem, Result, refuse_errors};
use crate::verify::{self, Questions};

/// The page cannot cancel a search.
const PATIENCE: Duration = Duration::from_secs(10);

/// What is blank is not given.
#[derive(Deserialize)]
pub(super) struct Verify {
    document: Document,
    jobs: String,
    deadline: String,
    query: String,
}

impl Verify {
    pub fn answer(&self) -> Result<Value> {
        let given = |text: &str| Some(text.trim().to_owned()).filter(|text| !text.is_empty());
        let jobs = given(&self.jobs).map(|jobs| {
            jobs.parse().ok().filter(|jobs| (1..=verify::MAX_JOBS).contains(jobs)).ok_or_else(
                || {
                    Problem::error("bad-option", format!("`{jobs}` is no number of jobs"))
                        .help("give a small whole number")
                },
            )
        });
        let study = verify::narrowed(self.document.study()?, jobs.transpose()?, None)?;
        refuse_errors(&study.problems())?;
        let mut questions = Questions {
            deadline: given(&self.deadline).map(Into::into),
            queries: Vec::from_iter(given(&self.query)),
            ..Questions::default()
        };
        questions.limits.time = PATIENCE;
        let report = verify::verify_activity(&study, &questions)?;
        let mut verdicts = report.document();
        verdicts["summary"] = report.turnaround_text().into();
        Ok(verdicts)
    }
}
