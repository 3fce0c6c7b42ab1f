//! Parallel DEVS: atomic and coupled models, and the coordinators that run them.
//!
//! Nothing here knows of activity diagrams. Implement [`Atomic`], put the models in a [`Coupled`]
//! model, and give that to a [`Coordinator`] or to [`Realtime`]. The example `crossroads` is a guide.
//!
//! ```
//! use actdevs::runtime::devs::*;
//!
//! /// Sends what it hears, plus one, five ticks later.
//! struct Player { ball: Option<u32> }
//!
//! impl Atomic for Player {
//!     type Message = u32;
//!
//!     fn time_advance(&self) -> Time {
//!         if self.ball.is_some() { Time::from_ticks(5) } else { Time::NEVER }
//!     }
//!     fn output(&self, outputs: &mut impl Outputs<u32>) {
//!         outputs.send(OutPort(0), self.ball.unwrap_or(0) + 1);
//!     }
//!     fn internal(&mut self) -> Transition {
//!         self.ball = None;
//!         Ok(())
//!     }
//!     fn external(&mut self, _elapsed: Time, bag: &[Input<u32>]) -> Transition {
//!         self.ball = Some(bag[0].message);
//!         Ok(())
//!     }
//! }
//!
//! let mut game = Coupled::new("game");
//! let left = game.add("left", Player { ball: Some(0) });
//! let right = game.add("right", Player { ball: None });
//! game.couple(left.output(OutPort(0)), right.input(InPort(0)));
//! game.couple(right.output(OutPort(0)), left.input(InPort(0)));
//!
//! let mut coordinator = Flat::new(game);
//! coordinator.run_until(Time::from_ticks(15), &mut ())?;
//! assert_eq!(coordinator.models()[1].ball, Some(3));
//! # Ok::<(), Failure>(())
//! ```

mod atomic;
mod calendar;
mod classic;
mod coordinator;
mod coupled;
mod flat;
mod fused;
mod hierarchical;
mod inlet;
pub(crate) mod protocol;
mod reactor;
mod realtime;
mod threaded;
mod time;
mod tray;
mod wall;
mod wiring;

pub(crate) use atomic::catching;
pub use atomic::{Atomic, Fault, InPort, Input, OutPort, Outputs, Transition};
pub use classic::Classic;
pub use coordinator::{Coordinator, Failure, Observer, TransitionKind};
pub use coupled::{Component, Coupled, Sink, Source};
pub use flat::Flat;
pub(crate) use fused::Fused;
pub use hierarchical::Hierarchical;
pub(crate) use inlet::Bell;
pub use inlet::{Inlet, Stopper};
pub(crate) use reactor::{Reactive, Reactor};
pub use realtime::{Ending, Realtime};
pub use threaded::Threaded;
pub(crate) use threaded::{GRAIN, Paced, Shareable};
pub use time::Time;
pub(crate) use tray::Reusable;
pub use wall::{JumpingClock, Lateness, WallClock};
pub(crate) use wiring::Coupling;
