//! A back end's failure costs no plan, makes no bound false, and is told when it matters.

use crate::optima::{is_optimal, with_a_divisor};
use crate::paper::{longest, promised, unlimited};
use crate::{for_all, for_share, one_home};
use locsched::generate::Cluster;
use locsched::lp::*;
use locsched::testing::check_plan;
use locsched::*;
use proptest::{prop_assert, prop_assert_eq};
use std::cell::Cell;
use std::io;

/// What a faulty back end says in place of the answer.
type Fault = fn(&lp::Problem) -> Result<Outcome, Failure>;

const FAULTS: [Fault; 5] = [
    |_| Err("out of licences".into()),
    |_| Ok(Outcome::Infeasible),
    |_| Ok(Outcome::Optimal(Vec::new())),
    |lp| Ok(Outcome::Optimal(vec![f64::NAN; lp.variables().len()])),
    |lp| Ok(Outcome::Optimal(vec![0.0; lp.variables().len()])),
];

/// Minilp, but for the calls that `strikes` picks by their number, from 0.
struct Faulty<F> {
    fault: Fault,
    strikes: F,
    calls: Cell<usize>,
}

impl<F: Fn(usize) -> bool> Faulty<F> {
    fn new(fault: Fault, strikes: F) -> Self {
        Self { fault, strikes, calls: Cell::new(0) }
    }

    fn strike(&self, problem: &lp::Problem) -> Option<Result<Outcome, Failure>> {
        (self.strikes)(self.calls.replace(self.calls.get() + 1)).then(|| (self.fault)(problem))
    }
}

impl<F: Fn(usize) -> bool> LpBackend for Faulty<F> {
    fn solve(&self, problem: &lp::Problem) -> Result<Outcome, Failure> {
        self.strike(problem).unwrap_or_else(|| Minilp::new().solve(problem))
    }
}

impl<F: Fn(usize) -> bool> MilpBackend for Faulty<F> {
    fn solve_milp(&self, lp: &lp::Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        match self.strike(lp) {
            Some(answer) => answer.map(MilpOutcome::Finished),
            None => Minilp::new().solve_milp(lp, limits),
        }
    }
}

#[test]
fn a_backend_that_always_fails_leaves_the_greedy_plan() {
    // Greedy ends at 7 and the simple bound is 6, so the plan cannot be called optimal.
    let instance = one_home(2, [3, 3, 2, 2, 2], Penalty::none());
    let causes = ["out of licences", "called a feasible problem infeasible"];
    let causes = causes.into_iter().chain(["is not a solution"; 3]);
    for (fault, cause) in FAULTS.into_iter().zip(causes) {
        let backend = Faulty::new(fault, |_| true);
        let strategies: [&dyn Strategy; 5] = [
            &Exact::new(&backend).cold_start(),
            &Algorithm1::new(&backend),
            &Algorithm2::new(&backend),
            &Algorithm2::new(&backend).as_published(),
            &Accelerated::new(&backend),
        ];
        for strategy in strategies {
            let plan = strategy.solve(&instance).unwrap();
            check_plan(&plan, &instance).unwrap();
            let found = (plan.makespan(), plan.lower_bound(), plan.stop());
            assert_eq!(found, (7, 6, Stop::SolverFailed));
            let told = plan.solver_failure().unwrap().to_string();
            assert!(told.contains(cause), "{told}");
        }
    }
}

#[test]
fn the_caller_gets_the_backends_own_error_unless_a_retry_made_it_good() {
    let instance = one_home(2, [3, 3, 2, 2, 2], Penalty::none());
    let fault: Fault = |_| Err(Box::new(io::Error::from(io::ErrorKind::NotConnected)));
    let plan = Algorithm2::new(Faulty::new(fault, |_| true)).solve(&instance).unwrap();
    let error = plan.solver_failure().unwrap().downcast_ref::<io::Error>().unwrap();
    assert_eq!(error.kind(), io::ErrorKind::NotConnected);

    let stored: Plan = serde_json::from_str(&serde_json::to_string(&plan).unwrap()).unwrap();
    assert_eq!((&stored, stored.solver_failure().is_none()), (&plan, true));

    let retried = Algorithm2::new(Faulty::new(fault, |call| call == 0)).solve(&instance).unwrap();
    assert!(retried.solver_failure().is_none());
}

#[test]
fn exact_outlives_failures_and_false_claims_of_infeasibility() {
    for_share(4, (with_a_divisor(), 0..FAULTS.len(), 0..3_usize), |(instance, fault, struck)| {
        let backend = Faulty::new(FAULTS[fault], |call| call % 3 == struck);
        is_optimal(&Exact::new(backend).cold_start(), &instance)
    });
}

