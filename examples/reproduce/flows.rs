//! Times MB against the maximum flows that it would need from petgraph.

use crate::Outcome;
use crate::measure::timed;
use crate::results::FlowRace;
use locsched::baseline::Mb;
use locsched::generate::PaperClass;
use locsched::{Instance, Strategy};
use petgraph::algo::dinics;
use petgraph::graph::DiGraph;
use std::hint::black_box;

pub fn measure(short: bool) -> Outcome<Vec<FlowRace>> {
    let sizes: &[_] = if short { &[(200, 20)] } else { &[(200, 20), (10_000, 100)] };
    let race = |&(tasks, servers)| {
        // With tasks of one tick, MB tries every cap up to its makespan.
        let class = PaperClass::equal(tasks, servers).durations(1..=1).per_remote_task(0.0);
        let instance = class.instance(1)?;
        let (plan, mb) = timed(|| Mb::new().solve(&instance))?;
        let caps = plan.makespan();
        let flows = || Ok(black_box((1..=caps).map(|cap| flow(&instance, cap)).sum::<u64>()));
        let (_, petgraph) = timed(flows)?;
        let [mb_microseconds, petgraph_microseconds] = [mb, petgraph].map(|t| t.as_micros() as u64);
        Ok(FlowRace { tasks, servers, caps, mb_microseconds, petgraph_microseconds })
    };
    sizes.iter().map(race).collect()
}

/// How many tasks can be local with at most `cap` on each server.
fn flow(instance: &Instance, cap: u64) -> u64 {
    let mut graph = DiGraph::<(), u64>::new();
    let [source, sink] = [(); 2].map(|()| graph.add_node(()));
    let servers: Vec<_> = instance.servers().map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(servers.iter().map(|&server| (server, sink, cap)));
    for task in instance.tasks() {
        let node = graph.add_node(());
        let homes = task.replicas().into_iter().flatten().map(|home| servers[home.index()]);
        graph.extend_with_edges(homes.map(|home| (node, home, 1)).chain([(source, node, 1)]));
    }
    dinics(&graph, source, sink).0
}
