//! Stored plans and serde forms read whole. `tests/formats/fixtures.rs` reads the other fixtures.

use crate::fixture;
use locsched::format::{PlanFile, Reader};
use locsched::{
    Certificate, Evidence, Instance, KeyedInstance, KeyedPlan, Plan, Server, Stop, Task,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::fs;

fn stored(name: &str) -> Value {
    serde_json::from_slice(&fs::read(fixture(name)).unwrap()).unwrap()
}

/// Reads a value, which must be written back as it was.
#[track_caller]
pub fn read_whole<T: Serialize + DeserializeOwned>(stored: &Value) -> T {
    let value = T::deserialize(stored).unwrap();
    assert_eq!(&json!(value), stored);
    value
}

#[test]
fn the_certificates_of_generated_instances_prove_their_bounds() {
    for name in ["unrelated", "hotspot", "grown", "mixed"] {
        let problem = Reader::new().read_file(fixture(&format!("written/{name}.json"))).unwrap();
        let file = format!("written/{name}-plan.json");
        let checked = PlanFile::read_file(fixture(&file)).unwrap().check(&problem).unwrap();
        let certificate: Certificate = read_whole(&stored(&file)["certificate"]);
        assert_eq!(checked.proven_bound(), Some(certificate.lower_bound()), "{name}");
    }
}

#[test]
fn serde_forms_are_written_back_as_they_were() {
    read_whole::<Instance>(&stored("serde-instance.json"));
    read_whole::<Plan>(&stored("serde-plan.json"));
    read_whole::<KeyedInstance<String, u32>>(&stored("serde-keyed-instance.json"));
    read_whole::<KeyedPlan<String, u32>>(&stored("serde-keyed-plan.json"));
    for name in ["plan.json", "limits-plan.json", "crowded-plan.json"] {
        read_whole::<Certificate>(&stored(name)["certificate"]);
    }

    let server = json!({"load": 3, "slowdown": 1.5, "max_tasks": 2});
    assert_eq!(read_whole::<Server>(&server), Server::new().load(3).slowdown(1.5).max_tasks(2));
    let task = json!({"work": {"duration": 5}, "replicas": ["a"], "transfer": 1, "exclude": ["b"]});
    let expected = Task::new(5).replicas(["a".to_owned()]).transfer(1).exclude(["b".to_owned()]);
    assert_eq!(read_whole::<Task<String>>(&task), expected);
}

#[test]
fn a_plan_keeps_its_stop_and_its_evidence() {
    let stops = [
        // A plan is optimal by its bound, whatever ended the search.
        ("finished", 2100, Stop::Optimal),
        ("gap_reached", 2099, Stop::GapReached),
        ("finished", 2000, Stop::Finished),
        ("time_limit", 2000, Stop::TimeLimit),
        ("cancelled", 2000, Stop::Cancelled),
    ];
    for (word, bound, stop) in stops {
        for (kind, evidence) in [("solver", Evidence::Solver), ("strategy", Evidence::Strategy)] {
            let mut form = stored("serde-plan.json");
            (form["stop"], form["bound"]) = (json!(word), json!({kind: bound}));
            let plan: Plan = read_whole(&form);
            assert_eq!((plan.stop(), plan.evidence(), plan.lower_bound()), (stop, evidence, bound));
        }
    }
}
