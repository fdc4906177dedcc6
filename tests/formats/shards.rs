//! Splitting tests: each runs once, and every machine gets the same split.

use crate::junit::{suite, times_of};
use locsched::format::{Runner, ShardError, Shards, SplitBy, Splitter, TestTimes};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[track_caller]
fn listing<'a>(times: &'a TestTimes, list: &str) -> Splitter<'a> {
    Splitter::new(times).read_tests("list", list.as_bytes()).unwrap()
}

/// Each shard's lines, in an order that does not depend on the search.
fn contents(shards: &Shards) -> Vec<String> {
    let mut all: Vec<_> = (0..shards.count()).map(|at| shards.tests(at).join(" ")).collect();
    all.sort();
    all
}

fn warnings(shards: &Shards) -> String {
    shards.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}

/// Each test's number and its time in each of some suites, with their set-ups.
fn reports() -> impl Strategy<Value = Vec<String>> {
    let report =
        (0..4_u8, 0..20_u32, vec((0..30_u8, 0..50_u32), 1..12)).prop_map(|(name, setup, cases)| {
            let time = setup + cases.iter().map(|case| case.1).sum::<u32>();
            let cases: Vec<_> =
                cases.iter().map(|(test, time)| (format!("t{test}"), time.to_string())).collect();
            let cases: Vec<_> = cases.iter().map(|(test, time)| (&**test, &**time)).collect();
            suite(&format!("s{name}"), &time.to_string(), &cases)
        });
    vec(report, 0..5)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_of_todays_tests_is_in_one_shard_whatever_the_order(
        mut reports in reports(),
        today in vec(0..40_u8, 1..30),
        count in 1..8_usize,
    ) {
        let mut today: Vec<_> = today.iter().map(|test| format!("c::t{test}")).collect();
        let split = |reports: &[String], today: &[String]| {
            let shards = listing(&times_of(reports), &today.join("\n")).split(count).unwrap();
            let sorted = |at| std::collections::BinaryHeap::from(shards.tests(at).to_vec()).into_sorted_vec();
            (0..count).map(sorted).collect::<Vec<_>>()
        };
        let first = split(&reports, &today);
        reports.reverse();
        today.sort();
        prop_assert_eq!(&first, &split(&reports, &today));

        let mut all = first.concat();
        all.sort();
        today.dedup();
        prop_assert_eq!(all, today);
    }
}

