//! The steps that lower the finish: the market, ejection chains and the walk.

use super::budgets::Proofs;
use super::pipeline::SOONEST;
use super::run::Run;
use crate::engine::placement::Placement;
use crate::engine::search::{self, Goal, Market, Walk};
use crate::engine::tuning;
use crate::model::Error;
use crate::random::Random;
use std::ops::RangeInclusive;

const ANY_COUNT: RangeInclusive<usize> = 0..=usize::MAX;

impl<'a> Run<'a> {
    /// A search without proofs, in which the market finds its own prices.
    pub(super) fn search_briefly(&mut self, start: Placement<'a>) -> Result<Placement<'a>, Error> {
        let traded = self.trade(start, None)?;
        self.hand_on();
        if !self.goes_on() {
            return Ok(traded);
        }
        let mut walk = Walk::new(traded, self.auto.seed);
        self.take_turn(&mut walk, &ANY_COUNT);
        for _ in 1..self.turns_worth_taking() {
            self.hand_on();
            if !self.goes_on() {
                break;
            } else if walk.best().finish() > self.best.finish() {
                walk = Walk::new(self.best.clone(), self.auto.seed);
            }
            self.take_turn(&mut walk, &ANY_COUNT);
        }
        Ok(walk.into_best())
    }

    /// Rounds the prices, walks until the plan stalls, raises the bound, and walks on for as long
    /// as the gap is worth. While that is wide, a walk that stalls gives way to another.
    pub(super) fn search(
        &mut self,
        start: Placement<'a>,
        proofs: Proofs,
    ) -> Result<Placement<'a>, Error> {
        if !self.goes_on() {
            return Ok(start);
        }
        let start = self.round_prices(start)?;
        if !self.goes_on() {
            return Ok(start);
        }
        let mut random = Random::new(self.auto.seed ^ self.budgets.patience);
        let mut attempt = Attempt::new(start, ANY_COUNT, &mut random);
        let (mut turns, mut is_proven) = (Turns::default(), false);
        loop {
            let before = attempt.walk.best().finish();
            turns.count(self.take_turn(&mut attempt.walk, &attempt.remote_counts));
            attempt.turns.count(attempt.walk.best().finish() < before);
            if !is_proven && (turns.idle >= tuning::PROOF_WAIT || self.is_spent(turns)) {
                is_proven = true;
                if self.prove(proofs) && self.goes_on() {
                    // The walk has followed poor prices.
                    attempt =
                        Attempt::new(self.round_prices(self.best.clone())?, ANY_COUNT, &mut random);
                    turns = Turns::default();
                }
            }
            if !self.goes_on() || self.is_spent(turns) {
                break;
            }
            let Turns { useful, idle } = attempt.turns;
            if self.gap() > tuning::RESTART_GAP && idle >= useful + tuning::RESTART_WAIT {
                attempt = self.restart(&mut random);
            }
        }
        self.hand_on();
        Ok(attempt.walk.into_best())
    }

    /// A walk is drawn to the nearest remote count that works well, and stays there. So the next
    /// one starts from the best plan, but is held to counts on one side of that plan's.
    fn restart(&self, random: &mut Random) -> Attempt<'a> {
        let (open, count) = (self.open_remote_counts(), self.best.remote_count);
        let (reach, share) = (3.0 + tuning::RESTART_REACH * count as f64, random.unit());
        let away = 1 + (reach * share * share * share) as usize;
        let has_fewer = count >= open.start() + away;
        let has_more = count + away <= *open.end();
        let counts = match random.unit() < tuning::RESTART_UPWARD {
            is_up if has_more && (is_up || !has_fewer) => count + away..=usize::MAX,
            _ if has_fewer => 0..=count - away,
            _ => ANY_COUNT,
        };
        Attempt::new(self.best.clone(), counts, random)
    }

    /// The market's plan at the remote count where the LP's value is lowest.
    fn round_prices(&mut self, start: Placement<'a>) -> Result<Placement<'a>, Error> {
        let count = self.cover.most_promising().map(|(count, _)| count);
        self.trade(start, count)
    }

    /// The remote counts that a better plan could have.
    fn open_remote_counts(&self) -> RangeInclusive<usize> {
        self.cover.remote_counts_within(self.best.finish().saturating_sub(1))
    }

    /// Whether the walks have had the turns that the gap is worth, or have stalled for too long.
    fn is_spent(&self, Turns { useful, idle }: Turns) -> bool {
        let times = (self.gap() / tuning::LONG_WALK_GAP).clamp(1.0, tuning::WIDE_WALK);
        let longer = |turns: u64| (turns as f64 * times) as u64;
        useful + idle >= longer(self.turns_worth_taking())
            || idle >= useful + longer(self.budgets.patience)
    }

    fn turns_worth_taking(&self) -> u64 {
        self.budgets.walk.at(self.gap()) / self.budgets.turn.max(1)
    }

    /// Runs the market. Without a remote count to aim for, it also sets the prices.
    fn trade(
        &mut self,
        start: Placement<'a>,
        remote_target: Option<usize>,
    ) -> Result<Placement<'a>, Error> {
        let mut market = Market::new(start, &self.prices, remote_target);
        for _ in 0..self.budgets.market_runs {
            market.run(&mut self.meter.allow(u64::MAX));
            if !market.breaks_limits() {
                break;
            }
        }
        if remote_target.is_none() {
            self.prices = market.prices();
        }
        let plan = market.into_plan()?;
        self.offer(&plan, SOONEST);
        Ok(plan)
    }

    fn hand_on(&mut self) {
        if self.budgets.chains > 0 && self.goes_on() {
            let (mut plan, enough) = (self.best.clone(), self.good_enough());
            search::hand_on(&mut plan, enough, &mut self.meter.allow(self.budgets.chains));
            self.offer(&plan, SOONEST);
        }
    }

    /// Says whether the walk found a better plan than the run had.
    fn take_turn(&mut self, walk: &mut Walk<'a>, counts: &RangeInclusive<usize>) -> bool {
        let open = self.open_remote_counts();
        let [least, most] =
            [counts.start(), counts.end()].map(|end| *end.clamp(open.start(), open.end()));
        let goal = Goal::soonest(self.good_enough(), self.cover.lp_value(), least..=most);
        walk.run(&self.prices, &goal, &mut self.meter.allow(self.budgets.turn));
        self.offer(walk.best(), SOONEST)
    }
}

/// One walk of a search, and the remote counts that it is held to.
struct Attempt<'a> {
    walk: Walk<'a>,
    remote_counts: RangeInclusive<usize>,
    turns: Turns,
}

impl<'a> Attempt<'a> {
    fn new(
        start: Placement<'a>,
        remote_counts: RangeInclusive<usize>,
        random: &mut Random,
    ) -> Self {
        Self { walk: Walk::new(start, random.bits()), remote_counts, turns: Turns::default() }
    }
}

/// The turns up to the last that found a better plan, and those since.
#[derive(Clone, Copy, Default)]
struct Turns {
    useful: u64,
    idle: u64,
}

impl Turns {
    fn count(&mut self, is_useful: bool) {
        self.idle += 1;
        if is_useful {
            self.useful += std::mem::take(&mut self.idle);
        }
    }
}