#[test]
fn exact_keeps_what_it_found_before_its_backend_died() {
    let (improved, failed) = (Cell::new(0), Cell::new(0));
    for_all((with_a_divisor(), 1..6_usize), |(instance, working_calls)| {
        let dying = Faulty::new(FAULTS[0], |call| call >= working_calls);
        let plan = Exact::new(dying).cold_start().solve(&instance)?;
        check_plan(&plan, &instance)?;
        let start = Greedy::new().solve(&instance)?.makespan();
        prop_assert!(plan.makespan() <= start);
        if plan.stop() != Stop::Optimal {
            prop_assert_eq!(plan.stop(), Stop::SolverFailed);
            failed.set(failed.get() + 1);
            improved.set(improved.get() + usize::from(plan.makespan() < start));
        }
        Ok(())
    });
    assert!(improved.get() > 0, "none of {} failed runs improved on its start", failed.get());
}

/// With presolve it misses the best solutions: it forbids the first variable that the optimum uses.
struct CarelessPresolve;

impl MilpBackend for CarelessPresolve {
    fn solve_milp(&self, lp: &lp::Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        let honest = Minilp::new().solve_milp(lp, limits)?;
        let MilpOutcome::Finished(Outcome::Optimal(values)) = &honest else { return Ok(honest) };
        let mut variables = lp.variables().to_vec();
        if limits.allows_presolve()
            && let Some(used) = values.iter().position(|&value| value > 0.0)
        {
            variables[used].upper = 0.0;
        }
        Minilp::new().solve_milp(&lp::Problem::new(variables, lp.constraints().into())?, limits)
    }
}

#[test]
fn exact_takes_no_single_optimum_on_trust() {
    for_share(4, with_a_divisor(), |instance| {
        is_optimal(&Exact::new(CarelessPresolve).cold_start(), &instance)
    });
}

#[test]
fn theorem_1_outlives_two_failures_in_every_three_calls() {
    for_all((unlimited(), 0..FAULTS.len()), |(instance, fault)| {
        let backend = Faulty::new(FAULTS[fault], |call| call % 3 < 2);
        let (plan, report) = Algorithm1::new(backend).solve_with_report(&instance)?;
        check_plan(&plan, &instance)?;
        prop_assert!(plan.makespan() <= promised(&instance));
        prop_assert!(report.within_theorem_1 && plan.stop() != Stop::SolverFailed, "{report:?}");
        Ok(())
    });
}

/// Its answers meet every constraint, and are as far from optimal as can be.
struct Contrary;

impl LpBackend for Contrary {
    fn solve(&self, problem: &lp::Problem) -> Result<Outcome, Failure> {
        let variables = problem.variables().iter().map(|v| Variable::continuous(-v.cost, v.upper));
        Minilp::new().solve(&lp::Problem::new(variables.collect(), problem.constraints().into())?)
    }
}

#[test]
fn a_plan_that_lost_theorem_1_says_so() {
    let doubted = Cell::new(0);
    for_all((unlimited(), 0..4_usize), |(instance, working_calls)| {
        let dying = Faulty::new(FAULTS[0], |call| call >= working_calls);
        for backend in [&dying as &dyn LpBackend, &Contrary] {
            let (plan, report) = Algorithm2::new(backend).solve_with_report(&instance)?;
            check_plan(&plan, &instance)?;
            if report.within_theorem_1 {
                prop_assert!(plan.makespan() <= promised(&instance));
            } else {
                prop_assert_eq!(plan.stop(), Stop::SolverFailed);
                prop_assert!(plan.solver_failure().is_some());
                doubted.set(doubted.get() + 1);
            }
        }
        Ok(())
    });
    assert!(doubted.get() > 0, "the sample never leaves the guarantee in doubt");
}

/// Servers that differ only in speed make microlp's values drift off the constraints.
#[test]
fn minilp_copes_with_servers_of_a_few_speeds() {
    let instance = Cluster::mixed(40, 40).instance(17).unwrap();
    let (plan, report) = Algorithm1::new(Minilp::new()).solve_with_report(&instance).unwrap();
    assert!(report.within_theorem_1 && plan.stop() != Stop::SolverFailed, "{report:?}");
    let one_task = longest(&instance) + instance.delay(instance.task_count());
    assert!(plan.makespan() <= plan.lower_bound() + one_task);
}

/// Here microlp's values drift by 10⁻⁸, which is enough to add edges to a vertex's support.
#[test]
#[ignore = "solves 400 LPs of 4,000 variables"]
fn minilps_answers_round_as_vertices() {
    for seed in [6, 14] {
        let instance = generate::PaperClass::unrelated(200, 20).instance(seed).unwrap();
        let published = Algorithm2::new(Minilp::new()).as_published();
        let (_, report) = published.solve_with_report(&instance).unwrap();
        assert_eq!(report.stages.count(rounding::Stage::NotAVertex), 0);
    }
}
