//! What is written reads back the same, and the order of a file does not matter.

use crate::{assert_same, content, converted, read, read_with, two_servers};
use locsched::format::{PlanFile, PlanWriter, Problem};
use locsched::testing::Instances;
use locsched::{Greedy, Instance, Strategy as _};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Map, Value, json};

/// Each task's time on each server, in the file's unit.
fn times(problem: &Problem) -> Vec<Option<String>> {
    let instance = problem.instance();
    let pairs = instance.tasks().flat_map(|task| instance.servers().map(move |on| (task, on.id())));
    pairs.map(|(task, on)| Some(problem.time(task.duration_on(on)?).to_string())).collect()
}

/// The same instance with its servers and tasks in the order of the keys.
fn shuffled(mut file: Value, keys: &[u8]) -> Value {
    let shuffle = |list: &mut Value| {
        let Some(list) = list.as_array_mut() else { return };
        let mut keyed: Vec<_> = keys.iter().zip(list.drain(..)).collect();
        keyed.sort_by_key(|entry| entry.0);
        list.extend(keyed.into_iter().map(|entry| entry.1));
    };
    shuffle(&mut file["servers"]);
    shuffle(&mut file["tasks"]);
    for task in file["tasks"].as_array_mut().unwrap() {
        // A list of durations moves with the servers, since it has the same length and keys.
        ["durations", "replicas", "exclude"].into_iter().for_each(|key| shuffle(&mut task[key]));
    }
    file
}

fn problem_of(instance: Instance) -> Problem {
    Problem::from_instance(instance, 2).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    // A slowdown rounds up to the instance's tick, where a reader picks a finer one.
    #[test]
    fn an_instance_keeps_its_times(instance in Instances::new().slowdowns(false)) {
        let problem = problem_of(instance);
        prop_assert_eq!(times(&read(converted(&problem))), times(&problem));
    }

    #[test]
    fn converting_twice_changes_nothing(instance in Instances::new().max_duration(100_000)) {
        let json = converted(&problem_of(instance));
        prop_assert_eq!(converted(&read(&json)), json);
    }

    #[test]
    fn a_written_plan_passes_its_check(instance in Instances::new().task_limits(false)) {
        let problem = problem_of(instance);
        let plan = Greedy::new().solve(problem.instance()).unwrap();
        let mut json = Vec::new();
        PlanWriter::new(&problem, &plan, "greedy").certificate(true).write_json(&mut json).unwrap();

        let checked = PlanFile::read("plan", json.as_slice()).unwrap().check(&problem).unwrap();
        prop_assert_eq!(checked.score().makespan(), plan.makespan());
        prop_assert_eq!(checked.proven_bound(), Some(plan.lower_bound()));
    }

    #[test]
    fn the_order_of_servers_and_tasks_does_not_matter(
        instance in Instances::new().max_duration(100_000),
        keys in vec(any::<u8>(), 7),
    ) {
        let file = content(&problem_of(instance));
        assert_same(&read(shuffled(file.clone(), &keys).to_string()), &read(file.to_string()), "shuffled");
    }

    // Few letters, so that ids share their starts and their runs of digits.
    #[test]
    fn any_ids_sort_into_one_order(
        ids in btree_set("[019a.é\"\\\\\n]{1,4}", 0..30)
            .prop_flat_map(|ids| Just(Vec::from_iter(ids)).prop_shuffle()),
    ) {
        let entries: Vec<_> = ids.iter().map(|id| format!("{}: 1", json!(id))).collect();
        let problem = read_with(&two_servers(), format!("{{{}}}", entries.join(",")));
        let in_byte_order: Map<_, _> = ids.into_iter().map(|id| (id, json!(1))).collect();
        assert_same(&problem, &read_with(&two_servers(), json!(in_byte_order).to_string()), "order");
        assert_same(&problem, &read(converted(&problem)), "converted");
    }
}

/// Certificates list tasks and servers in this order, so it may never change.
#[test]
fn ids_sort_by_byte_but_with_shorter_numbers_first() {
    let sorted =
        ["-1", "9", "10", "B", "a", "t", "t2", "t2b", "t02", "t10", "t10.9", "t10.10", "é"];
    let timings: Map<_, _> = sorted.iter().map(|&id| (id.to_owned(), json!(1))).collect();
    let problem = read_with(&two_servers(), json!(timings).to_string());
    let names = problem.instance().tasks().map(|task| problem.task_name(task.id()).unwrap());
    assert_eq!(names.collect::<Vec<_>>(), sorted);
}
