//! Every strategy of the crate passes the conformance check that the crate exports.

use locsched::baseline::{Bar, Hds, Mb};
use locsched::testing::{Instances, Violation, check_strategy};
use locsched::{Auto, Effort, Greedy, Strategy};

/// Equal durations get a run of their own, since BAR and MB refuse most other instances.
fn conforms(strategy: impl Strategy) -> Result<(), Violation> {
    check_strategy(&strategy, Instances::new())?;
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
    auto_quick: Auto::new().effort(Effort::Quick),
    auto_normal: Auto::new(),
    hds: Hds::new(),
    bar: Bar::new(),
    mb: Mb::new(),
}
