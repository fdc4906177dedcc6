//! One line that rewrites itself on a terminal, and ten lines in a log.

use std::io::{IsTerminal, stderr};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

pub struct Progress {
    name: &'static str,
    all: usize,
    done: AtomicUsize,
    start: Instant,
}

impl Progress {
    pub fn new(name: &'static str, all: usize) -> Self {
        Self { name, all, done: AtomicUsize::new(0), start: Instant::now() }
    }

    pub fn step(&self) {
        let &Self { name, all, start, .. } = self;
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        let left = start.elapsed().as_secs_f64() * (all - done) as f64 / done as f64;
        let line = format!("{name}: {done} of {all} instances, about {left:.0} s left");
        if stderr().is_terminal() {
            eprint!("\r{line}   {}", if done == all { "\n" } else { "" });
        } else if done * 10 / all > (done - 1) * 10 / all {
            eprintln!("{line}");
        }
    }
}
