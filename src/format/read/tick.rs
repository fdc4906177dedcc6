//! Chooses the tick: the coarsest power of ten that keeps a file's times exact.

use super::draft::{Draft, PenaltyEntry};
use crate::format::Decimal;
use crate::format::limits::MOST_DECIMALS;

/// What a draft's times ask of the tick. Both are exponents of ten.
pub(super) struct TickRange {
    /// Any tick up to this keeps every time exact, and every duration × slowdown.
    pub(super) exact: i32,
    /// No finer tick is allowed, or could hold the largest time.
    pub(super) finest: i32,
}

/// The highest powers of 2 and of 5 that divide all the numbers seen; `None` while all are zero.
///
/// Counting the two apart shows that 2 × 1.5 needs no decimal.
#[derive(Clone, Copy, Default)]
struct Divisor(Option<[i32; 2]>);

impl Divisor {
    fn meet(&mut self, powers: Option<[i32; 2]>) {
        self.0 = match (self.0, powers) {
            (Some([a, b]), Some([c, d])) => Some([a.min(c), b.min(d)]),
            (one, other) => one.or(other),
        };
    }
}

/// The slowdown as an instance holds it.
pub(super) fn rounded_slowdown(slowdown: Decimal) -> Decimal {
    Decimal::new(slowdown.to_ticks(-MOST_DECIMALS), -MOST_DECIMALS)
}

impl TickRange {
    pub(super) fn of(draft: &Draft) -> Self {
        let [mut all, mut slowed, mut slowdowns] = [Divisor::default(); 3];
        let mut largest = Decimal::ZERO;
        let mut note = |divisor: &mut Divisor, time: Decimal| {
            divisor.meet(time.twos_and_fives());
            if time.magnitude() >= largest.magnitude() {
                largest = largest.max(time);
            }
        };
        for server in &draft.servers.entries {
            server.load.times().iter().for_each(|&time| note(&mut all, time));
            slowdowns.meet(server.slowdown.map_or(Decimal::ONE, rounded_slowdown).twos_and_fives());
        }
        for task in &draft.tasks {
            note(&mut slowed, task.duration.unwrap_or_default());
            note(&mut all, task.transfer);
        }
        let delays = match &draft.penalty {
            &PenaltyEntry::Linear { base, per_remote_task } => &[base, per_remote_task][..],
            PenaltyEntry::Table(table) => table,
        };
        let per_server = draft.durations.items().iter().map(|(_, time)| time);
        let transfers = draft.rack_transfers.items().iter().chain(draft.input_transfers.items());
        draft.rules.setups().for_each(|time| note(&mut all, time));
        per_server.chain(transfers).chain(delays).for_each(|&time| note(&mut all, time));

        all.meet(slowed.0);
        all.meet(slowed.0.zip(slowdowns.0).map(|([a, b], [c, d])| [a + c, b + d]));
        let mut finest = -MOST_DECIMALS;
        while largest.to_ticks(finest) > crate::model::Instance::MAX_LOAD {
            finest += 1;
        }
        Self { exact: all.0.map_or(0, |[twos, fives]| twos.min(fives)), finest }
    }
}
