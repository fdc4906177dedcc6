//! What a task says of racks and of further inputs. A task that says neither is *plain*.

use super::task::Extras;
use super::{Instance, Lists, Pair, RackId, ServerId, TaskView, holds};
use std::mem;

/// The racks and inputs of all tasks. Every list ends with the last task that needs it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Locality {
    home_racks: Lists<u32>,
    pub(super) excluded_racks: Lists<u32>,
    rack_transfers: Vec<Option<u64>>,
    /// For each task; the two lists below are for each input.
    input_transfers: Lists<u64>,
    input_servers: Lists<u32>,
    input_racks: Lists<u32>,
    // The rest is derived, by `resolve`.
    is_special: Vec<bool>,
    near_racks: Lists<u32>,
    input_totals: Vec<u64>,
    /// The inputs' transfer time that a task saves on a server, beyond what its rack saves.
    server_savings: Lists<(u32, u64)>,
    rack_savings: Lists<(u32, u64)>,
}

impl Locality {
    /// Records the extras of a task that lies past every task recorded so far.
    pub(super) fn append(&mut self, task: usize, extras: Extras<ServerId>) {
        let racks = |racks: &[RackId]| sorted(racks.iter().map(|rack| rack.0));
        self.home_racks.append(task, racks(&extras.replica_racks));
        self.excluded_racks.append(task, racks(&extras.exclude_racks));
        if extras.rack_transfer.is_some() {
            set(&mut self.rack_transfers, task, extras.rack_transfer);
        }
        for (at, input) in (self.input_transfers.items().len()..).zip(&extras.inputs) {
            self.input_servers.append(at, sorted(input.replicas.iter().map(|s| s.index() as u32)));
            self.input_racks.append(at, racks(&input.replica_racks));
        }
        self.input_transfers.append(task, extras.inputs.iter().map(|input| input.transfer));
    }

    /// One past the last task that has extras.
    pub(super) fn task_count(&self) -> usize {
        let racks = self.home_racks.len().max(self.excluded_racks.len());
        racks.max(self.rack_transfers.len()).max(self.input_transfers.len())
    }

    /// Derives what needs the servers' racks, so that a look-up does not walk the inputs. The
    /// tasks before `first` have it already.
    pub(super) fn resolve(instance: &mut Instance, first: usize) {
        let known = &mut instance.locality;
        let mut derived = Self {
            is_special: mem::take(&mut known.is_special),
            near_racks: mem::take(&mut known.near_racks),
            input_totals: mem::take(&mut known.input_totals),
            server_savings: mem::take(&mut known.server_savings),
            rack_savings: mem::take(&mut known.rack_savings),
            ..Self::default()
        };
        for index in first..instance.locality.task_count() {
            let task = instance.task_at(index);
            let names_racks = task.named_racks().next().is_some();
            if names_racks || task.rack_transfer().is_some() || task.inputs().len() > 0 {
                set(&mut derived.is_special, index, true);
            }
            if task.rack_transfer().is_some() {
                let racks = task.homes().iter().filter_map(|&home| instance.rack_of(home as usize));
                let away = racks.filter(|&rack| !holds(task.home_racks(), rack));
                derived.near_racks.append(index, sorted(away.map(|rack| rack as u32)));
            }
            if task.inputs().len() > 0 {
                let total = task.inputs().map(|input| input.transfer).fold(0, u64::saturating_add);
                set(&mut derived.input_totals, index, total);
                let on_servers = task.inputs().flat_map(|input| {
                    let alone = move |&&s: &&u32| !task.instance.stands_in(s as usize, input.racks);
                    input.servers.iter().filter(alone).map(move |&server| (server, input.transfer))
                });
                let on_racks = task
                    .inputs()
                    .flat_map(|input| input.racks.iter().map(move |&rack| (rack, input.transfer)));
                derived.server_savings.append(index, summed(on_servers));
                derived.rack_savings.append(index, summed(on_racks));
            }
        }
        let Self { is_special, near_racks, input_totals, server_savings, rack_savings, .. } =
            derived;
        let given = mem::take(&mut instance.locality);
        instance.locality =
            Self { is_special, near_racks, input_totals, server_savings, rack_savings, ..given };
    }
}

fn set<T: Clone + Default>(list: &mut Vec<T>, index: usize, value: T) {
    list.resize(index, T::default());
    list.push(value);
}

pub(super) fn sorted(items: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

fn saved(savings: &[(u32, u64)], key: usize) -> u64 {
    savings.binary_search_by_key(&(key as u32), |&(key, _)| key).map_or(0, |at| savings[at].1)
}

/// The total for each key, by rising key. Building refuses a total that saturates.
fn summed(entries: impl Iterator<Item = (u32, u64)>) -> Vec<(u32, u64)> {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_unstable();
    entries.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        kept.1 = kept.1.saturating_add(if same { later.1 } else { 0 });
        same
    });
    entries
}

/// A further [`input`](crate::Task::input) of a task of a built [`Instance`].
#[derive(Clone, Copy, Debug)]
pub struct InputView<'a> {
    pub(crate) transfer: u64,
    pub(crate) servers: &'a [u32],
    pub(crate) racks: &'a [u32],
}

impl<'a> InputView<'a> {
    /// The time that it adds on a server that does not hold it.
    pub fn transfer(self) -> u64 {
        self.transfer
    }

    /// The servers that are named as holding it, in order.
    pub fn replicas(self) -> impl ExactSizeIterator<Item = ServerId> + use<'a> {
        self.servers.iter().map(|&server| ServerId::new(server as usize))
    }

    /// The racks whose servers all hold it, in order.
    pub fn replica_racks(self) -> impl ExactSizeIterator<Item = RackId> + use<'a> {
        self.racks.iter().copied().map(RackId)
    }
}

