//! Whole runs on cluster shapes.

use locsched::dispatch::{Dispatcher, Settings};
use locsched::generate::Cluster;
use locsched::simulate::{Contender, Incident, Simulation, Summary};
use locsched::{Error, Instance, Preference};

fn clusters() -> [Instance; 3] {
    let shapes = [Cluster::hotspot, Cluster::grown, Cluster::mixed];
    shapes.map(|shape| shape(300, 12).per_remote_task(3.3).instance(1).unwrap())
}

fn run(simulation: &Simulation, instance: &Instance, settings: Settings) -> Summary {
    simulation.run(&Dispatcher::with_settings(instance.clone(), &settings).unwrap()).unwrap()
}

#[test]
fn with_rough_estimates_and_incidents_it_is_ahead_of_every_other_policy() {
    let conditions: [fn(Simulation) -> Simulation; 3] = [
        |rough| rough,
        |rough| rough.incident(Incident::SlowServer),
        |rough| rough.incident(Incident::LostServer),
    ];
    let clusters = clusters();
    for condition in conditions {
        let simulations = clusters.each_ref().map(|each| condition(Simulation::new(each).draws(8)));
        let end = |contender| -> f64 {
            simulations.iter().map(|each| each.contend(contender).unwrap().mean_end().ln()).sum()
        };
        let own = end(Contender::Dispatcher);
        for &other in Contender::ALL.iter().filter(|&&other| other != Contender::Dispatcher) {
            assert!(own < end(other), "behind {other} in {:?}", simulations[0]);
        }
    }
}

#[test]
fn exact_estimates_end_as_planned() {
    for instance in clusters() {
        let plan = locsched::solve(&instance).unwrap();
        let exact = Simulation::new(&instance).task_error(0.0).server_error(0.0).draws(1);
        let end = run(&exact, &instance, Settings::new().start_from(&plan)).mean_end();
        assert_eq!(end, plan.makespan() as f64);
        assert!(run(&exact, &instance, Settings::new()).mean_end() <= 1.01 * end);
    }
}

#[test]
fn a_tolerance_buys_locality_and_costs_no_more_than_itself() {
    let instance = Cluster::hotspot(600, 12).per_remote_task(0.0).instance(1).unwrap();
    let simulation = Simulation::new(&instance).draws(6);
    let [eager, tolerant] = [Settings::new(), Settings::new().tolerance(0.1)]
        .map(|settings| run(&simulation, &instance, settings));
    let remote = [&eager, &tolerant].map(Summary::mean_remote_tasks);
    assert!(remote[1] < 0.7 * remote[0], "{remote:?}");
    assert!(tolerant.above(&eager) <= 0.1, "{}", tolerant.above(&eager));
}

#[test]
fn a_preference_for_few_moves_keeps_to_the_first_plan() {
    let [instance, ..] = clusters();
    let (plan, simulation) =
        (locsched::solve(&instance).unwrap(), Simulation::new(&instance).draws(1));
    let moved = |settings: Settings| {
        let summary = run(&simulation, &instance, settings.start_from(&plan));
        summary
            .timeline()
            .iter()
            .filter(|span| plan.server_of(span.task) != Some(span.server))
            .count()
    };
    let free = moved(Settings::new());
    for preference in [Preference::FewMoves, Preference::SmallMoves] {
        let bound = moved(Settings::new().tolerance(0.05).prefer([preference]));
        assert!(bound < free / 3, "{preference:?}: {bound} of {free}");
    }
    // What follows even loads breaks their ties.
    let [alone, first] = [&[Preference::Even][..], &[Preference::Even, Preference::FewMoves]]
        .map(|preferences| moved(Settings::new().tolerance(0.05).prefer(preferences.to_vec())));
    assert!(first < alone, "{first} of {alone}");
}

#[test]
fn settings_that_cannot_apply_are_refused() {
    let [instance, ..] = clusters();
    let plan = locsched::solve(&instance).unwrap();
    let new = |settings| Dispatcher::with_settings(instance.clone(), &settings);
    let negative = Settings::new().start_from(&plan).tolerance(-0.1);
    assert!(matches!(new(negative), Err(Error::OutOfRange { .. })));
    let without_plan = Settings::new().prefer([Preference::FewMoves]);
    assert!(matches!(new(without_plan), Err(Error::Unsupported { .. })));
}
