//! The steps of `Auto`, in order.

use super::{Auto, Outcome};
use crate::{Error, Greedy, Instance, Strategy};

pub(super) fn run(_: &Auto, instance: &Instance) -> Result<Outcome, Error> {
    let plan = Greedy.solve(instance)?;
    Ok(Outcome { range_bounds: vec![(0..=instance.most_remote, plan.lower_bound())], plan })
}
