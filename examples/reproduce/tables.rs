//! The figures that `docs/paper.md` quotes, as Markdown.

use crate::claims;
use crate::design::System::{Algorithm1, Algorithm2, LowerBound};
use crate::design::{Case, Class, READINGS, System};
use crate::estimate::{Estimate, mean};
use crate::results::{LpRun, Results};

pub fn all(results: &Results) -> String {
    let title = "Differences in percent, with 95% intervals";
    let claims = table(title, &claims::HEAD, claims::rows(results));
    [claims, systems(results), roundings(results), backends(results), flows(results)].join("\n")
}

fn table(title: &str, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rule = "|---".repeat(head.len());
    let rows: String = rows.into_iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("## {title}\n\n| {} |\n{rule}|\n{rows}", head.join(" | "))
}

/// Each system's distance from the lower bound on all instances, and its time on the largest.
fn systems(results: &Results) -> String {
    let most_tasks = results.by_case().map(|(case, _)| case.tasks).max().unwrap_or(0);
    let row = |class: Class, system: System| {
        let cases = results.by_case().filter(|(case, _)| case.class == class);
        let gaps: Vec<_> = (cases.clone())
            .filter_map(|(case, runs)| Some((case.seed, runs.percent_above(system, LowerBound)?)))
            .collect();
        let largest =
            cases.filter(|(case, _)| (case.tasks, case.deviation) == (most_tasks, READINGS[0].0));
        let times =
            largest.filter_map(|(_, runs)| Some(runs.of(system)?.microseconds as f64 / 1e3));
        Some(vec![
            class.name().to_owned(),
            system.name().to_owned(),
            Estimate::over_seeds(gaps.clone())?.to_string(),
            format!("{:+.1}", gaps.iter().map(|&(_, gap)| gap).fold(0.0, f64::max)),
            format!("{} of {}", gaps.iter().filter(|&&(_, gap)| gap == 0.0).count(), gaps.len()),
            format!("{:.3}", mean(&times.collect::<Vec<_>>())),
        ])
    };
    let rows = Class::BOTH.map(|class| System::SOLVERS.map(|system| row(class, system)));
    let time = format!("CPU ms at n = {most_tasks}");
    let head = ["class", "system", "% above the bound", "at worst", "at the bound", &time];
    table("Every system against the lower bound", &head, rows.into_iter().flatten().flatten())
}

fn roundings(results: &Results) -> String {
    type Count = fn(&LpRun) -> usize;
    const COUNTS: [(&str, Count); 12] = [
        ("runs", |_| 1),
        ("runs with an overshoot", |r| usize::from(r.overshoots > 0)),
        ("roundings", |r| r.roundings),
        ("roundings that overshoot", |r| r.overshoots),
        ("stage 1, leaf server", |r| r.leaf),
        ("stage 2, cycle", |r| r.cycle),
        ("stage 3, branch task", |r| r.branch_task),
        ("stages 4 and 6, dumbbell", |r| r.dumbbell),
        ("stage 5, special server", |r| r.special_server),
        ("stage 7, theta", |r| r.theta),
        ("figure eight", |r| r.figure_eight),
        ("not a vertex", |r| r.not_a_vertex),
    ];
    let columns = Class::BOTH.map(|class| [(class, Algorithm1), (class, Algorithm2)]).concat();
    let rows = COUNTS.map(|(name, count)| {
        let totals = columns.iter().map(|&column| {
            let runs =
                results.algorithms.iter().filter(|(case, r)| (case.class, r.system) == column);
            runs.map(|(_, roundings)| count(roundings)).sum::<usize>().to_string()
        });
        [name.to_owned()].into_iter().chain(totals).collect()
    });
    let names: Vec<_> =
        columns.iter().map(|(c, s)| format!("{}, {}", s.name(), c.name())).collect();
    let head: Vec<_> = [""].into_iter().chain(names.iter().map(String::as_str)).collect();
    table("Lemma 5", &head, rows)
}

fn backends(results: &Results) -> String {
    fn key((case, race): &(Case, LpRun)) -> (&str, usize, &str) {
        (case.class.name(), case.tasks, &race.backend)
    }
    let mut races = results.races.clone();
    races.sort_by(|a, b| key(a).cmp(&key(b)));
    let rows = races.chunk_by(|a, b| key(a) == key(b)).map(|group| {
        let average =
            |of: fn(&LpRun) -> f64| mean(&group.iter().map(|(_, r)| of(r)).collect::<Vec<_>>());
        let (class, tasks, backend) = key(&group[0]);
        vec![
            class.to_owned(),
            tasks.to_string(),
            backend.to_owned(),
            format!("{:.2}", average(|race| race.microseconds as f64 / 1e6)),
            format!("{:.0}", average(|race| race.lps_solved as f64)),
            format!("{:.1}", average(|race| race.makespan)),
        ]
    });
    let head = ["class", "tasks", "back end", "CPU seconds", "LPs", "makespan"];
    table("Algorithm 2 on each back end", &head, rows)
}

fn flows(results: &Results) -> String {
    let milliseconds = |microseconds: u64| format!("{:.2}", microseconds as f64 / 1e3);
    let rows = results.flows.iter().map(|race| {
        vec![
            format!("{} × {}", race.tasks, race.servers),
            race.caps.to_string(),
            milliseconds(race.mb_microseconds),
            milliseconds(race.petgraph_microseconds),
        ]
    });
    let head = ["tasks × servers", "caps", "all of MB, ms", "petgraph's flows alone, ms"];
    table("Maximum flows", &head, rows)
}
