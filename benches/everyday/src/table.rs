//! Prints the races as a Markdown table.

use crate::race::{Contender, Lap, Race};

pub fn print_header() {
    println!(
        "| size | strategy | mean excess | worst | mean gap | remote | µs a task | × greedy | most \
         | time against 0.1 | typically | behind a heuristic |\n|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
    );
}

pub fn print_summary(title: &str, races: &[Race]) {
    print_row(title, "0.1, normal", races, |race| race.old_normal);
    for (at, (contender, _)) in races.iter().take(1).flat_map(|race| &race.laps).enumerate() {
        print_row("", &format!("{contender:?}"), races, |race| race.laps[at].1);
    }
}

fn print_row(title: &str, name: &str, races: &[Race], lap: impl Fn(&Race) -> Lap) {
    let each = |figure: &dyn Fn(&Race, Lap) -> f64| -> Vec<f64> {
        races.iter().map(|race| figure(race, lap(race))).collect()
    };
    let mean = |figures: &[f64]| figures.iter().sum::<f64>() / figures.len() as f64;
    let most = |figures: &[f64]| figures.iter().copied().fold(f64::MIN, f64::max);
    let excess = each(&excess);
    let against_greedy = each(&|race, lap| lap.seconds / race.old_greedy.seconds);
    let behind = races.iter().filter(|race| {
        let mut heuristics = race.laps.iter().filter(|(contender, _)| !contender.is_auto());
        heuristics.any(|(_, heuristic)| heuristic.makespan < lap(race).makespan)
    });
    println!(
        "| {title} | {name} | {:.2}% | {:.2}% | {:.2}% | {:.1}% | {:.2} | {:.1} | {:.1} | {:.3} | {:.3} | {} |",
        mean(&excess),
        most(&excess),
        mean(&each(&|_, lap| 100.0 * lap.gap)),
        mean(&each(&|race, lap| 100.0 * lap.remote / race.tasks as f64)),
        mean(&each(&|race, lap| 1e6 * lap.seconds / race.tasks as f64)),
        mean(&against_greedy),
        most(&against_greedy),
        mean(&each(&|_, lap| lap.seconds)) / mean(&each(&|race, _| race.old_normal.seconds)),
        mean(&each(&|race, lap| (lap.seconds / race.old_normal.seconds).ln())).exp(),
        behind.count(),
    );
}

/// For each contender: its excess, the gap that it proves, its remote tasks, and × greedy's time.
pub fn print_line(race: &Race) {
    let cell = |name: &str, lap: Lap, proves: bool| {
        let gap = if proves { format!(" ≤{:5.2}", 100.0 * lap.gap) } else { String::new() };
        let times = lap.seconds / race.old_greedy.seconds;
        format!("{name} {:5.2}{gap} {:4}r {times:6.1}×", excess(race, lap), lap.remote)
    };
    let cells = race.laps.iter().map(|&(contender, lap)| {
        let proves = matches!(contender, Contender::Normal | Contender::Thorough);
        cell(&format!("{contender:?}"), lap, proves)
    });
    let cells: Vec<_> = [cell("0.1", race.old_normal, true)].into_iter().chain(cells).collect();
    println!("{:24} {}", race.name, cells.join("  "));
}

fn excess(race: &Race, lap: Lap) -> f64 {
    100.0 * (lap.makespan / race.old_normal.makespan - 1.0)
}
