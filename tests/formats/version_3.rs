//! Groups, needs and capacities in instance JSON and in tables.

use crate::two_servers;
use crate::{assert_refused, assert_same, assert_warns, content, converted, read, read_with};
use locsched::format::ReadErrorKind::{Ambiguous, BadValue, Invalid, Missing, Repeated};
use locsched::format::{PlanFile, Problem, Reader, ServerTable};
use locsched::testing::Instances;
use proptest::strategy::{Strategy, ValueTree};
use serde_json::json;

const INSTANCE: &str = include_str!("../fixtures/v3/instance.json");
const TASKS: &str = include_str!("../fixtures/v3/tasks.csv");
const SERVERS: &str = include_str!("../fixtures/v3/servers.csv");

fn with_servers(table: &str) -> Reader {
    Reader::new().server_table(ServerTable::read("servers", table.as_bytes()).unwrap())
}

#[test]
fn version_3_keeps_its_bytes() {
    let problem = read(INSTANCE);
    assert_eq!(converted(&problem), INSTANCE);
    assert_warns(&problem, &[]);
    assert_same(&read(INSTANCE.replace("\"version\": 3,", "")), &problem, "no version");
}

#[test]
fn plans_of_version_3_keep_their_proofs() {
    let suite = include_str!("../fixtures/v3/suite-instance.json");
    let plans =
        [include_str!("../fixtures/v3/plan.json"), include_str!("../fixtures/v3/suite-plan.json")];
    for (instance, plan) in [INSTANCE, suite].into_iter().zip(plans) {
        let checked = PlanFile::read("plan", plan.as_bytes()).unwrap().check(&read(instance));
        assert!(checked.unwrap().proven_bound().is_some());
    }
}

#[test]
fn tables_say_the_same() {
    let tables = read_with(&with_servers(SERVERS), TASKS);
    assert_same(&tables, &read(INSTANCE), "a column for each resource");
    assert_warns(&tables, &[]);
    for cell in ["disk=4 ram=2", "disk:4;ram:2", "\"{'disk': 4, 'ram': 2}\""] {
        let problem = read_with(&two_servers(), format!("id,duration,needs\nt,1,{cell}\n"));
        assert_eq!(content(&problem)["tasks"][0]["needs"], json!({"disk": 4, "ram": 2}), "{cell}");
    }
    let bare =
        read_with(&with_servers("id,capacity\na,5\nb,5\n"), "id,duration,needs\nt,1,4\nu,1,4");
    assert!(bare.instance().has_rules());
}

#[test]
fn columns_that_only_share_a_name_with_a_rule_are_passed_over_as_before() {
    let table = "id,duration,group,needs_review,needs,ready\nt,1,red,yes,build,no\n";
    let problem = read_with(&two_servers(), table);
    assert_warns(&problem, &["ignored 4 columns"]);
    assert_eq!(content(&problem)["version"], 1);
}

#[test]
fn a_check_counts_setups_and_names_the_broken_rule() {
    let check = |[first, second, test]: [&str; 3]| {
        let plan = json!({"assignment": {"copy-1": first, "copy-2": second, "test": test}});
        let (plan, problem) = (PlanFile::read("plan", plan.to_string().as_bytes()), read(INSTANCE));
        let checked = plan.unwrap().check(&problem);
        checked.map_or_else(|e| e.to_string(), |c| problem.time(c.score().makespan()).to_string())
    };
    assert_eq!(check(["a", "b", "b"]), "17.5");
    assert!(check(["b", "b", "b"]).contains("\"b\" gets 2 tasks of group \"shard-7\""));
    let message = "server \"a\" need 5075 of \"disk, in units of 0.01\", but it holds 5050";
    assert!(check(["a", "b", "a"]).contains(message));
}

#[test]
fn a_name_on_one_side_only_gets_a_warning() {
    let problem = read(INSTANCE.replace("{\"disk\": 50.5}", "{\"dsik\": 50.5}"));
    assert_warns(
        &problem,
        &["tasks need \"disk\", but no server", "\"dsik\", which no task needs"],
    );
}

#[test]
fn amounts_with_too_many_digits_round_to_the_safe_side() {
    let problem = read(
        r#"{"servers": [{"id": "a", "capacity": {"m": 9000000000000000000.9}}],
            "tasks": [{"id": "t", "duration": 1, "needs": {"m": 0.1}}]}"#,
    );
    assert_warns(&problem, &["needs were rounded up"]);
    let content = content(&problem);
    assert_eq!(content["tasks"][0]["needs"]["m"], 1);
    assert_eq!(content["servers"][0]["capacity"]["m"], 9_000_000_000_000_000_000_u64);
}

#[test]
fn bad_rules_are_refused_with_their_line() {
    let edited = |from, to| INSTANCE.replacen(from, to, 1);
    assert_refused(
        &Reader::new(),
        &[
            (&edited("[\"db\"]", "[\"bd\"]"), Missing, 14, "task \"test\": group \"bd\" is not"),
            (&edited("\"db\", \"setup", "\"shard-7\", \"setup"), Repeated, 9, "listed twice"),
            (&edited("5.5,", "-1,"), BadValue, 8, "group \"db\": setup \"-1\" is negative"),
            (&edited("40}", "40, \"disk\": 1}"), Repeated, 12, "needs has \"disk\" twice"),
            (&edited("{\"disk\": 40}", "40"), BadValue, 12, "needs must be an object"),
            (&edited("\"west\"", "\"east\""), Invalid, 13, "2 tasks of group \"shard-7\""),
            (
                &edited("\"west\"", "\"west\", \"capacity\": {\"disk\": 1}").replace("50.5", "20"),
                Invalid,
                12,
                "task \"copy-1\" needs",
            ),
        ],
    );
    assert_refused(
        &two_servers(),
        &[
            ("id,duration,groups,setup\nt,1,db,0\nu,1,db,5\n", Ambiguous, 3, "setup differs"),
            ("id,duration,groups,setup\nt,1,,5\n", Missing, 2, "no group"),
            ("id,duration,needs\nt,1,disk=4 ram\n", BadValue, 2, "not a list of pairs"),
            ("id,duration,needs_disk\nt,1,4GB\n", BadValue, 2, "leave the unit out"),
        ],
    );
}

#[test]
fn random_instances_come_back_from_json() {
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let instances = Instances::full().rules(true).slowdowns(false);
    for _ in 0..200 {
        let instance = instances.new_tree(&mut runner).unwrap().current();
        let json = converted(&Problem::from_instance(instance, 2).unwrap());
        let [written, reread] = [json.clone(), converted(&read(&json))].map(|text| {
            let value: serde_json::Value = serde_json::from_str(&text).unwrap();
            ["servers", "groups", "tasks"].map(|key| value[key].clone())
        });
        assert_eq!(written, reread);
    }
}
