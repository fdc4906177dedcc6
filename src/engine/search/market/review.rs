//! The market's prices as a whole, which are reviewed now and then and not after every choice.

use super::Market;
use crate::engine::price::Tariff;

impl Market<'_> {
    /// Fixes how each price follows its load for one round.
    pub(super) fn open(&mut self) {
        // Even a free server's price must rise with its load.
        const RISE_FLOOR: f64 = 0.25;
        self.base = self.base.normalised();
        let parities = self.menu.parities(self.delay);
        for ((ledger, tick), parity) in self.ledgers.iter_mut().zip(&self.base.tick).zip(parities) {
            ledger.rise = (tick + RISE_FLOOR) / (self.softness * self.level);
            ledger.parity = parity;
        }
        self.review();
    }

    /// Updates what depends on all servers: the delay, the level, and the remote price.
    pub(super) fn review(&mut self) {
        let remote_count = self.remote_target.unwrap_or(self.remote_count as usize);
        self.delay = self.menu.instance.delay(remote_count) as f64;
        self.find_level();
        self.reprice_all();
        self.price_remote_tasks();
    }

    /// The level is the load at which prices keep their sum. Servers far below it are free.
    fn find_level(&mut self) {
        for _ in 0..2 {
            let (mut pressure, mut total_rise) = (0.0, 0.0);
            for (ledger, tick) in self.ledgers.iter().zip(&self.base.tick) {
                let load = self.load(ledger);
                if tick + ledger.rise * (load - self.level) > 0.0 {
                    pressure += ledger.rise * load;
                    total_rise += ledger.rise;
                } else {
                    pressure -= tick;
                }
            }
            self.level = if total_rise > 0.0 { (pressure / total_rise).max(1.0) } else { 1.0 };
        }
    }

    fn reprice_all(&mut self) {
        for server in 0..self.ledgers.len() {
            let ledger = &mut self.ledgers[server];
            ledger.intercept = self.base.tick[server] - ledger.rise * self.level;
            let class = self.menu.classes.class_of[server] as usize;
            let entry = self.reprice(server);
            self.brackets[class].enter(self.position[server], entry);
        }
        for class in 0..self.brackets.len() {
            self.brackets[class].replay();
            self.show_winner(class);
        }
    }

    fn price_remote_tasks(&mut self) {
        let (instance, remote_count) = (self.menu.instance, self.remote_count as usize);
        let price = match self.remote_target {
            Some(target) => {
                let excess = (self.remote_count - target as f64) / (target as f64 + 1.0);
                self.base.remote + (self.base.remote + 0.1 * self.menu.mean_size) * excess
            }
            None => {
                let window = 1 + remote_count / 16;
                let (low, high) =
                    (remote_count.saturating_sub(window).max(1), remote_count + window);
                let slope = (instance.delay(high) - instance.delay(low)) as f64
                    / (high - low).max(1) as f64;
                let delayed = self.ledgers.iter().zip(&self.stalls);
                slope
                    * delayed.map(|(l, stall)| l.remote_count * f64::from(stall.tick)).sum::<f64>()
            }
        };
        // Even a free network is not used for nothing.
        self.remote_price = price.max(0.1 * self.menu.mean_size);
    }

    pub(super) fn tariff(&self) -> Tariff {
        let stalls = &self.stalls[..self.ledgers.len()];
        Tariff {
            tick: stalls.iter().map(|stall| stall.tick.into()).collect(),
            place: stalls.iter().map(|stall| stall.place.into()).collect(),
            remote: self.remote_price,
        }
    }

    /// The prices, less their noise: in each class, those that take remote tasks are made equal.
    pub(crate) fn calmed_tariff(&self) -> Tariff {
        let mut tariff = self.base.clone();
        for class in 0..self.brackets.len() {
            let members =
                self.menu.classes.members.get(class).iter().map(|&server| server as usize);
            let (mut total, mut weight) = (0.0, 0.0);
            for (server, ledger) in members.clone().map(|server| (server, &self.ledgers[server])) {
                total += ledger.remote_count * tariff.tick[server] / ledger.parity;
                weight += ledger.remote_count;
            }
            for server in members.filter(|_| weight > 0.0) {
                let floor = total / weight * self.ledgers[server].parity;
                if self.ledgers[server].remote_count > 0.0 || tariff.tick[server] < floor {
                    tariff.tick[server] = floor;
                }
            }
        }
        tariff
    }
}
