//! The scenario's file format.

use crate::{on, scenario, task};
use locsched::TaskId;
use locsched::format::{ReadErrorKind, ScenarioFile};
use locsched::simulate::cluster::Rates;
use std::time::Duration;

const EVERY_KEY: &str = r#"{
    "version": 1,
    "network": {"disk": 4e8, "port": 125, "link": 200, "store": true},
    "hosts": [{"id": "a", "slots": 2}, {"id": 7}],
    "tasks": [
        {"id": "sort", "estimate": 1, "parents": ["scan"], "reads": [{"bytes": 80, "parent": "load"}]},
        {"id": "scan", "estimate": 2.5, "actual": 3, "reads": [{"bytes": 6.4e7, "holders": [7, "a"]}]},
        {"id": "load", "actual": 1, "parents": ["scan"], "reads": [{"bytes": 100, "holders": []}]}
    ]
}"#;

#[test]
fn every_key_is_read_and_parents_come_first() {
    let file = ScenarioFile::read("job.json", EVERY_KEY.as_bytes()).unwrap();
    let [scan, load, sort] = [0, 1, 2].map(TaskId::new);
    let tasks = [
        task(2.5).actual(Duration::from_secs(3)).reads(64_000_000, on([0, 1])),
        task(0.0).actual(Duration::from_secs(1)).reads(100, []).after([scan]),
        task(1.0).reads_output_of(load, 80).after([scan]),
    ];
    let rates = Rates::new().disk(4e8).port(125.0).link(200.0).store();
    assert_eq!(file.scenario(), &scenario(rates, &[2, 1], tasks));
    assert_eq!((file.task_name(sort), file.host_name(on([1])[0])), (Some("sort"), Some("7")));
}

#[test]
fn a_fault_is_named_with_its_line() {
    use ReadErrorKind::*;
    let cases = [
        (r#""version": 1"#, r#""version": 2"#, Version, 2, "only version 1"),
        (r#""link": 200"#, r#""link": 0"#, BadValue, 3, "link is 0"),
        (r#""link": 200"#, r#""link": "1 GB/s""#, BadValue, 3, "link must be a number"),
        ("true", "1", BadValue, 3, "true or false"),
        (r#""slots": 2"#, r#""slots": 0"#, BadValue, 4, r#"host "a": it needs at least one slot"#),
        (r#"{"id": 7}"#, r#"{"id": "a"}"#, Repeated, 4, r#"host "a" is listed twice"#),
        (r#""estimate": 1,"#, "", Missing, 6, r#"task "sort": "estimate" is missing"#),
        (r#""estimate": 1"#, r#""estimat": 1"#, UnknownKey, 6, r#"known key is "estimate""#),
        (r#""parent": "load""#, r#""parent": "lode""#, Missing, 6, r#"parent "lode" is not one"#),
        (r#""parent": "load""#, r#""parent": "sort""#, Invalid, 6, "lead back to itself"),
        (r#""actual": 3"#, r#""actual": -3"#, BadValue, 7, "actual"),
        (r#""actual": 3"#, r#""actual": 3e12"#, Limit, 7, "times are in seconds"),
        ("6.4e7", "6.4", BadValue, 7, "a whole number"),
        (r#"[7, "a"]"#, r#"["c"]"#, Missing, 7, r#"holder "c" is not one of the hosts"#),
        (r#", "holders": []"#, "", BadValue, 8, "a read needs either"),
    ];
    for (good, bad, kind, line, cause) in cases {
        let error =
            ScenarioFile::read("job.json", EVERY_KEY.replace(good, bad).as_bytes()).unwrap_err();
        assert_eq!((error.kind(), error.line()), (kind, Some(line)), "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_cycle_is_blamed_on_one_of_its_members() {
    let cycle = EVERY_KEY.replace(r#""actual": 3"#, r#""parents": ["load"]"#);
    let error = ScenarioFile::read("job.json", cycle.as_bytes()).unwrap_err();
    assert!(
        error.kind() == ReadErrorKind::Invalid && matches!(error.line(), Some(7 | 8)),
        "{error}"
    );
}

#[test]
fn other_formats_are_told_apart() {
    for other in ["id,duration\na,1\n", r#"{"hosts": 1.5}"#, r#"{"servers": [], "tasks": []}"#] {
        let error = ScenarioFile::read("other", other.as_bytes()).unwrap_err();
        assert_eq!(error.kind(), ReadErrorKind::UnknownFormat);
    }
}
