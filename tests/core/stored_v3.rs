//! The serde forms of groups, needs and capacities.

use crate::stored_v2::{assert_comes_back, bytes, fixture};
use crate::{assign, seeded};
use locsched::testing::{Instances, optimum};
use locsched::{Error, Group, Instance, KeyedInstance, KeyedPlan, Plan, Server, Task};
use proptest::prelude::*;

fn sample() -> KeyedInstance<String, String> {
    let mut builder = KeyedInstance::<String, String>::builder();
    builder.add_server("a".into(), Server::new().slots(2));
    builder.add_server("b".into(), Server::new());
    builder.add_rack("east".into(), ["a".into()]);
    builder.add_rack("west".into(), ["b".into()]);
    builder.set_capacity("a".into(), "disk", 500);
    builder.add_group("shard-7", Group::new().max_per_rack(1).max_per_server(1));
    builder.add_group("db", Group::new().setup(5).ready(["west".into()]));
    for copy in ["copy-1", "copy-2"] {
        builder.add_task(copy.into(), Task::new(9).group("shard-7").need("disk", 40));
    }
    builder.add_task("test".into(), Task::new(3).group("db"));
    builder.build().unwrap()
}

struct Fixed;

impl locsched::Strategy for Fixed {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        Plan::new(instance, assign(instance, &[0, 1, 0]).with_slots(instance, [0, 0, 1])?)
    }
}

#[test]
fn version_3_keeps_its_form() {
    let instance = sample();
    let read = |name: &str| std::fs::read(format!("tests/fixtures/v3/{name}")).unwrap();
    let text = |name| String::from_utf8(read(name)).unwrap();
    assert_eq!(instance, fixture(&text("serde-keyed-instance.json")));
    assert_eq!(bytes(&instance), read("keyed-instance.bincode"));

    let plan: KeyedPlan<String, String> = fixture(&text("serde-keyed-plan.json"));
    assert_eq!(plan.loads(), instance.solve_with(&Fixed).unwrap().loads());
    assert_eq!(bytes(&plan), read("keyed-plan.bincode"));
    assert_eq!(plan.slot_loads_of("a")[1].setup, 5);
    assert_eq!(plan.certificate().unwrap().verify(instance.instance()), Ok(plan.lower_bound()));
    assert_comes_back(&instance);
    assert_comes_back(&plan);
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn everything_with_rules_comes_back(instance in Instances::full().rules(true).tasks(0..=5)) {
        assert_comes_back(&instance);
        instance.tasks().for_each(|task| assert_comes_back(&Task::from(task)));
        instance.groups().for_each(|group| assert_comes_back(&Group::from(group)));
        if let Some(best) = optimum(&instance) {
            let plan = Plan::new(&instance, best.assignment().clone()).unwrap();
            assert_comes_back(&plan);
            plan.loads().iter().for_each(assert_comes_back);
        }
    }
}
