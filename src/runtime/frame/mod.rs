//! The experimental frame: a generator of jobs, a transducer that measures them, and an acceptor.

mod acceptor;
mod generator;
mod roster;
mod stream;
mod transducer;

pub(crate) use acceptor::Acceptor;
pub(crate) use generator::Generator;
pub(crate) use stream::Stream;
pub(crate) use transducer::Transducer;
