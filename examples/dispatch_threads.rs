//! Counts primes on threads, with a dispatcher to hand out the ranges.
//!
//! The estimates are rough, and one worker is three times slower than anyone thinks.
//!
//!     cargo run --release --example dispatch_threads

use locsched::dispatch::{KeyedDispatcher, Next};
use locsched::{Error, KeyedInstance, Server, Task};
use std::hint::black_box;
use std::sync::{Condvar, Mutex};
use std::thread;
use std::time::{Duration, Instant};

/// A task is the numbers from the first up to the second.
type Numbers = (u64, u64);
type Failure = Error<Numbers, &'static str>;

/// Each worker, and how many times it does its work.
const WORKERS: [(&str, usize); 2] = [("healthy", 1), ("throttled", 3)];

struct Job {
    dispatcher: Mutex<KeyedDispatcher<Numbers, &'static str>>,
    task_ended: Condvar,
    start: Instant,
}

fn main() -> Result<(), Failure> {
    let mut cluster = KeyedInstance::builder();
    WORKERS.iter().for_each(|&(name, _)| cluster.add_server(name, Server::new()));
    for step in 0..100_u64 {
        let (from, to) = (300 * step.pow(2), 300 * (step + 1).pow(2));
        cluster.add_task((from, to), Task::new(Duration::from_nanos(200 * (to - from))));
    }
    let dispatcher = Mutex::new(KeyedDispatcher::new(cluster.build()?)?);
    let job = &Job { dispatcher, task_ended: Condvar::new(), start: Instant::now() };

    let primes: usize = thread::scope(|scope| {
        let threads = WORKERS.map(|(name, repeats)| scope.spawn(move || work(job, name, repeats)));
        threads.into_iter().map(|thread| thread.join().unwrap()).sum::<Result<_, _>>()
    })?;

    println!("{primes} primes in {:.0?}", job.start.elapsed());
    for (name, speed) in job.dispatcher.lock().unwrap().speeds() {
        let (tasks, correction) = (speed.finished(), speed.correction());
        println!("{name} ran {tasks} tasks, at {correction:.1} times their estimates");
    }
    Ok(())
}

/// The clock is read under the lock, so that the dispatcher never sees it run backwards.
fn work(job: &Job, name: &'static str, repeats: usize) -> Result<usize, Failure> {
    let (mut dispatcher, mut primes) = (job.dispatcher.lock().unwrap(), 0);
    loop {
        match dispatcher.next_task(&name, job.start.elapsed())? {
            Next::Run(numbers) => {
                drop(dispatcher);
                (1..repeats).for_each(|_| _ = black_box(count_primes(black_box(numbers))));
                primes += count_primes(numbers);
                dispatcher = job.dispatcher.lock().unwrap();
                dispatcher.finished(&numbers, job.start.elapsed())?;
                job.task_ended.notify_all();
            }
            Next::Wait { until, .. } => {
                let pause = until.saturating_sub(job.start.elapsed());
                dispatcher = job.task_ended.wait_timeout(dispatcher, pause).unwrap().0;
            }
            _ => return Ok(primes),
        }
    }
}

fn count_primes((from, to): Numbers) -> usize {
    (from.max(2)..to).filter(|&n| (2..=n.isqrt()).all(|divisor| n % divisor != 0)).count()
}
