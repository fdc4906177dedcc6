//! `--algorithm`, `--backend`, and the flags that only some algorithms take.

use crate::{Folder, SMALL, assert_has, makespan};
use locsched::baseline::{Bar, Hds, Mb};
use locsched::format::{PlanWriter, Reader};
use locsched::lp::Minilp;
use locsched::{
    Accelerated, Algorithm1, Algorithm2, Assignment, Auto, Effort, Exact, Greedy, Strategy,
};
use std::collections::HashSet;

/// Returns where the plan has the tasks.
#[track_caller]
fn assert_runs(folder: &Folder, file: &str, choice: &str, strategy: impl Strategy) -> Assignment {
    let problem = Reader::new().read_file(folder.path(file)).unwrap();
    let plan = strategy.solve(problem.instance()).unwrap();
    let mut expected = Vec::new();
    let name = choice.split(' ').next().unwrap();
    PlanWriter::new(&problem, &plan, name).write_json(&mut expected).unwrap();

    let printed = folder.run(&format!("solve {file} --json --algorithm {choice}")).text();
    assert_eq!(printed, String::from_utf8(expected).unwrap());
    folder.pipe(&printed, &format!("check {file} -")).text();
    plan.assignment().clone()
}

#[test]
fn each_algorithm_prints_the_librarys_plan_and_it_passes_check() {
    let folder = Folder::new();
    let (sample, lp) = ("cluster.json", Minilp::default());
    let tuned = Auto::new().effort(Effort::Quick).seed(3);
    assert_runs(&folder, sample, "auto --effort quick --seed 3", tuned);
    assert_runs(&folder, sample, "auto --target-gap 0.5", Auto::new().target_gap(0.5));
    assert_runs(&folder, sample, "greedy", Greedy::new());
    assert_runs(&folder, sample, "hds --seed 3", Hds::new().seed(3));
    assert_runs(&folder, sample, "accelerated", Accelerated::new(lp));
    assert_runs(&folder, sample, "accelerated --as-published", Accelerated::new(lp).as_published());
    assert_runs(&folder, "small.json", "exact", Exact::new(lp));

    folder.run("generate equal --tasks 60 --output equal.json").text();
    assert_runs(&folder, "equal.json", "bar", Bar::new());
    assert_runs(&folder, "equal.json", "mb", Mb::new());
}

#[test]
fn the_papers_two_algorithms_and_their_two_modes_are_told_apart() {
    let (folder, file, lp) = (Folder::new(), "in.json", Minilp::default());
    folder.run("generate unrelated --tasks 20 --servers 8 --seed 39 --penalty-per-remote-task 1 -o in.json").text();
    let plans = HashSet::from([
        assert_runs(&folder, file, "algorithm1", Algorithm1::new(lp)),
        assert_runs(&folder, file, "algorithm2", Algorithm2::new(lp)),
        assert_runs(&folder, file, "algorithm1 --as-published", Algorithm1::new(lp).as_published()),
        assert_runs(&folder, file, "algorithm2 --as-published", Algorithm2::new(lp).as_published()),
    ]);
    assert_eq!(plans.len(), 4, "on this instance, one could pass for another");
}

#[test]
fn a_back_end_works_or_names_its_feature() {
    let folder = Folder::new();
    let built =
        [("minilp", true), ("highs", cfg!(feature = "highs")), ("cbc", cfg!(feature = "cbc"))];
    for (backend, compiled_in) in built {
        let solve = |algorithm| {
            folder.run(&format!(
                "solve small.json --json --algorithm {algorithm} --backend {backend}"
            ))
        };
        if compiled_in {
            // The output parses, so the solver printed nothing of its own.
            assert_eq!(makespan(&solve("exact").json()), 20.0);
            for algorithm in ["algorithm1", "algorithm2", "accelerated"] {
                folder.pipe(&solve(algorithm).text(), "check small.json -").text();
            }
        } else {
            solve("exact").fails(2, &[&format!("--features cli,{backend}")]);
        }
    }
}

#[test]
fn a_setting_with_nothing_to_tune_gets_a_warning() {
    let folder = Folder::new();
    for flag in "--effort=quick --time-limit=1 --target-gap=0 --seed=1 --threads=1 --backend=minilp"
        .split(' ')
    {
        let (name, _) = flag.split_once('=').unwrap();
        let run = folder.run(&format!("solve small.json --algorithm greedy {flag}"));
        assert_has(&run.warns(&format!("{name} does not apply to greedy")), &["makespan"]);
    }
    folder.run("solve small.json --effort quick --time-limit 0.1").warns("--effort");
}

#[test]
fn a_kind_of_plan_that_the_algorithm_cannot_make_is_refused() {
    let folder = Folder::new();
    folder.run("solve small.json --as-published").fails(2, &["--as-published", "algorithm1"]);
    folder.run("solve small.json --algorithm exact --previous x").fails(2, &["only to auto"]);
    folder.run("solve cluster.json --algorithm bar").fails(2, &["cannot solve"]);
    let limited = SMALL.replace(r#""a"}"#, r#""a", "max_tasks": 1}"#);
    folder.pipe(&limited, "solve - --algorithm algorithm2").fails(2, &["max_tasks"]);
}

#[test]
fn the_papers_algorithms_take_a_time_limit() {
    let folder = Folder::new();
    for algorithm in ["algorithm1", "algorithm2", "accelerated"] {
        let run = folder.run(&format!("solve cluster.json --algorithm {algorithm} --time-limit 0"));
        assert_has(&run.text(), &["at the time limit"]);
    }
}
