//! An expression with its names resolved, and its evaluation.

use std::sync::Arc;

use rand::RngExt;

use super::Job;
use super::distribution::{Distribution, Family, Stream};
use crate::runtime::problem::{Problem, Result};

/// Every value is an `f64`: a truth is 0 or 1, and a text is its place in the scope's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Number,
    Text,
}

#[derive(Clone, Debug)]
pub(super) enum Term {
    Constant(f64),
    Attribute(usize),
    JobNumber,
    Unary(fn(f64) -> f64, Box<Term>),
    Binary(fn(f64, f64) -> f64, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    Choice(Vec<Term>),
    /// A draw from a distribution whose parameters are constant.
    Draw(Box<Distribution>),
    DrawFrom(&'static Family, Vec<Term>),
    MeanOf(&'static Family, Vec<Term>),
    /// One of the recorded values, each as likely as any other.
    Empirical(Arc<[f64]>),
    /// The recorded value with the number of the job.
    Recorded(Arc<[f64]>),
    /// The mean of a choice.
    Average(Vec<Term>),
}

impl Term {
    pub fn evaluate(&self, job: &Job, stream: &mut Stream) -> Result<f64> {
        Ok(match self {
            Self::Constant(value) => *value,
            Self::Attribute(index) => job.attributes.get(*index),
            Self::JobNumber => job.number() as f64,
            Self::Unary(function, operand) => defined(function(operand.evaluate(job, stream)?))?,
            Self::Binary(function, operands) => {
                let left = operands[0].evaluate(job, stream)?;
                defined(function(left, operands[1].evaluate(job, stream)?))?
            }
            Self::If(parts) => {
                let holds = parts[0].evaluate(job, stream)? != 0.0;
                parts[if holds { 1 } else { 2 }].evaluate(job, stream)?
            }
            Self::Choice(options) => options[stream.random_range(0..options.len() as u32) as usize]
                .evaluate(job, stream)?,
            Self::Draw(distribution) => distribution.draw(stream),
            Self::DrawFrom(family, parameters) => {
                distribution(family, parameters, job, stream)?.draw(stream)
            }
            Self::MeanOf(family, parameters) => distribution(family, parameters, job, stream)?.mean,
            Self::Empirical(values) => values[stream.random_range(0..values.len() as u64) as usize],
            Self::Recorded(values) => *values.get(job.number() as usize).ok_or_else(|| {
                Problem::error("bad-data", format!("the data have only {} values", values.len()))
                    .help("run no more jobs than that, or use `empirical`")
            })?,
            Self::Average(options) => {
                let values = options.iter().map(|option| option.evaluate(job, stream));
                values.sum::<Result<f64>>()? / options.len() as f64
            }
        })
    }

    pub fn constant(&self) -> Option<f64> {
        if let Self::Constant(value) = *self { Some(value) } else { None }
    }

    pub fn distribution(&self) -> Option<&Distribution> {
        if let Self::Draw(distribution) = self { Some(distribution) } else { None }
    }

    pub fn is_random(&self) -> bool {
        matches!(self, Self::Choice(_) | Self::Empirical(_) | Self::Draw(_) | Self::DrawFrom(..))
            || self.operands().iter().any(Self::is_random)
    }

    pub fn reads_job(&self) -> bool {
        matches!(self, Self::Attribute(_) | Self::JobNumber | Self::Recorded(_))
            || self.operands().iter().any(Self::reads_job)
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::If(parts) => &parts[..],
            Self::Choice(all)
            | Self::Average(all)
            | Self::DrawFrom(_, all)
            | Self::MeanOf(_, all) => all,
            _ => &[],
        }
    }
}

fn distribution(
    family: &Family,
    parameters: &[Term],
    job: &Job,
    stream: &mut Stream,
) -> Result<Distribution> {
    let mut values = [0.0; 3];
    for (value, parameter) in values.iter_mut().zip(parameters) {
        *value = parameter.evaluate(job, stream)?;
    }
    family.with(&values[..parameters.len()])
}

/// Stops a NaN where it arises: a comparison or `max` would hide it.
#[inline]
fn defined(value: f64) -> Result<f64> {
    if value.is_nan() {
        return Err(Problem::error("undefined-value", "its value is undefined")
            .help("look for a division by zero, or the root of a negative number"));
    }
    Ok(value)
}
