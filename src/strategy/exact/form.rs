//! The ways to pose one question, so that no one slip of a solver decides the answer.

/// A bound is believed only as far as both opinions have reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Opinion {
    /// The model as it stands, which is the fastest to search.
    First,
    /// The model in another order and with other digits, with no presolve, and with a way out that
    /// makes it feasible: "infeasible" is then a failure, and never a proof.
    Second,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Form {
    pub(super) opinion: Opinion,
    /// How many forms have failed before this one.
    pub(super) retries: usize,
    /// How many of those failed since the last answer.
    pub(super) failures_in_a_row: usize,
}

/// The bits of the longest time in coarse units, and of a digit. Smaller weights are easier on a
/// solver's arithmetic, but far slower to search, so they are used only while it keeps failing.
const BITS: [(u32, u32); 4] = [(16, 10), (13, 8), (10, 6), (7, 4)];

impl Form {
    /// Each size of weights gets two tries, in two orders.
    pub(super) const COUNT: usize = 2 * BITS.len();

    pub(super) fn unit_bits(self) -> u32 {
        BITS[self.failures_in_a_row / 2].0
    }

    pub(super) fn digit_bits(self) -> u32 {
        BITS[self.failures_in_a_row / 2].1 - self.opinion as u32
    }

    /// The seed for the order of the variables and constraints.
    pub(super) fn order(self) -> usize {
        2 * self.retries + self.opinion as usize
    }

    pub(super) fn allows_presolve(self) -> bool {
        self.opinion == Opinion::First && self.failures_in_a_row.is_multiple_of(2)
    }
}
