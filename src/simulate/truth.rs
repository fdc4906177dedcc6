//! One draw of the true times.

use crate::model::{Delay, Error, Instance, Server, Task, TaskView, Work};
use crate::random::Random;

/// How the estimates are wrong.
#[derive(Clone, Copy, Debug)]
pub(super) struct Errors {
    pub(super) task: f64,
    pub(super) server: f64,
    /// The tasks' sizes are dealt afresh.
    pub(super) shuffled: bool,
}

/// An instance with the true times, in finer ticks, so that small estimates can be a little off.
pub(super) struct Truth {
    pub(super) instance: Instance,
    /// Its ticks in one of the estimates'.
    pub(super) fineness: u64,
    /// The server that an incident hits.
    pub(super) victim: usize,
}

impl Truth {
    pub(super) fn draw(estimates: &Instance, errors: Errors, seed: u64) -> Result<Self, Error> {
        let mut random = Random::new(seed);
        let is_coarse = estimates.sizes.iter().all(|&size| size < 1 << 20)
            && estimates.busiest_load().max(estimates.delay(usize::MAX)) < 1 << 30;
        let fineness = if is_coarse && errors.task + errors.server > 0.0 { 1_000 } else { 1 };
        let fine = |ticks: &u64| ticks.saturating_mul(fineness);

        let mut truth = Instance::builder();
        let mut server_factors = Vec::new();
        for server in estimates.servers() {
            let factor = log_normal(errors.server, &mut random);
            let slowdown = (server.slowdown() * factor).clamp(1e-9, 1e6);
            let loads = estimates.lane_loads(server.id().index()).iter().map(fine);
            truth.add_server_with_loads(Server::from(server).slowdown(slowdown), loads);
            server_factors.push(factor);
        }
        let mut sizes = estimates.sizes.clone();
        if errors.shuffled {
            random.shuffle(&mut sizes);
        }
        for (task, size) in estimates.tasks().zip(sizes) {
            let dealt = if task.size() > 0 { size as f64 / task.size() as f64 } else { 1.0 };
            let factor = log_normal(errors.task, &mut random) * dealt * fineness as f64;
            truth.add_task(scaled(task, factor, &server_factors));
        }
        let delay = match &estimates.delay {
            Delay::Linear { base, per_remote_task } => {
                Delay::Linear { base: fine(base), per_remote_task: fine(per_remote_task) }
            }
            Delay::Table(delays) => Delay::Table(delays.iter().map(fine).collect()),
        };
        let victim = random.below(estimates.server_count());
        Ok(Self { instance: truth.penalty(delay.into()).build()?, fineness, victim })
    }
}

fn scaled(view: TaskView, factor: f64, server_factors: &[f64]) -> Task {
    let scale = |ticks: &mut u64, factor: f64| {
        if factor != 1.0 {
            *ticks = (*ticks as f64 * factor).round() as u64;
        }
    };
    let mut task = Task::from(view);
    match &mut task.work {
        Work::Duration(duration) => scale(duration, factor),
        Work::PerServer(row) => {
            for (server, time) in row {
                scale(time, factor * server_factors[server.index()]);
            }
        }
    }
    scale(&mut task.transfer, factor);
    if let Some(extras) = &mut task.extras {
        let inputs = extras.inputs.iter_mut().map(|input| &mut input.transfer);
        inputs.chain(&mut extras.rack_transfer).for_each(|time| scale(time, factor));
    }
    task
}

/// Of mean 1, by the Box-Muller transform.
pub(super) fn log_normal(deviation: f64, random: &mut Random) -> f64 {
    let radius = (-2.0 * libm::log(1.0 - random.unit())).sqrt();
    let normal = radius * libm::cos(std::f64::consts::TAU * random.unit());
    libm::exp(deviation * normal - deviation * deviation / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_have_mean_one_and_the_given_deviation() {
        let mut random = Random::new(3);
        let factors: Vec<_> = (0..40_000).map(|_| log_normal(0.3, &mut random)).collect();
        let mean = |of: fn(f64) -> f64| factors.iter().copied().map(of).sum::<f64>() / 40_000.0;
        let deviation = (mean(|x| x.ln().powi(2)) - mean(f64::ln).powi(2)).sqrt();
        assert!((mean(|x| x) - 1.0).abs() < 0.005 && (deviation - 0.3).abs() < 0.005);
    }
}
