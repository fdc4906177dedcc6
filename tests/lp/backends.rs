//! The conformance suite passes on our back ends, and fails on broken ones.

use locsched::Error;
use locsched::lp::*;
use locsched::testing::{check_backend, check_milp_backend};
use std::process::Command;

on_every_backend!(conforms);

fn conforms(backend: impl LpBackend + MilpBackend + Sync) {
    check_backend(&backend).unwrap();
    check_milp_backend(&backend).unwrap();
}

/// C libraries write past the test harness's capture, so this watches a process of its own.
#[test]
fn no_backend_prints() {
    let mut suite = Command::new(std::env::current_exe().unwrap());
    let output = suite.args(["backends::conforms", "--nocapture", "--quiet"]).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let from_harness = |line: &str| {
        line.trim_matches('.').is_empty()
            || line.starts_with("running ")
            || line.starts_with("test ")
    };
    assert!(output.status.success() && !printed.contains("running 0"), "{printed}");
    assert!(printed.lines().all(from_harness), "{printed}");
}

/// A back end whose answers are altered.
struct Altered<F>(F);

impl<F: Fn(&Problem, Outcome) -> Result<Outcome, Failure>> LpBackend for Altered<F> {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        self.0(problem, Minilp::new().solve(problem)?)
    }
}

/// It also ignores integrality.
impl<F: Fn(&Problem, Outcome) -> Result<Outcome, Failure>> MilpBackend for Altered<F> {
    fn solve_milp(&self, lp: &Problem, _: &MilpLimits) -> Result<MilpOutcome, Failure> {
        self.solve(lp).map(MilpOutcome::Finished)
    }
}

type Alteration = fn(&Problem, Outcome) -> Result<Outcome, Failure>;

#[test]
fn the_suite_names_the_promise_that_is_broken() {
    let flaws: [(Alteration, &str); 4] = [
        (|_, _| panic!("on purpose"), "finds a known optimum"),
        (
            |_, outcome| {
                if outcome == Outcome::Infeasible { Err("lost".into()) } else { Ok(outcome) }
            },
            "reports infeasibility",
        ),
        // What an interior-point method gives for the 6 × 6 assignment problem.
        (
            |lp, outcome| match lp.variables().len() {
                36 => Ok(Outcome::Optimal(vec![1.0 / 6.0; 36])),
                _ => Ok(outcome),
            },
            "returns a vertex",
        ),
        (
            |lp, outcome| Ok(if lp.variables().len() > 36 { Outcome::Infeasible } else { outcome }),
            "copes with durations from 1 to 10^13",
        ),
    ];
    for (alteration, check) in flaws {
        assert_eq!(check_backend(&Altered(alteration)).unwrap_err().check, check);
    }
    let relaxing = Altered::<Alteration>(|_, outcome| Ok(outcome));
    assert_eq!(check_milp_backend(&relaxing).unwrap_err().check, "finds a whole optimum");
}

#[test]
fn a_problem_that_could_crash_a_solver_cannot_be_built() {
    let unit = Variable::continuous(1.0, 1.0);
    let row = |terms: &[(usize, f64)], bound| vec![Constraint::at_most(terms.to_vec(), bound)];
    let cases = [
        (vec![], vec![], "the number of variables"),
        (vec![Variable::continuous(f64::NAN, 1.0)], vec![], "a cost"),
        (vec![Variable::continuous(1.0, f64::INFINITY)], vec![], "an upper bound"),
        (vec![Variable::integer(1.0, -1.0)], vec![], "an upper bound"),
        (vec![unit], row(&[(0, 1e13)], 1.0), "a weight"),
        (vec![unit], row(&[(0, 1.0)], f64::NAN), "a constraint's bound"),
        (vec![unit], row(&[], 1.0), "a constraint's number of terms"),
        (vec![unit], row(&[(1, 1.0)], 1.0), "a term's variable"),
        (vec![unit], row(&[(0, 1.0), (0, 1.0)], 1.0), "a term's variable"),
    ];
    for (variables, constraints, culprit) in cases {
        let result = Problem::new(variables, constraints);
        assert!(
            matches!(result, Err(Error::OutOfRange { name, .. }) if name == culprit),
            "{culprit}"
        );
    }
}

/// A thread takes the name of the one that starts it, and HiGHS's pool lives as long as that one.
#[cfg(all(feature = "highs", target_os = "linux"))]
#[test]
fn highs_starts_no_thread() {
    let namesakes = || {
        let lp = Problem::new(vec![Variable::continuous(-1.0, 1.0)], Vec::new()).unwrap();
        assert_eq!(Highs::new().solve(&lp).unwrap(), Outcome::Optimal(vec![1.0]));
        let threads = std::fs::read_dir("/proc/self/task").unwrap();
        let names = threads.filter_map(|task| std::fs::read(task.ok()?.path().join("comm")).ok());
        names.filter(|name| name == b"calls-highs\n").count()
    };
    let caller = std::thread::Builder::new().name("calls-highs".into()).spawn(namesakes);
    assert_eq!(caller.unwrap().join().unwrap(), 1);
}