#[test]
fn new_tests_get_the_default_and_deleted_ones_are_dropped() {
    let times = times_of(&[r#"{"a": 9, "b": 3, "c": 1, "gone": 100}"#]);
    let splitter = listing(&times, "a\r\nb\r\n\r\nc\rnew\n");
    let shards = splitter.split(2).unwrap();
    assert_eq!(contents(&shards), ["a", "b c new"]);
    let told = warnings(&shards);
    assert!(told.contains("dropped 1 test ") && told.contains("3, to 1 task"), "{told}");
    let slow = splitter.default_duration("13".parse().unwrap()).split(2).unwrap();
    assert_eq!(contents(&slow), ["a b c", "new"]);
}

#[test]
fn with_no_times_it_splits_by_count() {
    let list: String = (0..11).map(|test| format!("c::t{test}\n")).collect();
    for times in [TestTimes::new(), times_of(&[suite("s", "0", &[("t1", "0"), ("t2", "")])])] {
        let shards = listing(&times, &list).split(3).unwrap();
        let mut counts = [0, 1, 2].map(|at| shards.tests(at).len());
        counts.sort();
        assert_eq!((counts, warnings(&shards).contains("by count")), ([3, 4, 4], true));
        assert!(matches!(listing(&times, &list).within(60.into()), Err(ShardError::NoTimes)));
    }
    assert!(matches!(Splitter::new(&TestTimes::new()).split(2), Err(ShardError::NoList)));
}

#[test]
fn a_suite_stays_together_unless_that_costs_more_than_its_setup() {
    let reports = |setup: u32| {
        let long = suite("long", &(setup + 20).to_string(), &[("a", "10"), ("b", "10")]);
        times_of(&[long, suite("short", &(setup + 2).to_string(), &[("c", "1"), ("d", "1")])])
    };
    let longest = |setup| Splitter::new(&reports(setup)).split(2).unwrap().longest().to_string();
    // Parted, each shard pays both set-ups and 11; together, one pays one and 20.
    assert_eq!([longest(1), longest(30)], ["13", "50"]);
}

#[test]
fn classes_and_files_are_printed_whole_and_may_be_listed_so() {
    let report = r#"<testsuites>
        <testsuite name="a.test.js"><testcase classname="A" name="x" time="4"/><testcase classname="B" name="x" time="3"/></testsuite>
        <testsuite name="b.test.js"><testcase classname="B" name="x" time="2"/><testcase classname="C" name="x" time="4"/></testsuite>
        </testsuites>"#;
    let times = times_of(&[report]);
    let by_file = Splitter::new(&times).by(SplitBy::File).split(2).unwrap();
    assert_eq!(
        (contents(&by_file), by_file.longest()),
        (vec!["a.test.js".into(), "b.test.js".into()], 7.into())
    );
    assert_eq!(contents(&Splitter::new(&times).by(SplitBy::Class).split(2).unwrap()), ["A C", "B"]);

    // A new file counts as the median file, 6.5, and a new test joins the file of its class.
    let files = listing(&times, "a.test.js\nb.test.js\nnew.test.js\n").by(SplitBy::File);
    assert_eq!(files.split(2).unwrap().longest().to_string(), "12.5");
    let tests = listing(&times, "A::x\nC::new\n").by(SplitBy::File);
    assert_eq!(contents(&tests.split(2).unwrap()), ["a.test.js", "b.test.js"]);
    let lost = listing(&times, "D::new\n").by(SplitBy::File).split(2);
    assert!(matches!(lost, Err(ShardError::NoUnit { test, .. }) if test == "D::new"));
}

#[test]
fn each_jest_file_has_a_setup_and_so_will_a_new_one() {
    let file = |name| {
        format!(
            "<testsuite name='api' time='10'><testcase name='{name}' file='{name}' time='1'/></testsuite>"
        )
    };
    let times = times_of(&[file("a.test.js") + &file("b.test.js")]);
    let files = listing(&times, "a.test.js\nb.test.js\nnew.test.js\n").by(SplitBy::File);
    assert_eq!(files.split(1).unwrap().longest(), (3 * 10).into());
}

#[test]
fn a_go_subtest_stays_with_its_parent_whether_or_not_it_is_listed() {
    let cases = [("TestA/x", "5"), ("TestA/y", "5"), ("TestA", "10"), ("TestB", "1")];
    let times = times_of(&[suite("s", "11", &cases)]);
    let all = Splitter::new(&times).split(2).unwrap();
    assert_eq!(contents(&all), ["c::TestA c::TestA/x c::TestA/y", "c::TestB"]);
    let parents = listing(&times, "c::TestA\nc::TestB\n").split(2).unwrap();
    assert_eq!((parents.longest(), warnings(&parents)), (10.into(), String::new()));
}

#[test]
fn a_deadline_gives_the_fewest_shards_or_names_the_test_that_is_too_long() {
    let times = times_of(&[r#"{"a": 0.4, "b": 0.4, "c": 0.4, "d": 0.4, "long": 0.6}"#]);
    let within = |deadline: &str| Splitter::new(&times).within(deadline.parse().unwrap());
    for (deadline, count) in [("2.2", 1), ("1.2", 2), ("1.1999999999", 3), ("0.6", 5)] {
        let shards = within(deadline).unwrap();
        assert_eq!((shards.count(), shards.least_count()), (count, Some(count)), "{deadline}");
    }
    let message = within("0.59").unwrap_err().to_string();
    assert!(message.contains("by 0.59 s: \"long\" takes 0.6 s"), "{message}");
}

#[test]
fn a_runners_list_is_matched_with_its_report_and_a_broken_one_is_refused() {
    let report = r#"<testsuite>
        <testcase classname="tests.test_a.TestA" name="test_x[a::b/c.py]" time="5"/>
        <testcase classname="app::it" name="db::opens" time="7"/></testsuite>"#;
    let times = times_of(&[report]);
    let read =
        |runner, list: &str| Splitter::new(&times).read_tests_of(runner, "list", list.as_bytes());
    let pytest =
        "tests/test_a.py::TestA::test_x[a::b/c.py]\n\n== warnings ==\ntests/test_b.py::noise\n";
    for (runner, list, time) in
        [(Runner::Pytest, pytest, 5), (Runner::Nextest, "app::it db::opens\n", 7)]
    {
        let shards =
            read(runner, list).unwrap().default_duration("1".parse().unwrap()).split(1).unwrap();
        assert_eq!((shards.tests(0).len(), shards.longest()), (1, time.into()));
    }
    for (runner, list, cause) in [
        (Runner::Pytest, "a.py::test\n\nERROR b.py - ImportError\n", "could not collect"),
        (Runner::Pytest, "a.py: 3\n", "exactly one -q"),
        (Runner::Nextest, "app::it:\n    db::opens\n", "oneline"),
        (Runner::Plain, "\n", "empty"),
    ] {
        let message = read(runner, list).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