impl Instance {
    /// Whether no task names a rack, or has a rack transfer or inputs.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.locality.is_special.is_empty()
    }
}

impl<'a> TaskView<'a> {
    /// The racks whose servers all hold its data, in order.
    pub fn replica_racks(self) -> impl ExactSizeIterator<Item = RackId> + use<'a> {
        self.home_racks().iter().copied().map(RackId)
    }

    /// Its [`rack_transfer`](crate::Task::rack_transfer).
    #[inline]
    pub fn rack_transfer(self) -> Option<u64> {
        self.instance.locality.rack_transfers.get(self.index).copied().flatten()
    }

    /// Its further inputs, in the order in which they were given.
    #[inline]
    pub fn inputs(self) -> impl ExactSizeIterator<Item = InputView<'a>> + Clone + use<'a> {
        let all = &self.instance.locality;
        all.input_transfers.span(self.index).map(|at| InputView {
            transfer: all.input_transfers.items()[at],
            servers: all.input_servers.get(at),
            racks: all.input_racks.get(at),
        })
    }

    /// Whether it names no rack, and has no rack transfer and no inputs.
    #[inline]
    pub(crate) fn is_plain(self) -> bool {
        self.instance.locality.is_special.get(self.index) != Some(&true)
    }

    #[inline]
    pub(crate) fn home_racks(self) -> &'a [u32] {
        self.instance.locality.home_racks.get(self.index)
    }

    /// The racks that a one-duration task is barred from. Others have them cut from their row.
    #[inline]
    pub(crate) fn excluded_racks(self) -> &'a [u32] {
        self.instance.locality.excluded_racks.get(self.index)
    }

    /// The racks where its rack transfer applies away from its replicas. None is a home rack.
    #[inline]
    pub(crate) fn near_racks(self) -> &'a [u32] {
        self.instance.locality.near_racks.get(self.index)
    }

    /// What its inputs add on a server that holds none of them.
    #[inline]
    pub(crate) fn input_total(self) -> u64 {
        self.instance.locality.input_totals.get(self.index).copied().unwrap_or(0)
    }

    /// By rising server, the part of `input_total` that it saves there, on top of its rack's.
    #[inline]
    pub(crate) fn server_savings(self) -> &'a [(u32, u64)] {
        self.instance.locality.server_savings.get(self.index)
    }

    /// By rising rack, the part of `input_total` that it saves on each of the rack's servers.
    #[inline]
    pub(crate) fn rack_savings(self) -> &'a [(u32, u64)] {
        self.instance.locality.rack_savings.get(self.index)
    }

    /// What it pays on a server on top of its work there, without the penalty.
    pub(crate) fn reading(self, server: usize) -> Pair {
        let in_rack = self.reading_in(self.instance.rack_of(server), holds(self.homes(), server));
        Pair { time: in_rack.time - saved(self.server_savings(), server), ..in_rack }
    }

    /// Its [`reading`](Self::reading) on the servers of a rack that it does not name singly;
    /// `None` if it is barred from the rack. No rack gives what it pays far from all its data.
    #[inline]
    pub(crate) fn rack_reading(self, rack: Option<usize>) -> Option<Pair> {
        if self.is_plain() {
            let remote = self.needs_data();
            return Some(Pair { time: if remote { self.transfer() } else { 0 }, remote });
        }
        let barred = rack.is_some_and(|rack| holds(self.excluded_racks(), rack));
        (!barred).then(|| self.reading_in(rack, false))
    }

    fn reading_in(self, rack: Option<usize>, is_home: bool) -> Pair {
        let inputs = self.input_total() - rack.map_or(0, |rack| saved(self.rack_savings(), rack));
        let stands_in = |racks| rack.is_some_and(|rack| holds(racks, rack));
        if !self.needs_data() || is_home || stands_in(self.home_racks()) {
            return Pair { time: inputs, remote: false };
        }
        match self.rack_transfer() {
            Some(near) if stands_in(self.near_racks()) => {
                Pair { time: inputs + near, remote: false }
            }
            _ => Pair { time: inputs + self.transfer(), remote: true },
        }
    }

    /// The servers that it names singly as holding some of its data, with repeats.
    pub(crate) fn holding_servers(self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let of_inputs = self.server_savings().iter().map(|(server, _)| server);
        self.homes().iter().chain(of_inputs).map(|&server| server as usize)
    }

    /// The racks that hold or are near some of its data, with repeats.
    pub(crate) fn holding_racks(self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let of_inputs = self.rack_savings().iter().map(|(rack, _)| rack);
        let racks = self.home_racks().iter().chain(self.near_racks()).chain(of_inputs);
        racks.map(|&rack| rack as usize)
    }

    /// The pairs where it holds or is near some of its data, with repeats. On any other server it
    /// pays for all its inputs, and is remote if it needs data.
    pub(crate) fn favoured_pairs(self) -> impl Iterator<Item = (usize, Pair)> + Clone + use<'a> {
        let members = self.holding_racks().flat_map(move |rack| self.instance.rack_members(rack));
        let servers = self.holding_servers().chain(members.map(|&server| server as usize));
        servers.filter_map(move |server| Some((server, self.pair(server)?)))
    }

    /// Every rack that it names, with repeats.
    pub(crate) fn named_racks(self) -> impl Iterator<Item = &'a u32> {
        let of_inputs = self.inputs().flat_map(|input| input.racks);
        self.home_racks().iter().chain(self.excluded_racks()).chain(of_inputs)
    }
}
