//! What passes between a person and a running command: messages, progress and Ctrl-C.

use crate::report::percent;
use locsched::format::{Problem, printable};
use locsched::{Cancel, Progress};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Prints one line on standard error.
pub fn say(kind: &str, message: impl Display) {
    to_stderr(&format!("{kind}: {}\n", printable(&message.to_string())));
}

pub fn warn(message: impl Display) {
    say("warning", message);
}

/// Unlike `eprint!`, this does not panic when nobody listens.
fn to_stderr(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// A handle that Ctrl-C cancels from now on. A second Ctrl-C quits.
pub fn interrupt() -> Cancel {
    // Wrappers such as `timeout` deliver one interrupt twice: to us, and to our process group.
    const ECHO: Duration = Duration::from_millis(500);
    const KILLED_BY_SIGINT: i32 = 130;

    let cancel = Cancel::new();
    let (handle, mut first) = (cancel.clone(), None::<Instant>);
    let installed = ctrlc::set_handler(move || match first {
        None => {
            first = Some(Instant::now());
            to_stderr(if io::stderr().is_terminal() { "\n" } else { "" });
            warn("interrupted; ending with the best plan so far (Ctrl-C again to quit)");
            handle.cancel();
        }
        Some(first) if first.elapsed() > ECHO => std::process::exit(KILLED_BY_SIGINT),
        Some(_) => {}
    });
    if let Err(error) = installed {
        warn(format_args!("Ctrl-C will quit without a plan: {error}"));
    }
    cancel
}

/// One line on standard error that is rewritten as a search goes on, and wiped when dropped.
pub struct ProgressLine(Arc<Mutex<Drawn>>);

#[derive(Default)]
struct Drawn {
    at: Duration,
    width: usize,
}

impl ProgressLine {
    /// Also the wait before the first drawing, so that a quick search shows nothing.
    const PAUSE: Duration = Duration::from_millis(100);

    pub fn on_terminal() -> Option<Self> {
        io::stderr().is_terminal().then(|| Self(Arc::default()))
    }

    pub fn observer(&self, problem: Arc<Problem>) -> impl Fn(Progress) + Send + Sync + use<> {
        let drawn = Arc::clone(&self.0);
        move |progress| {
            let makespan = problem.time(progress.makespan);
            let (bound, gap) = (problem.time(progress.lower_bound), percent(progress.gap()));
            let text = format!("makespan {makespan}, lower bound {bound}, gap {gap}");
            Self::draw(&drawn, progress.elapsed, text);
        }
    }

    pub fn show(&self, elapsed: Duration, text: impl Display) {
        Self::draw(&self.0, elapsed, text);
    }

    fn draw(drawn: &Mutex<Drawn>, elapsed: Duration, text: impl Display) {
        let mut drawn = drawn.lock().unwrap_or_else(PoisonError::into_inner);
        if elapsed >= drawn.at + Self::PAUSE {
            let line = format!("{:.1} s: {text}", elapsed.as_secs_f64());
            let width = drawn.width.max(line.len());
            to_stderr(&format!("\r{line:width$}"));
            *drawn = Drawn { at: elapsed, width };
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        let width = self.0.lock().unwrap_or_else(PoisonError::into_inner).width;
        if width > 0 {
            to_stderr(&format!("\r{}\r", " ".repeat(width)));
        }
    }
}
