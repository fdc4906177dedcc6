//! Draws a tiny instance and any certificate. Whatever the checker accepts must be true.

#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use locsched::{Certificate, Instance, Penalty, RackId, Server, ServerId, Task};
use serde_json::{Value, json};

fuzz_target!(|bytes: &[u8]| {
    let _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let Ok(instance) = instance(input)?.build() else { return Ok(()) };
    let mut ranges = Vec::new();
    let mut first = 0;
    for _ in 0..input.int_in_range(1..=3)? {
        let last = first + number(input, 60)?;
        ranges.push(json!({"first": first, "last": last, "proof": proof(input, &instance)?}));
        first = last + input.int_in_range(0..=2)?;
    }
    let ranges = Value::from(ranges);
    let holds = |bound: u64| {
        let text = json!({"version": 1, "lower_bound_ticks": bound, "ranges": ranges});
        let certificate: Certificate = serde_json::from_value(text).expect("it is well formed");
        certificate.verify(&instance).is_ok()
    };
    // A false bound would be just above the true one, so climb as high as these proofs go.
    let mut bound = 0;
    let mut step = 1;
    while holds(bound + step) {
        (bound, step) = (bound + step, step * 2);
    }
    while step > 1 {
        step /= 2;
        bound += if holds(bound + step) { step } else { 0 };
    }
    locsched_fuzz::assert_sound(&instance, bound);
    Ok(())
}

/// Mostly small, so that proofs hold; sometimes of the full width, to provoke an overflow.
fn number(input: &mut Unstructured, bits: u32) -> Result<u64> {
    Ok(match input.arbitrary::<u8>()? {
        255 => u64::MAX >> (64 - bits),
        240.. => input.arbitrary::<u64>()? >> (64 - bits),
        small => u64::from(small % 16),
    })
}

fn numbers(input: &mut Unstructured, count: usize, bits: u32) -> Result<Vec<u64>> {
    (0..count).map(|_| number(input, bits)).collect()
}

fn subset(input: &mut Unstructured, servers: usize) -> Result<Vec<ServerId>> {
    some_of(input, &Vec::from_iter((0..servers).map(ServerId::new)))
}

fn some_of<T: Copy>(input: &mut Unstructured, all: &[T]) -> Result<Vec<T>> {
    let mask: u8 = input.arbitrary()?;
    Ok((0..all.len()).filter(|at| mask >> at & 1 == 1).map(|at| all[at]).collect())
}

fn instance(input: &mut Unstructured) -> Result<locsched::InstanceBuilder> {
    let mut builder = Instance::builder();
    let servers = input.int_in_range(1..=4)?;
    let mut racks = Vec::new();
    for _ in 0..servers {
        let slowdown = *input.choose(&[1.0, 1.5, 0.3, 2.0, 1e-9, 1e6, 1.000000001])?;
        let limit = *input.choose(&[usize::MAX, 0, 1, 2, 3])?;
        let slots = *input.choose(&[1, 1, 2])?;
        let mut server = Server::new().slots(slots).slowdown(slowdown).max_tasks(limit);
        if let Some(rack) = *input.choose(&[None, Some(0), Some(1)])? {
            server = server.rack(RackId::new(rack));
            racks.push(RackId::new(rack));
        }
        builder.add_server_with_loads(server, numbers(input, slots, 61)?);
    }
    for _ in 0..input.int_in_range(0..=5)? {
        let [has_row, needs_data, has_exclusions, minds_racks, has_input] = input.arbitrary()?;
        let mut task = if has_row {
            Task::per_server((0..servers).map(ServerId::new).zip(numbers(input, servers, 60)?))
        } else {
            Task::new(number(input, 60)?)
        };
        if needs_data {
            task = task.replicas(subset(input, servers)?).transfer(number(input, 59)?);
        }
        if has_exclusions {
            task = task.exclude(subset(input, servers)?);
        }
        if minds_racks {
            task = task.replica_racks(some_of(input, &racks)?).rack_transfer(number(input, 58)?);
            task = task.exclude_racks(some_of(input, &racks)?);
        }
        if has_input {
            let (holders, racks) = (subset(input, servers)?, some_of(input, &racks)?);
            task = task.input_with_racks(number(input, 58)?, holders, racks);
        }
        builder.add_task(task);
    }
    let mut delays = numbers(input, 3, 58)?;
    Ok(builder.penalty(if input.arbitrary()? {
        delays.sort_unstable();
        Penalty::table(delays)
    } else {
        Penalty::linear(delays[0], delays[1])
    }))
}

fn proof(input: &mut Unstructured, instance: &Instance) -> Result<Value> {
    let (tasks, servers) = (instance.task_count(), instance.server_count());
    Ok(match input.int_in_range(0..=2)? {
        0 => {
            let places = *input.choose(&[0, servers, 1])?;
            let (tick, place) = (numbers(input, servers, 32)?, numbers(input, places, 64)?);
            json!({"prices": {"tick": tick, "place": place, "remote": number(input, 64)?}})
        }
        1 => json!({"crowding": {"longest": number(input, 64)?}}),
        _ => {
            let values = numbers(input, tasks, 32)?;
            json!({"packing": {"task_values": values, "remote_price": number(input, 32)?}})
        }
    })
}
