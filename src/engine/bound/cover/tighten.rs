//! Raises the ranges to the LP's value, with as few sets of prices as will do.
//!
//! Near the best remote count, one set of tick prices serves every range, each with a remote price
//! of its own. What a range then lacks is either its width's fault, and it is cut, or the prices'.

use super::{Aim, Cover, Span, Stage};
use crate::control::Budget;
use crate::engine::bound::priced::{Priced, whole_prices};
use crate::engine::price::{DualPrices, Precision, Relaxation, maximise};
use crate::engine::table::Table;
use crate::engine::tuning;
use crate::model::Delay;
use crate::proof::Proof;
use std::rc::Rc;

/// The exact pass for the prices that were last tried.
type Cache<'a> = Option<(Rc<DualPrices>, Priced<'a>)>;

impl Cover<'_> {
    /// Solves the LP at the remote count of a good plan, and then raises the weakest range with
    /// new prices, or by cutting it, until `aim` is met.
    pub(crate) fn tighten(
        &mut self,
        centre: usize,
        start: &DualPrices,
        aim: Aim,
        budget: &mut Budget,
    ) {
        let (most, mut cache) = (self.table.instance.most_remote, None);
        let factor = if self.is_linear() { 1.0 } else { tuning::TABLE_TOLERANCE };
        let aim = Aim { tolerance: aim.tolerance * factor, ..aim };
        let allowed_loss = aim.tolerance * aim.finish as f64 / 2.0;
        if self.spans[0].prices.is_none() {
            let around = |reach: usize| (centre.saturating_sub(reach), (centre + reach).min(most));
            let is_narrow = |&reach: &usize| self.width_loss(around(reach)) <= allowed_loss;
            let reaches =
                (0..).map(|doublings| 1 << doublings).take_while(|&reach| reach <= 2 * most);
            let (first, last) = around(reaches.take_while(is_narrow).last().unwrap_or(0));
            [first, last + 1].into_iter().for_each(|cut| self.split(cut));
            let (index, start) = (self.span_at(centre), Rc::new(start.clone()));
            self.spans[index].prices = Some(start);
            self.solve(index, centre, aim, &mut cache, budget);
        }
        while !budget.is_spent() {
            let may_cut = self.spans.len() < tuning::MOST_RANGES;
            let index = self.weakest();
            let span @ &Span { first, last, bound, stage, .. } = &self.spans[index];
            let (lacking, loss) = (self.goal(aim) - bound as f64, self.width_loss((first, last)));
            let centre = self.lowest.map_or(centre, |(_, count)| count);
            let outward = self.outward_cut(span, centre);
            match stage {
                _ if lacking <= 0.0 => return,
                _ if may_cut && loss > allowed_loss && outward.is_some() => {
                    outward.into_iter().for_each(|cut| self.split(cut))
                }
                Stage::Untried => self.try_prices(index, aim, &mut cache, budget),
                _ if may_cut
                    && (loss > lacking / 2.0 || (stage == Stage::Own && !self.is_flat(span))) =>
                {
                    self.split(first.midpoint(last) + 1)
                }
                Stage::Tried => self.solve(index, centre, aim, &mut cache, budget),
                Stage::Own => return,
            }
        }
    }

    /// The bound to reach: what is enough, or nearly all that prices can prove.
    fn goal(&self, aim: Aim) -> f64 {
        // A value at the finish is only where the proof was cut off.
        let lowest = self.lowest.filter(|&(value, _)| value < aim.finish as f64);
        let provable = lowest.map_or(f64::MAX, |(value, _)| value * (1.0 - aim.tolerance));
        provable.min(aim.enough as f64).floor()
    }

    /// About how many ticks of bound a range loses by having one proof for all its counts.
    fn width_loss(&self, (first, last): (usize, usize)) -> f64 {
        let instance = self.table.instance;
        let tasks = if self.is_linear() { (last - first) as f64 / 4.0 } else { last as f64 };
        let rise = (instance.delay(last) - instance.delay(first)) as f64;
        rise * tasks / self.table.pools.open_lanes().len() as f64
    }

    /// The bound rises away from the centre, so a range may be wider the further out it lies. This
    /// is where to cut one that is too wide to be worth a try.
    fn outward_cut(&self, span: &Span, centre: usize) -> Option<usize> {
        let cut = match span.first > centre {
            true => centre + tuning::RANGE_GROWTH * (span.first - centre),
            false => centre
                .saturating_sub(tuning::RANGE_GROWTH * centre.checked_sub(span.last + 1)?.max(1))
                .max(1),
        };
        (span.first < cut
            && cut <= span.last
            && span.prices.is_some()
            && span.stage == Stage::Untried)
            .then_some(cut)
    }

    /// Whether one set of prices gives a bound at each count of a range, and not one for all.
    fn is_linear(&self) -> bool {
        matches!(self.table.instance.delay, Delay::Linear { .. })
    }

    /// Makes prices for a range, tries them, and hands them on to the ranges beyond it.
    fn solve<'t>(
        &mut self,
        index: usize,
        centre: usize,
        aim: Aim<'t>,
        cache: &mut Cache<'t>,
        budget: &mut Budget,
    ) {
        let Span { first, last, .. } = self.spans[index];
        let count = match self.is_flat(&self.spans[index]) {
            true => last,
            false if (first..=last).contains(&centre) => centre,
            false => first.midpoint(last),
        };
        let loss = if self.is_linear() { self.width_loss((first, last)) } else { 0.0 };
        let enough = self.goal(aim) * (1.0 + aim.tolerance / 2.0) + loss;
        let sharpness =
            if self.lowest.is_none() { tuning::COLD_SHARPNESS } else { tuning::WARM_SHARPNESS };
        let precision =
            Precision { sharpness: sharpness.min(aim.sharpness)..=aim.sharpness, enough };
        if count != centre {
            *cache = None;

            self.choose_start(index, count, count < centre, aim, budget);
        }
        let (delay, wait_ratio) = (self.table.instance.delay(count), aim.wait_ratio);
        let rises = if self.lowest.is_none() && count == centre { aim.rises } else { &[] };
        let relaxation =
            Relaxation { finish: aim.finish - 1, delay, most_remote: count, wait_ratio, rises };
        if let Some(prices) = &mut self.spans[index].prices {
            let mut best = maximise(aim.table, relaxation, prices, &precision, budget);
            // Where most prices are zero, the dual has a crease that an ascent cannot leave.
            if aim.starts_twice && best.1 < enough {
                let fresh = DualPrices::by_speed(aim.table.instance);
                let cold = Precision { sharpness: tuning::COLD_SHARPNESS..=aim.sharpness, enough };
                let other = maximise(aim.table, relaxation, &fresh, &cold, budget);
                best = if other.1 > best.1 { other } else { best };
            }
            *prices = Rc::new(best.0);
        }
        self.try_prices(index, aim, cache, budget);

        let mut value = self.spans[index].bound;
        if let Some((_, priced)) = cache
            .as_ref()
            .filter(|_| !self.is_flat(&self.spans[index]) && (value as f64) < self.goal(aim))
        {
            value = value.max(priced.bound(count, count).0);
        }
        // A value that the budget cut short would mislead the search.
        if self.lowest.is_none_or(|(lowest, _)| (value as f64) < lowest && !budget.is_spent()) {
            self.lowest = Some((value as f64, count));
        }
        self.spans[index].stage = if budget.is_spent() { Stage::Tried } else { Stage::Own };
        let prices = self.spans[index].prices.clone();
        let hand_on =
            |span: &mut Span| (span.prices, span.stage) = (prices.clone(), Stage::Untried);
        let (below, above) = self.spans.split_at_mut(index);
        let is_other = |span: &&mut Span| span.stage != Stage::Own;
        if first <= centre {
            below.iter_mut().rev().take_while(is_other).for_each(hand_on);
        }
        if last >= centre {
            above[1..].iter_mut().take_while(is_other).for_each(hand_on);
        }
    }

    /// With too few remote tasks, only the servers that hold the data limit the bound, and the
    /// others are nearly free. With more, all count. The ascent is slow to get from one of these
    /// states to the other, so it starts in the one that proves more.
    fn choose_start(
        &mut self,
        index: usize,
        count: usize,
        has_fewer: bool,
        aim: Aim,
        budget: &mut Budget,
    ) {
        let (table, work) = (aim.table, pass_work(aim.table));
        let Some(prices) = &mut self.spans[index].prices else { return };
        let other = match has_fewer {
            true => prices.without_floors(table, aim.wait_ratio),
            false => prices.with_floors(table.instance),
        };
        budget.spend(4 * work);
        let [first, second] = [&**prices, &other].map(|prices| {
            Priced::new(table, whole_prices(prices), aim.finish - 1).bound(count, count)
        });
        let (_, best) = if second.0 > first.0 { second } else { first };
        let mut place: Vec<_> = best.place.iter().map(|&place| place as f64).collect();
        place.resize(best.tick.len(), 0.0);
        let tick = best.tick.iter().map(|&tick| f64::from(tick)).collect();
        *prices = Rc::new(DualPrices { tick, place, remote: best.remote as f64 });
    }

    /// Works out exactly what the range's prices prove.
    fn try_prices<'t>(
        &mut self,
        index: usize,
        aim: Aim<'t>,
        cache: &mut Cache<'t>,
        budget: &mut Budget,
    ) {
        let (table, work) = (aim.table, pass_work(aim.table));
        let span = &mut self.spans[index];
        span.stage = Stage::Tried;
        let Some(prices) = span.prices.as_ref().filter(|_| budget.clock().stop().is_none()) else {
            return budget.end();
        };

        cache.take_if(|(cached, _)| !Rc::ptr_eq(cached, prices));
        let (_, priced) = cache.get_or_insert_with(|| {
            budget.spend(work);
            (Rc::clone(prices), Priced::new(table, whole_prices(prices), aim.finish - 1))
        });
        budget.spend(work);
        let (bound, prices) = priced.bound(span.first, span.last);
        if bound > span.bound {
            (span.bound, span.proof) = (bound, Rc::new(Proof::Prices(prices)));
        }
    }
}

fn pass_work(table: &Table) -> usize {
    tuning::DUAL_WORK_PER_OFFER * table.offer_count
        + tuning::DUAL_WORK_PER_PRICE * table.pools.seller_count()
}
