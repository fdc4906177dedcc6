//! One run of the local search: which step to try next, and the best plan so far.

use super::Neighbourhood;
use super::state::State;
use super::step::Stepper;
use super::weights::Weights;
use crate::control::Budget;
use crate::engine::search::Placement;
use crate::random::Random;
use std::cmp::Ordering;
use std::ops::RangeInclusive;

/// What a walk looks for.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// A lower makespan, down to `enough`, with a remote count in the range.
    Sooner { enough: u64, remote_counts: RangeInclusive<usize> },
    /// Fewer remote tasks, down to `enough`, at no higher makespan.
    FewerRemote { enough: usize },
    /// A makespan of at most this, with no step that is not needed for it.
    Within { makespan: u64 },
}

/// A run's settings. No one choice suits every instance, so each run draws its own.
struct Temper {
    weight_floor: f64,
    /// The factor on a weight when no step helps.
    growth: f64,
    /// How much prices count against overload.
    thrift: f64,
    /// The share of the way from the best makespan to the goal at which the target is set.
    ambition: f64,
    /// The share of the steps that start from any server, overloaded or not.
    stroll: f64,
    /// What any overload counts besides its ticks, in tasks. Where loads come in steps of a whole
    /// task, one tick too many would otherwise never be worth a move.
    fine: f64,
}

impl Temper {
    fn draw(around: &Neighbourhood, goal: &Goal, random: &mut Random) -> Self {
        let mut between = |low: f64, high: f64| low * libm::pow(high / low, random.unit());
        let (weight_floor, growth) = (between(0.1, 0.5), 1.0 + between(0.15, 0.6));
        let (thrift, ambition, stroll) = match goal {
            Goal::Within { .. } => (between(0.2, 0.4), 1.0, 0.0),
            _ => (between(0.25, 3.0), 0.3 * random.unit(), 0.03),
        };
        let fine = if around.tasks_are_alike { (3.0 * random.unit() - 1.0).max(0.0) } else { 0.0 };
        Self { weight_floor, growth, thrift, ambition, stroll, fine }
    }
}

pub(crate) struct Walk<'a> {
    state: State<'a>,
    stepper: Stepper,
    random: Random,
    best: Vec<u32>,
    /// The makespan and remote count to beat. They are those of `best`, or were found elsewhere.
    record: (u64, usize),
}

impl<'a> Walk<'a> {
    pub(crate) fn new(start: &Placement<'a>, seed: u64) -> Self {
        let mut random = Random::new(seed);
        Self {
            state: State::new(start),
            stepper: Stepper::new(start.servers.len(), random.bits()),
            random,
            best: start.servers.clone(),
            record: start.rank(),
        }
    }

    /// The walk's best plan and its rank, if that is below a `rank` that it was given to beat.
    pub(crate) fn better_than(&self, rank: (u64, usize)) -> Option<((u64, usize), &[u32])> {
        (self.record < rank).then_some((self.record, &self.best))
    }

    /// Takes note of a plan found elsewhere, so that the walk aims below it.
    pub(crate) fn beat(&mut self, rank: (u64, usize)) {
        self.record = self.record.min(rank);
    }

    /// Walks on from where it stands, with fresh weights, until the goal or the budget's end.
    pub(crate) fn run(&mut self, around: &Neighbourhood, goal: &Goal, budget: &mut Budget) {
        const STEP_OVERHEAD: usize = 16;
        let temper = Temper::draw(around, goal, &mut self.random);
        let mut weights = Weights::new(around, temper.weight_floor, temper.fine);
        let (tasks, servers) = (self.best.len(), self.state.excess.len());
        let (mut since_review, mut since_progress) = (0, 0);
        let mut open = self.aim(goal, temper.ambition);
        while open {
            let work = STEP_OVERHEAD + self.step(around, &temper, &mut weights);
            (since_review, since_progress) = (since_review + work, since_progress + work);
            open = budget.spend(work);
            if self.keep_if_best() {
                open &= self.aim(goal, temper.ambition);
                since_progress = 0;
            } else if since_review > 16 * servers {
                self.review_allowance(goal, &weights);
                weights.fade(around);
                since_review = 0;
            }
            // A few tasks soon run out of steps that weights can unlock; many never do.
            if temper.stroll > 0.0 && since_progress / tasks > tasks.saturating_mul(4 * tasks) {
                self.kick(around);
                since_progress = 0;
            }
        }
    }

