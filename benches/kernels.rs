//! The passes that every solve is made of, in tasks a second.

use divan::Bencher;
use divan::counter::ItemsCount;
use locsched::generate::{Cluster, PaperClass};
use locsched::{Auto, Effort, Greedy, Instance, KeyedInstance, Penalty, Server, Strategy, Task};

#[derive(Clone, Copy, Debug)]
enum Input {
    /// 100,000 tasks with one duration each, on 200 equal servers.
    Hotspot,
    /// The same size, with three speeds of server and transfer times.
    Mixed,
    /// 1,000 tasks with a duration for each of 50 servers.
    Unrelated,
}

const INPUTS: [Input; 3] = [Input::Hotspot, Input::Mixed, Input::Unrelated];

impl Input {
    fn instance(self) -> Instance {
        let instance = match self {
            Self::Hotspot => Cluster::hotspot(100_000, 200).per_remote_task(0.01).instance(1),
            Self::Mixed => Cluster::mixed(100_000, 200).per_remote_task(0.01).instance(1),
            Self::Unrelated => PaperClass::unrelated(1000, 50).per_remote_task(0.1).instance(1),
        };
        instance.expect("the settings are in range")
    }
}

fn per_task<'a, 'b>(bencher: Bencher<'a, 'b>, instance: &Instance) -> Bencher<'a, 'b> {
    bencher.counter(ItemsCount::new(instance.task_count()))
}

fn penalty_of(instance: &Instance) -> Penalty {
    Penalty::per_remote_task(instance.delay(1))
}

#[divan::bench(args = INPUTS)]
fn build(bencher: Bencher, input: Input) {
    let instance = input.instance();
    per_task(bencher, &instance).bench_local(|| {
        let mut builder = Instance::builder().penalty(penalty_of(&instance));
        instance.servers().for_each(|server| _ = builder.add_server(Server::from(server)));
        instance.tasks().for_each(|task| _ = builder.add_task(Task::from(task)));
        builder.build().unwrap()
    });
}

/// With strings for task keys, which do not come sorted.
#[divan::bench(args = INPUTS)]
fn build_keyed(bencher: Bencher, input: Input) {
    let instance = input.instance();
    let keys: Vec<_> = (0..instance.task_count()).map(|task| format!("part-{task}")).collect();
    per_task(bencher, &instance).bench_local(|| {
        let mut builder = KeyedInstance::builder().penalty(penalty_of(&instance));
        instance.servers().for_each(|server| builder.add_server(server.id(), server.into()));
        keys.iter()
            .zip(instance.tasks())
            .for_each(|(key, task)| builder.add_task(key, task.into()));
        builder.build().unwrap()
    });
}

#[divan::bench(args = INPUTS)]
fn greedy(bencher: Bencher, input: Input) {
    let instance = input.instance();
    per_task(bencher, &instance).bench_local(|| Greedy::new().solve(&instance).unwrap());
}

#[divan::bench(args = INPUTS)]
fn quick_solve(bencher: Bencher, input: Input) {
    let (instance, quick) = (input.instance(), Auto::new().effort(Effort::Quick));
    per_task(bencher, &instance).bench_local(|| quick.solve(&instance).unwrap());
}

#[divan::bench(args = INPUTS)]
fn score(bencher: Bencher, input: Input) {
    let instance = input.instance();
    let plan = Greedy::new().solve(&instance).unwrap();
    per_task(bencher, &instance).bench_local(|| instance.score(plan.assignment()).unwrap());
}

/// The certificate of a solve at normal effort.
#[divan::bench(args = INPUTS)]
fn verify(bencher: Bencher, input: Input) {
    let instance = input.instance();
    let plan = locsched::solve(&instance).unwrap();
    let certificate = plan.certificate().expect("Auto always gives one");
    per_task(bencher, &instance).bench_local(|| certificate.verify(&instance).unwrap());
}

fn main() {
    divan::Divan::default().sample_count(20).config_with_args().main();
}
