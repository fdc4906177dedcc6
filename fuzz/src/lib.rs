//! What the fuzz targets assert, beyond the absence of a panic.

use libfuzzer_sys::Corpus;
use locsched::format::{
    DefaultDuration, Format, PlanFile, PlanWriter, Problem, ReadErrorKind, Reader,
};
use locsched::{Assignment, Greedy, Instance, ServerId, Strategy};
use std::fmt::Display;

/// Reads the bytes with and without options. Files of other formats stay out of the corpus.
pub fn read_as(format: Format, bytes: &[u8]) -> Corpus {
    if !may_start(format, bytes) {
        return Corpus::Reject;
    }
    let outcome = Reader::new().read("input", bytes).inspect_err(assert_printable);
    let outcome = outcome.or_else(|error| match error.kind() {
        ReadErrorKind::Options | ReadErrorKind::Missing => {
            let reader = Reader::new().servers(3).penalty_base(2.into());
            reader.default_duration(DefaultDuration::Median).read("input", bytes)
        }
        _ => Err(error),
    });
    match outcome {
        Ok(problem) if problem.format() != format => return Corpus::Reject,
        Ok(problem) => exercise(&problem),
        Err(error) => assert_printable(&error),
    }
    Corpus::Keep
}

/// Text of no other format goes to the table reader, where every target would spend its time. So
/// only the table's target gets it. One JSON target also gets gzip, and one the other encodings.
fn may_start(format: Format, bytes: &[u8]) -> bool {
    let first = bytes.trim_ascii_start().first().copied().unwrap_or(0);
    match format {
        Format::InstanceJson => matches!(first, b'{' | 0x1f),
        Format::TimingMap => first == b'{' || !first.is_ascii(),
        Format::Junit => first == b'<',
        Format::Rumen => first == b'{',
        Format::EtcMatrix | Format::FanjulRuiz => first.is_ascii_digit(),
        Format::IdenticalMachines => matches!(first, b'c' | b'p'),
        _ => true,
    }
}

/// A problem survives being written and read again, and a plan for it passes its own check.
pub fn exercise(problem: &Problem) {
    problem.warnings().iter().for_each(assert_printable);
    if problem.instance().servers().map(|server| server.slots()).sum::<usize>() > 1000 {
        return;
    }
    let json = json_of(problem);
    let again = Reader::new().read("converted", json.as_slice()).expect("what is written is read");
    assert_eq!(String::from_utf8(json), String::from_utf8(json_of(&again)));

    let plan = match Greedy::default().solve(problem.instance()) {
        Ok(plan) => plan,
        Err(error) => return assert_printable(&problem.name_culprits(error)),
    };
    let (writer, mut json) =
        (PlanWriter::new(problem, &plan, "greedy").certificate(true), Vec::new());
    writer.write_csv(std::io::sink()).expect("a sink takes all");
    writer.write_json(&mut json).expect("a vector takes all");
    let file = PlanFile::read("plan", json.as_slice()).expect("what is written is read");
    assert_eq!(
        file.check(problem).expect("the plan is right").proven_bound(),
        Some(plan.lower_bound())
    );
    assert_eq!(file.moved_tasks(problem, &plan), 0);
}

fn json_of(problem: &Problem) -> Vec<u8> {
    let mut json = Vec::new();
    problem.write_json(&mut json).expect("a vector takes all");
    json
}

pub fn assert_printable(message: &impl Display) {
    let message = message.to_string();
    assert!(!message.contains(char::is_control), "{message:?}");
}

/// No assignment ends before a proven bound. Only tiny instances are tried.
pub fn assert_sound(instance: &Instance, bound: u64) {
    let slots = instance.servers().flat_map(|s| (0..s.slots()).map(move |slot| (s.id(), slot)));
    let slots: Vec<(ServerId, usize)> = slots.take(4097).collect();
    let (tasks, count) = (instance.task_count() as u32, slots.len());
    for code in 0..count.checked_pow(tasks).filter(|&codes| codes <= 4096).unwrap_or(0) {
        let placed = (0..tasks).map(|task| slots[code / count.pow(task) % count]);
        let assignment = Assignment::new(instance, placed.clone().map(|(server, _)| server))
            .and_then(|open| open.with_slots(instance, placed.map(|(_, slot)| slot)))
            .expect("one slot for each task");
        if let Ok(score) = instance.score(&assignment) {
            assert!(
                bound <= score.makespan(),
                "{bound} is beaten by {assignment:?} on {instance:?}"
            );
        }
    }
}
