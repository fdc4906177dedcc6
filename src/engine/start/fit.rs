//! Brings a plan within the cap in one pass, and disturbs it as little as the preferences ask.

use super::evict::evictions;
use super::fill::fill_lanes;
use super::list::{Dealer, LOCAL};
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::table::{NOWHERE, Table};
use crate::model::{Error, Lists, Pair};

/// What a plan is fitted to.
#[derive(Clone, Copy)]
pub(crate) struct Fit<'a> {
    pub(crate) objective: Objective<'a>,
    /// The penalty to reckon with.
    pub(crate) delay: u64,
    pub(crate) precision: Precision,
}

/// How little room the evictions should leave in a lane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// More than need be, so that a slightly different cap evicts the same tasks.
    Coarse,
    /// What the shortest task that is enough leaves.
    Plain,
    /// At most this, even if that takes one more task.
    Within(u64),
}

impl<'a> Fit<'a> {
    pub(crate) fn plain(objective: Objective<'a>, delay: u64) -> Self {
        Self { objective, delay, precision: Precision::Plain }
    }
}

/// Every task at its anchor, if it may still run there. The others have no lane.
pub(crate) fn previous<'a>(table: &'a Table<'a>) -> Placement<'a> {
    let instance = table.instance;
    let known_lane = |task: usize| {
        let anchor = table.anchors[task];
        let lanes = (anchor.server != NOWHERE).then(|| instance.lanes_of(anchor.server as usize));
        lanes.and_then(|mut lanes| lanes.nth(anchor.slot as usize)).map_or(NOWHERE, |l| l as u32)
    };
    let mut dealer = Dealer::new(Placement::new(table, known_lane), 0);
    (0..table.len()).for_each(|task| dealer.put_on(task, table.anchors[task].server));
    dealer.plan
}

/// Evicts tasks from the lanes that end after the cap, and places all that have no lane.
/// The result passes the cap if a task found no room.
pub(crate) fn fit<'a>(start: Placement<'a>, terms: Fit) -> Result<Placement<'a>, Error> {
    let objective = terms.objective;
    fit_by(start, terms, |dealer, task, may_be_remote| {
        let choice = dealer.choose(task, if may_be_remote { objective.cap } else { LOCAL })?;
        let fits = choice.end() <= objective.cap && (may_be_remote || !choice.pair.remote);
        fits.then_some((choice.lane(), choice.pair))
    })
}

/// `room` finds a lane where a task ends by the cap, and is told whether it may be remote there.
pub(super) fn fit_by<'a>(
    start: Placement<'a>,
    terms: Fit,
    mut room: impl FnMut(&mut Dealer, usize, bool) -> Option<(usize, Pair)>,
) -> Result<Placement<'a>, Error> {
    let Fit { objective, delay, .. } = terms;
    let (table, mut dealer) = (start.table, Dealer::new(start, delay));
    let is_late = |dealer: &Dealer, lane: u32| {
        dealer.plan.loads.get(lane as usize).is_some_and(|l| l.finish(dealer.delay) > objective.cap)
    };
    // Another copy of its data, or another slot of its server, costs a task nothing.
    for task in 0..table.len() {
        let lane = dealer.plan.lanes[task];
        if is_late(&dealer, lane)
            && let Some((other, pair)) = room(&mut dealer, task, false)
            && (objective.first() == Some(Preference::Local)
                || dealer.plan.server_of(other) == dealer.plan.server_of(lane as usize))
        {
            dealer.plan.shift(task, other, pair);
        }
    }

    let late = (0..).zip(&dealer.plan.lanes).filter(|&(_, &lane)| is_late(&dealer, lane));
    let late = Lists::grouped(dealer.plan.loads.len(), late.map(|(t, &l)| (l as usize, t)));
    let least = table.pools.open_lanes().iter().map(|&l| dealer.plan.loads[l as usize].at(delay));
    let most_room = objective.cap.saturating_sub(least.min().unwrap_or(0));
    for lane in (0..late.len()).filter(|&lane| !late.get(lane).is_empty()) {
        for task in evictions(&dealer, terms, lane, late.get(lane), most_room) {
            dealer.plan.lift(task);
        }
    }

    // Each remote task pays the same penalty, so the short ones gain most by staying home.
    let mut dealer = Dealer::new(dealer.plan, delay);
    for task in (0..table.len()).rev() {
        if dealer.plan.lanes[task] == NOWHERE
            && table.view(task).needs_data()
            && let Some((lane, pair)) = room(&mut dealer, task, false)
        {
            dealer.put(task, lane, pair);
        }
    }
    if let Precision::Within(waste) = terms.precision {
        fill_lanes(&mut dealer, objective.cap, waste);
        dealer = Dealer::new(dealer.plan, delay);
    }
    for task in 0..table.len() {
        let anywhere =
            |dealer: &mut Dealer| dealer.choose(task, objective.cap).map(|c| (c.lane(), c.pair));
        if dealer.plan.lanes[task] == NOWHERE
            && let Some((lane, pair)) =
                room(&mut dealer, task, true).or_else(|| anywhere(&mut dealer))
        {
            dealer.put(task, lane, pair);
        }
    }
    dealer.place_the_rest()
}
