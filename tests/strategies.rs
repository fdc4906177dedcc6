//! Every strategy of the crate passes the conformance check that the crate exports.

use locsched::baseline::{Bar, BoundedLoad, Hds, LocalFirst, Mb, Shed};
use locsched::lp::Minilp;
use locsched::testing::{Instances, Violation, check_strategy};
use locsched::{Accelerated, Algorithm1, Algorithm2, Auto, Effort, Exact, Greedy, Strategy};

/// Equal durations get a run of their own, since BAR and MB refuse most other instances.
fn conforms(strategy: impl Strategy) -> Result<(), Violation> {
    check_strategy(&strategy, Instances::new())?;
    check_strategy(&strategy, Instances::full())?;
    let equal = Instances::new().equal_durations(true).exclusions(false).task_limits(false);
    check_strategy(&strategy, equal)
}

macro_rules! conformance {
    ($($name:ident: $strategy:expr,)+) => {$(
        #[test]
        fn $name() -> Result<(), Violation> {
            conforms($strategy)
        }
    )+};
}

conformance! {
    greedy: Greedy::new(),
    local_first: LocalFirst::new(),
    bounded_load: BoundedLoad::new(),
    shed: Shed::new(),
    auto_quick: Auto::new().effort(Effort::Quick),
    auto_normal: Auto::new(),
    algorithm_1: Algorithm1::new(Minilp::new()),
    algorithm_2: Algorithm2::new(Minilp::new()),
    accelerated: Accelerated::new(Minilp::new()),
    exact: Exact::new(Minilp::new()),
    hds: Hds::new(),
    bar: Bar::new(),
    mb: Mb::new(),
}
