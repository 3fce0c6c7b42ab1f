//! A model as a file that other tools, or people, go on with.

pub(crate) mod experiment;
pub(crate) mod xmi;