    /// Tries to ease one overload, and raises its weight if it cannot. Returns the work.
    fn step(&mut self, around: &Neighbourhood, temper: &Temper, weights: &mut Weights) -> usize {
        const REMOTE_TRIES: usize = 8;
        let Self { state, stepper, random, .. } = self;
        stepper.begin(temper.thrift * weights.inflation());
        let troubles = state.overloaded().len() + usize::from(state.is_too_remote());
        let pick = random.below(troubles);
        if troubles == 0 || random.unit() < temper.stroll {
            stepper.relieve_server(state, around, weights, random.below(state.excess.len()));
        } else if let Some(&server) = state.overloaded().get(pick) {
            if !stepper.relieve_server(state, around, weights, server as usize) {
                weights.grow(server as usize, temper.growth);
            }
        } else {
            let count = state.remote_tasks().len();
            let moved = (0..count.min(REMOTE_TRIES)).any(|_| {
                let task = state.remote_tasks()[random.below(count)];
                stepper.move_task(state, around, weights, task)
            });
            if !moved {
                weights.grow_allowance(temper.growth);
            }
        }
        stepper.work()
    }

    /// Sends a few tasks anywhere, whatever that costs.
    fn kick(&mut self, around: &Neighbourhood) {
        for _ in 0..3 {
            let task = self.random.below(self.best.len());
            let server = self.random.below(self.state.excess.len());
            if let Some(pair) = around.pair(task, server)
                && self.state.placement.has_place(server)
            {
                self.state.shift(task, server, pair);
            }
        }
    }

    /// Sets the next target. Says whether there is still one to reach.
    fn aim(&mut self, goal: &Goal, ambition: f64) -> bool {
        let ((makespan, remote_count), allowance) = (self.record, self.state.allowance);
        let (target, allowance) = match *goal {
            Goal::Sooner { enough, ref remote_counts } if makespan > enough => {
                let stride = (ambition * (makespan - 1 - enough) as f64) as u64;
                (
                    makespan - 1 - stride,
                    allowance.clamp(*remote_counts.start(), *remote_counts.end()),
                )
            }
            Goal::FewerRemote { enough } if remote_count > enough => (makespan, remote_count - 1),
            Goal::Within { makespan: most } if makespan > most => (most, allowance),
            _ => return false,
        };
        self.state.measure_against(target, allowance);
        true
    }

    fn keep_if_best(&mut self) -> bool {
        let (placement, overloaded) = (&self.state.placement, self.state.overloaded());
        let delay = placement.delay();
        let too_high = |&server: &u32| {
            (placement.loads[server as usize].at(delay), placement.remote_count) >= self.record
        };
        // The first two tests only spare the last, which reads every server.
        if self.state.is_too_remote()
            || overloaded.iter().any(too_high)
            || placement.rank() >= self.record
        {
            return false;
        }
        self.record = placement.rank();
        self.state.copy_to(&mut self.best);
        true
    }

    /// Allows more or fewer remote tasks, if that lowers the weighted overload.
    fn review_allowance(&mut self, goal: &Goal, weights: &Weights) {
        let State { ref placement, target, allowance, .. } = self.state;
        let (fewest, most) = match goal {
            Goal::Sooner { remote_counts, .. } => (*remote_counts.start(), *remote_counts.end()),
            Goal::Within { .. } => (0, usize::MAX),
            Goal::FewerRemote { .. } => return,
        };
        let overload = |allowance: usize| {
            let delay = placement.instance.delay(allowance);
            let loads = placement.loads.iter().map(|load| load.at(delay).saturating_sub(target));
            loads
                .zip(&weights.servers)
                .map(|(over, weight)| weights.fined(over as f64) * weight)
                .sum::<f64>()
                + placement.remote_count.saturating_sub(allowance) as f64 * weights.allowance
        };
        let wanted = placement.remote_count.clamp(fewest, most);
        let other = match wanted.cmp(&allowance) {
            Ordering::Less => return self.state.measure_against(target, wanted),
            Ordering::Equal if wanted == fewest => return,
            Ordering::Equal => wanted - 1,
            Ordering::Greater => wanted.min(allowance + 2 + allowance / 256),
        };
        if overload(other) < overload(allowance) {
            self.state.measure_against(target, other);
        }
    }
}
