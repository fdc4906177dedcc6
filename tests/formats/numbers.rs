//! Exact decimals, and the choice of a tick.

use crate::{assert_warns, read, read_with, two_servers};
use locsched::format::{Decimal, DecimalError, Problem};
use locsched::{ServerId, TaskId};

fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

/// The tick, and each task's duration in ticks.
fn ticks(problem: &Problem) -> (String, Vec<u64>) {
    let durations = problem.instance().tasks().map(|task| task.duration().unwrap());
    (problem.time(1).to_string(), durations.collect())
}

fn lasting(first: &str, second: &str) -> Problem {
    read_with(&two_servers(), format!(r#"{{"a": {first}, "b": {second}}}"#))
}

#[test]
fn a_decimal_prints_its_exact_value() {
    let cases = [
        ("1.2e3", "1200"),
        ("+012.50", "12.5"),
        (".5", "0.5"),
        ("5.", "5"),
        ("25E-4", "0.0025"),
        ("-0.0", "0"),
        ("0e999999999", "0"),
        ("18446744073709551615", "18446744073709551615"),
    ];
    for (text, printed) in cases {
        assert_eq!(decimal(text).to_string(), printed);
    }
}

#[test]
fn what_is_no_decimal_says_why() {
    for text in ["", ".", "e3", "1e", "1.2.3", "1,5", " 1", "NaN", "inf", "0x10", "１"] {
        assert_eq!(text.parse::<Decimal>(), Err(DecimalError::NotANumber), "{text}");
    }
    assert_eq!("-1e-9".parse::<Decimal>(), Err(DecimalError::Negative));
    assert_eq!("1e400".parse::<Decimal>(), Err(DecimalError::OutOfRange));
}

#[test]
fn decimals_compare_by_value() {
    let rising = ["0", "1e-30", "0.0999", "0.1", "1", "1.0000000000000000000000001", "9", "1e30"];
    assert!(rising.map(decimal).is_sorted_by(|a, b| a < b));
    assert_eq!(decimal("1.50e1"), Decimal::from(15));
    assert_eq!(decimal("0.3").to_f64(), 0.3);
}

#[test]
fn the_tick_is_the_coarsest_that_keeps_times_exact() {
    let cases = [
        ("3", "7.00", "1", [3, 7]),
        ("0.1", "0.25", "0.01", [10, 25]),
        ("3000", "1.2e3", "100", [30, 12]),
        ("0", "0", "1", [0, 0]),
        ("0.000000001", "36000", "0.000000001", [1, 36_000_000_000_000]),
        // A float would lose the last digit.
        ("9007199254740993", "1", "1", [9_007_199_254_740_993, 1]),
    ];
    for (first, second, tick, durations) in cases {
        let problem = lasting(first, second);
        assert_eq!(ticks(&problem), (tick.to_owned(), durations.to_vec()));
        assert_warns(&problem, &[]);
    }
}

#[test]
fn the_tick_keeps_slowed_durations_exact_too() {
    for (duration, tick, slowed) in [("2", "1", "3"), ("7.25", "0.001", "10.875")] {
        let problem = read(format!(
            r#"{{"servers": [{{"id": "a", "slowdown": 1.5}}], "tasks": [{{"id": "t", "duration": {duration}}}]}}"#
        ));
        let task = problem.instance().task(TaskId::new(0)).unwrap();
        assert_eq!(problem.time(1), decimal(tick));
        assert_eq!(problem.time(task.duration_on(ServerId::new(0)).unwrap()), decimal(slowed));
    }
}

#[test]
fn past_nine_decimals_times_are_rounded_with_a_warning() {
    let problem = lasting("0.30000000000000004", "0.0000000016");
    assert_eq!(ticks(&problem), ("0.000000001".to_owned(), vec![300_000_000, 2]));
    assert_warns(&problem, &["rounded to multiples of 0.000000001"]);
}

#[test]
fn ticks_that_would_overflow_are_coarsened_with_a_warning() {
    // Each time fits in 2^62, about 4.6e18 ticks of 1, but their sum does not.
    let problem = lasting("4000000000000000001", "4000000000000000007");
    let tenth = 400_000_000_000_000_000;
    assert_eq!(ticks(&problem), ("10".to_owned(), vec![tenth, tenth + 1]));
    assert_warns(&problem, &["rounded to multiples of 10,"]);
}

#[test]
fn a_slowdown_is_rounded_to_nine_decimals_with_a_warning() {
    let problem =
        read(r#"{"servers": [{"id": "a", "slowdown": 0.6666666666666666}], "tasks": []}"#);
    assert_eq!(problem.instance().servers().next().unwrap().slowdown(), 0.666666667);
    assert_warns(&problem, &["slowdowns were rounded"]);
}
