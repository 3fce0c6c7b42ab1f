//! What your code sees of a job at its node.

use rand::RngExt;

use super::Outcome;
use super::edits::Context;
use crate::runtime::devs::Time;
use crate::runtime::expr::{Job, Value};
use crate::runtime::text::suggest;

/// A job's token at a node.
pub struct Visit<'a> {
    pub(super) job: &'a mut Job,
    pub(super) now: Time,
    pub(super) context: &'a mut Context,
}

impl Visit<'_> {
    /// The arrival's number, from 0.
    pub fn job(&self) -> u64 {
        self.job.number()
    }

    /// The time, in the model's unit.
    pub fn now(&self) -> f64 {
        self.context.unit.units(self.now)
    }

    /// The value of an attribute or a variable that is a number.
    pub fn get(&self, name: &str) -> Outcome<f64> {
        match self.context.legend.value(name, self.job)? {
            Value::Number(number) => Ok(number),
            Value::Text(_) => Err(format!("`{name}` is text; read it with `text`").into()),
        }
    }

    /// The value of an attribute or a variable that is text.
    pub fn text(&self, name: &str) -> Outcome<String> {
        match self.context.legend.value(name, self.job)? {
            Value::Text(text) => Ok(text),
            Value::Number(_) => Err(format!("`{name}` is a number; read it with `get`").into()),
        }
    }

    /// Writes an attribute that is a number. The diagram or the experiment must declare it.
    pub fn set(&mut self, attribute: &str, value: f64) -> Outcome {
        if value.is_nan() {
            return Err(format!("`{attribute}` is set to NaN").into());
        }
        self.job.attributes.set(self.context.legend.number_attribute(attribute)?, value, self.now);
        Ok(())
    }

    /// The job's value of a type of your own, if it has one.
    pub fn data<T: 'static>(&self) -> Option<&T> {
        self.job.attributes.data()
    }

    /// The same to change, starting from the default. Where tokens join, the one changed last is kept.
    pub fn data_mut<T: Clone + Default + Send + Sync + 'static>(&mut self) -> &mut T {
        self.job.attributes.data_mut(self.now)
    }

    /// A number from 0 up to 1, from the node's own stream, which repeats with the seed.
    pub fn random(&mut self) -> f64 {
        self.context.stream.random()
    }

    /// Adds an observation to one of the node's [measures](super::Measured).
    pub fn record(&mut self, measure: &str, value: f64) -> Outcome {
        let Some(tally) = self.context.tallies.iter_mut().find(|tally| tally.name == measure)
        else {
            let known = suggest(measure, self.context.tallies.iter().map(|tally| tally.name));
            return Err(format!("`{measure}` is not among the node's MEASURES; {known}").into());
        };
        if !value.is_finite() {
            return Err(format!("`{measure}` cannot record {value}").into());
        }
        (tally.sum, tally.count) = (tally.sum + value, tally.count + 1.0);
        Ok(())
    }
}
