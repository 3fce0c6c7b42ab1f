//! All kinds of atomic model as one type, so that a coordinator calls them directly.

use crate::runtime::devs::{Fault, InPort, OutPort, Outputs, Reactor, Time, Transition};
use crate::runtime::frame::{Acceptor, Generator, Transducer};
use crate::runtime::nodes::{
    Action, Call, Dispatcher, Ejected, Mailbox, Message, Pools, Region, Select, Station, Sync,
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

            fn has_alarm(&self) -> bool {
                match self { $(Self::$kind(model) => model.has_alarm()),* }
            }

            fn relays(&self, port: InPort) -> Option<OutPort> {
                match self { $(Self::$kind(model) => model.relays(port)),* }
            }

            fn count_relayed(&mut self, messages: u64) {
                match self { $(Self::$kind(model) => model.count_relayed(messages)),* }
            }

            fn alarm(&self) -> Time {
                match self { $(Self::$kind(model) => model.alarm()),* }
            }

            fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
                self.wake_and_rearm(now, outputs).map(|_| ())
            }

            fn receive(&mut self, now: Time, port: InPort, message: &Message, outputs: &mut impl Outputs<Message>) -> Transition {
                self.receive_and_rearm(now, port, message, outputs).map(|_| ())
            }

            #[inline(always)]
            fn wake_and_rearm(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Result<Time, Fault> {
                match self { $(Self::$kind(model) => model.wake_and_rearm(now, outputs)),* }
            }

            #[inline(always)]
            fn receive_and_rearm(
                &mut self,
                now: Time,
                port: InPort,
                message: &Message,
                outputs: &mut impl Outputs<Message>,
            ) -> Result<Option<Time>, Fault> {
                match self { $(Self::$kind(model) => model.receive_and_rearm(now, port, message, outputs)),* }
            }
        }
    };
}

parts!(
    Action, Sync, Select, Dispatcher, Call, Ejected, Region, Pools, Mailbox, Generator, Transducer,
    Acceptor
);
