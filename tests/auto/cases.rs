//! Small files that catch the common mistakes of schedulers. Brute force confirms each figure.

use locsched::format::Reader;
use locsched::testing::{check_plan, optimum};

fn assert_best(name: &str, makespan: u64, fewest_remote: usize) {
    let path =
        format!("{}/tests/auto/cases/{}.json", env!("CARGO_MANIFEST_DIR"), name.replace('_', "-"));
    let problem = Reader::new().read_file(path).unwrap();
    let instance = problem.instance();
    let expected = (makespan.into(), fewest_remote);

    let best = optimum(instance).unwrap();
    assert_eq!((problem.time(best.makespan()), best.remote_count()), expected);
    let plan = locsched::solve(instance).unwrap();
    check_plan(&plan, instance).unwrap();
    assert_eq!((problem.time(plan.makespan()), plan.remote_count()), expected);

    if instance.delay(instance.task_count()) == 0 {
        assert!(plan.loads().iter().all(|load| load.task_count > 0), "a server is left empty");
    }
}

macro_rules! cases {
    ($($name:ident: $makespan:expr, $fewest_remote:expr;)+) => {$(
        #[test]
        fn $name() {
            assert_best(stringify!($name), $makespan, $fewest_remote);
        }
    )+};
}

cases! {
    all_zero_durations: 0, 0;
    busy_owner: 70, 4;
    free_network_still_prefers_local: 10, 2;
    hub_listed_first: 20, 0;
    nanoseconds_beside_hours: 5_400_000_000_006, 3;
    one_giant_task: 90, 0;
    replicas_on_dead_nodes: 18, 2;
    rounding_overshoots_budget: 12, 2;
    scarce_replica_comes_last: 10, 0;
}
