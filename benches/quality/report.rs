//! The table of files, and its summary.

use crate::contender::Contender;
use crate::folder::File;
use crate::race::Race;
use crate::support::{Table, percent, seconds};

pub struct FileTable<'a> {
    table: Table,
    lineup: &'a [Contender],
}

impl<'a> FileTable<'a> {
    pub fn start(title: &str, files: &[File], lineup: &'a [Contender]) -> Self {
        let wide = [
            ("file", widest(files.iter().map(|file| &file.name))),
            ("strategy", widest(lineup.iter().map(|contender| &contender.name))),
            ("makespan", 16),
        ];
        let figures = ["excess", "proven gap", "time", "CPU time"];
        Self { table: Table::start(title, &wide, &figures), lineup }
    }

    pub fn add(&self, file: &str, race: &Race) {
        for (at, (contender, answer)) in self.lineup.iter().zip(&race.answers).enumerate() {
            self.table.row(&[
                if at == 0 { file.to_owned() } else { String::new() },
                contender.name.clone(),
                answer.makespan.map_or("no plan".to_owned(), |makespan| makespan.to_string()),
                percent_or_dash(race.excess(at)),
                percent_or_dash(race.proven_gap(at)),
                seconds(answer.timing.wall),
                seconds(answer.timing.cpu),
            ]);
        }
    }
}

/// One contender over all files. Excess and gap count only the files where it found a plan.
pub struct Summary<'a> {
    pub contender: &'a Contender,
    pub excess: Sample,
    pub proven_gap: Sample,
    pub time: Sample,
    cpu_time: Sample,
    pub without_plan: usize,
    /// On how many files the first `Auto` is worse, and better.
    auto_worse_and_better: Option<[usize; 2]>,
}

pub fn summarise<'a>(lineup: &'a [Contender], races: &[Race]) -> Vec<Summary<'a>> {
    let auto = lineup.iter().position(Contender::is_auto);
    let wins = |winner, loser| races.iter().filter(|race| race.beats(winner, loser)).count();
    let summary = |(at, contender): (usize, _)| {
        let answers = || races.iter().map(|race| &race.answers[at]);
        Summary {
            contender,
            excess: Sample(races.iter().filter_map(|race| race.excess(at)).collect()),
            proven_gap: Sample(races.iter().filter_map(|race| race.proven_gap(at)).collect()),
            time: Sample(answers().map(|answer| answer.timing.wall).collect()),
            cpu_time: Sample(answers().map(|answer| answer.timing.cpu).collect()),
            without_plan: answers().filter(|answer| answer.makespan.is_none()).count(),
            auto_worse_and_better: auto
                .filter(|&auto| auto != at)
                .map(|auto| [wins(at, auto), wins(auto, at)]),
        }
    };
    lineup.iter().enumerate().map(summary).collect()
}

pub fn print_summaries(title: &str, summaries: &[Summary]) {
    let wide = [("strategy", widest(summaries.iter().map(|summary| &summary.contender.name)))];
    let auto = summaries.iter().map(|summary| summary.contender).find(|first| first.is_auto());
    let auto = auto.map_or("Auto", |auto| &auto.name);
    let figures = [
        "mean excess",
        "worst",
        "mean proven gap",
        "worst",
        "mean time",
        "longest",
        "mean CPU",
        "no plan",
        &format!("{auto} worse"),
        &format!("{auto} better"),
    ];
    let table = Table::start(title, &wide, &figures);
    for summary in summaries {
        let mut row = vec![summary.contender.name.clone()];
        for sample in [&summary.excess, &summary.proven_gap] {
            row.extend([sample.mean(), sample.most()].map(percent_or_dash));
        }
        let times = [summary.time.mean(), summary.time.most(), summary.cpu_time.mean()];
        row.extend(times.into_iter().flatten().map(seconds));
        row.push(summary.without_plan.to_string());
        row.extend(match summary.auto_worse_and_better {
            Some(counts) => counts.map(|count| count.to_string()),
            None => ["-"; 2].map(str::to_owned),
        });
        table.row(&row);
    }
}

pub struct Sample(Vec<f64>);

impl Sample {
    pub fn mean(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| self.0.iter().sum::<f64>() / self.0.len() as f64)
    }

    fn most(&self) -> Option<f64> {
        self.0.iter().copied().reduce(f64::max)
    }
}

fn percent_or_dash(fraction: Option<f64>) -> String {
    fraction.map_or("-".to_owned(), percent)
}

fn widest<'a>(names: impl Iterator<Item = &'a String>) -> usize {
    names.map(String::len).max().unwrap_or(0)
}
