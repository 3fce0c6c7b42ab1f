//! All kinds of atomic model as one type, so that a coordinator calls them directly.

use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::frame::{Acceptor, Generator, Transducer};
use crate::runtime::nodes::{
    Action, Call, Dispatcher, Mailbox, Message, Pools, Region, Select, Station, Sync,
};

macro_rules! parts {
    ($($kind:ident),*) => {
        pub(crate) enum Part {
            $($kind(Box<$kind>)),*
        }

        $(impl From<$kind> for Part {
            fn from(model: $kind) -> Self {
                Self::$kind(Box::new(model))
            }
        })*

        impl Part {
            pub fn station(&self) -> &dyn Station {
                match self { $(Self::$kind(model) => &**model),* }
            }

            pub fn station_mut(&mut self) -> &mut dyn Station {
                match self { $(Self::$kind(model) => &mut **model),* }
            }
        }

        impl Reactor for Part {
            type Message = Message;

            #[inline]
            fn alarm(&self) -> Time {
                match self { $(Self::$kind(model) => model.alarm()),* }
            }

            #[inline]
            fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
                match self { $(Self::$kind(model) => model.wake(now, outputs)),* }
            }

            #[inline]
            fn receive(&mut self, now: Time, port: InPort, message: Message, outputs: &mut impl Outputs<Message>) -> Transition {
                match self { $(Self::$kind(model) => model.receive(now, port, message, outputs)),* }
            }
        }
    };
}

parts!(
    Action, Sync, Select, Dispatcher, Call, Region, Pools, Mailbox, Generator, Transducer, Acceptor
);
