//! What the benchmark programs share: a stopwatch, and tables in Markdown.

use cpu_time::ProcessTime;
use std::time::Instant;

/// How long something took, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub wall: f64,
    /// Summed over all threads.
    pub cpu: f64,
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Timing) {
    let (wall, cpu) = (Instant::now(), ProcessTime::now());
    let result = work();
    (result, Timing { wall: wall.elapsed().as_secs_f64(), cpu: cpu.elapsed().as_secs_f64() })
}

/// A table that prints each row as it comes, so that a long run shows its progress.
pub struct Table {
    widths: Vec<usize>,
}

impl Table {
    /// Prints the head: the `wide` columns, each with the width that it needs, then the `figures`.
    pub fn start(title: &str, wide: &[(&str, usize)], figures: &[&str]) -> Self {
        const FIGURE_WIDTH: usize = 8;
        let columns = wide.iter().copied().chain(figures.iter().map(|&name| (name, FIGURE_WIDTH)));
        let (names, widths): (Vec<_>, Vec<_>) =
            columns.map(|(name, width)| (name.to_owned(), width.max(name.len()))).unzip();
        let rules: Vec<_> = widths.iter().map(|&width| format!("{:->width$}", ":")).collect();

        println!("\n## {title}\n");
        let table = Self { widths };
        table.row(&names);
        table.row(&rules);
        table
    }

    pub fn row(&self, cells: &[String]) {
        assert_eq!(cells.len(), self.widths.len(), "a row has one cell for each column");
        for (cell, &width) in cells.iter().zip(&self.widths) {
            print!("| {cell:>width$} ");
        }
        println!("|");
    }
}

pub fn percent(fraction: f64) -> String {
    format!("{:.2}%", 100.0 * fraction)
}

pub fn seconds(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.2} ms", 1e3 * seconds),
        0.01..1.0 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.2} s"),
    }
}
