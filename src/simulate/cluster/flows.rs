//! The reads under way, which share disks, ports and the link by max-min fairness.

use super::Rates;
use crate::model::ServerId;

/// Fills a route that needs fewer than three resources. It has no limit.
const NOTHING: usize = 0;
const LINK: usize = 1;

fn disk(host: ServerId) -> usize {
    2 + 2 * host.index()
}

fn port(host: ServerId) -> usize {
    3 + 2 * host.index()
}

struct Flow {
    /// The slot that reads.
    reader: usize,
    route: [usize; 3],
    bytes_left: f64,
    rate: f64,
}

#[derive(Clone, Default)]
struct Resource {
    capacity: f64,
    flows: u32,
    /// While rates are being set: the capacity not yet given out, and the flows that have none yet.
    spare: f64,
    unrated: u32,
    /// No unrated flow through it has a smaller share elsewhere.
    is_bottleneck: bool,
}

impl Resource {
    fn share(&self) -> f64 {
        self.spare / f64::from(self.unrated)
    }
}

pub(super) struct Flows {
    flows: Vec<Flow>,
    resources: Vec<Resource>,
    store: bool,
    rates_are_stale: bool,
    unrated: Vec<usize>,
}

impl Flows {
    pub(super) fn new(rates: Rates, hosts: usize) -> Self {
        let [disk, port, link] = rates.limits();
        let capacities = [f64::INFINITY, link].into_iter().chain([disk, port].repeat(hosts));
        Self {
            flows: Vec::new(),
            resources: capacities
                .map(|capacity| Resource { capacity, ..Resource::default() })
                .collect(),
            store: rates.store,
            rates_are_stale: false,
            unrated: Vec::new(),
        }
    }

    /// Starts a read, unless it takes no time, and says whether it did.
    pub(super) fn open(
        &mut self,
        reader: usize,
        host: ServerId,
        bytes: u64,
        holders: &[ServerId],
    ) -> bool {
        let route = if holders.contains(&host) {
            [disk(host), NOTHING, NOTHING]
        } else {
            let disks = holders.iter().filter(|_| !self.store).map(|&holder| disk(holder));
            let quietest = disks.min_by_key(|&disk| self.resources[disk].flows);
            [quietest.unwrap_or(NOTHING), LINK, port(host)]
        };
        if bytes == 0 || route.iter().all(|&at| self.resources[at].capacity.is_infinite()) {
            return false;
        }
        route.iter().for_each(|&at| self.resources[at].flows += 1);
        self.flows.push(Flow { reader, route, bytes_left: bytes as f64, rate: 0.0 });
        self.rates_are_stale = true;
        true
    }

    pub(super) fn abort(&mut self, reader: usize) {
        self.close_if(|flow| flow.reader == reader);
    }

    /// The seconds until the next read ends, if there is one.
    pub(super) fn next_end(&mut self) -> Option<f64> {
        if std::mem::take(&mut self.rates_are_stale) {
            self.set_rates();
        }
        self.flows.iter().map(|flow| flow.bytes_left / flow.rate).reduce(f64::min)
    }

    /// Lets time pass, up to [`Self::next_end`], and names the reader of each read that ends.
    pub(super) fn advance(&mut self, seconds: f64, mut ended: impl FnMut(usize)) {
        self.close_if(|flow| {
            flow.bytes_left -= flow.rate * seconds;
            let is_done = flow.bytes_left <= 0.0;
            if is_done {
                ended(flow.reader);
            }
            is_done
        });
    }

    fn close_if(&mut self, mut closes: impl FnMut(&mut Flow) -> bool) {
        for flow in self.flows.extract_if(.., |flow| closes(flow)) {
            flow.route.iter().for_each(|&at| self.resources[at].flows -= 1);
            self.rates_are_stale = true;
        }
    }

    /// Progressive filling. Each round settles every bottleneck and not just the tightest, so a few
    /// rounds do for any number of hosts.
    fn set_rates(&mut self) {
        let Self { flows, resources, unrated, .. } = self;
        for resource in resources.iter_mut() {
            (resource.spare, resource.unrated) = (resource.capacity, resource.flows);
        }
        unrated.extend(0..flows.len());
        while !unrated.is_empty() {
            resources.iter_mut().for_each(|resource| resource.is_bottleneck = true);
            for &index in unrated.iter() {
                let flow = &mut flows[index];
                let shares = flow.route.map(|at| resources[at].share());
                flow.rate = shares[0].min(shares[1]).min(shares[2]);
                for (at, share) in flow.route.into_iter().zip(shares) {
                    resources[at].is_bottleneck &= share <= flow.rate;
                }
            }
            unrated.retain(|&index| {
                let Flow { route, rate, .. } = flows[index];
                let is_settled = route.iter().any(|&at| resources[at].is_bottleneck);
                if is_settled {
                    for at in route {
                        resources[at].spare -= rate;
                        resources[at].unrated -= 1;
                    }
                }
                !is_settled
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Rates are max-min fair exactly if they fit, and each flow is the fastest on some full resource.
    #[test]
    fn every_flow_has_a_bottleneck() {
        let mut random = Random::new(1);
        for _ in 0..300 {
            let [disk, port, link] = [(); 3].map(|()| 1.0 + 99.0 * random.unit());
            let mut all = Flows::new(Rates::new().disk(disk).port(port).link(3.0 * link), 6);
            for reader in 0..random.below(30) {
                let [host, holder] = [6, 4].map(|hosts| ServerId::new(random.below(hosts)));
                all.open(reader, host, 1, &[holder]);
            }
            all.next_end();
            let rates = |at| {
                all.flows.iter().filter(move |flow| flow.route.contains(&at)).map(|flow| flow.rate)
            };
            let use_of = |at: usize| rates(at).sum::<f64>() / all.resources[at].capacity;
            assert!((0..all.resources.len()).all(|at| use_of(at) < 1.0 + 1e-9));
            for flow in &all.flows {
                let limits =
                    |at| use_of(at) > 1.0 - 1e-9 && rates(at).all(|rate| rate < flow.rate + 1e-9);
                assert!(flow.route.into_iter().any(limits));
            }
        }
    }
}
