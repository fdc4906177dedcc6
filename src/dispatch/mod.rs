//! Hands out tasks while the job runs, and stays ahead when the estimates are wrong.
//!
//! A [`Dispatcher`] starts from a plan. It learns each server's speed from the tasks that end,
//! keeps improving the plan for what is pending, and tells each idle server what to run. It has no
//! clock, thread or I/O: you pass the time in, and the same calls give the same answers.
//!
//! ```
//! use locsched::dispatch::{Dispatcher, Next};
//! use locsched::{Instance, Server, Task};
//!
//! let mut cluster = Instance::builder();
//! let [healthy, sick] = [Server::new(); 2].map(|server| cluster.add_server(server));
//! (0..4).for_each(|_| _ = cluster.add_task(Task::new(10)));
//! let mut dispatcher = Dispatcher::new(cluster.build()?)?;
//!
//! // The plan is two tasks each, but one server hangs on its first.
//! let Next::Run(hanging) = dispatcher.next_task(sick, 0)? else { unreachable!() };
//! let mut now = 0;
//! loop {
//!     match dispatcher.next_task(healthy, now)? {
//!         Next::Run(task) => {
//!             now += 10;
//!             dispatcher.finished(task, now)?;
//!         }
//!         Next::Wait { until, .. } => now = until,
//!         _ => break,
//!     }
//! }
//! assert_eq!(dispatcher.unfinished(), 1); // The other server has run three.
//! dispatcher.finished(hanging, 50)?;
//! # Ok::<(), locsched::Error>(())
//! ```
//!
//! [`KeyedDispatcher`] does the same by your own keys, with [`Duration`](std::time::Duration)s.

mod changes;
mod choices;
mod dispatcher;
mod keyed;
mod moves;
mod order;
mod placement;
mod preferences;
mod prices;
mod queue;
mod running;
mod schedule;
mod search;
mod settings;
mod speeds;
mod tuning;

pub use changes::Displaced;
pub use dispatcher::{Dispatcher, Next};
pub use keyed::KeyedDispatcher;
pub use settings::Settings;
pub use speeds::Speed;
