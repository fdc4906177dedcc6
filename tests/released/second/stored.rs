//! Plans, certificates and serde forms of version 2 read whole.

use super::fixture;
use crate::stored::read_whole;
use locsched::format::{PlanFile, Reader};
use locsched::{Certificate, Instance, KeyedInstance, KeyedPlan, Plan, RackId, Server, Stop, Task};
use serde_json::{Value, json};
use std::fs;

fn stored(name: &str) -> Value {
    serde_json::from_slice(&fs::read(fixture(&format!("written/{name}.json"))).unwrap()).unwrap()
}

#[test]
fn instances_keep_every_key_and_their_certificates_prove_their_bounds() {
    for name in ["equal", "unrelated", "hotspot", "grown", "mixed"] {
        let problem = Reader::new().read_file(fixture(&format!("written/{name}.json"))).unwrap();
        let mut again = Vec::new();
        problem.write_json(&mut again).unwrap();
        assert_eq!(serde_json::from_slice::<Value>(&again).unwrap(), stored(name), "{name}");

        let plan = PlanFile::read_file(fixture(&format!("written/{name}-plan.json"))).unwrap();
        let certificate: Certificate = read_whole(&stored(&format!("{name}-plan"))["certificate"]);
        let proven = plan.check(&problem).unwrap().proven_bound();
        assert_eq!(proven, Some(certificate.lower_bound()), "{name}");
    }
}

#[test]
fn serde_forms_are_written_back_as_they_were() {
    let instance: Instance = read_whole(&stored("serde-instance"));
    let plan: Plan = read_whole(&stored("serde-plan"));
    assert_eq!(instance.score(plan.assignment()).unwrap().loads(), plan.loads());
    assert_eq!(plan.certificate().unwrap().verify(&instance), Ok(plan.lower_bound()));

    let instance: KeyedInstance<String, String> = read_whole(&stored("serde-keyed-instance"));
    let plan: KeyedPlan<String, String> = read_whole(&stored("serde-keyed-plan"));
    assert_eq!(instance.instance().score(plan.assignment()).unwrap().loads(), plan.loads());
    assert_eq!(instance.rack_keys(), ["east"]);

    let server = Server::new().slots(3).rack(RackId::new(1));
    assert_eq!(read_whole::<Server>(&stored("serde-server")), server);
    let task = Task::new(5).replicas([1]).rack_transfer(2).transfer(3).input(4, [2]);
    assert_eq!(read_whole::<Task<u8>>(&stored("serde-task")), task);
    assert_eq!(read_whole::<Stop>(&json!("solver_failed")), Stop::SolverFailed);
}
