//! The calls about servers.

use super::Coordinator;
use crate::dispatch::core::{Description, Standing};
use crate::dispatch::{Displaced, Worker};
use crate::model::{Error, Instance};
use std::borrow::Borrow;
use std::time::Duration;

/// A server is looked up by any borrowed form of its key, such as `&str` for `String`. One that was
/// never added, or has been removed, is [`Error::UnknownServer`].
#[allow(clippy::missing_errors_doc, reason = "the doc above covers them")]
impl<T: Ord + Clone, S: Ord + Clone> Coordinator<T, S> {
    /// Adds a [`Server`](crate::Server) or a [`Worker`], before or after the tasks that name it.
    ///
    /// Its [`load`](crate::Server::load) counts from `now`, and its
    /// [`max_tasks`](crate::Server::max_tasks) for its whole life. A server that was lost may be
    /// added again with a new description, and keeps the speed that was learned.
    ///
    /// # Errors
    /// The key is a rack's, or that of a server which is not lost; or the description is bad.
    pub fn add_server(
        &mut self,
        key: S,
        server: impl Into<Worker<S>>,
        now: Duration,
    ) -> Result<(), Error<T, S>> {
        let Worker { server, memory, rack, loads } = server.into();
        let (servers, places) = (&self.core.facts().servers, self.places.keyed());
        let standing =
            |key: &S| places.find(key).map_or(Standing::Absent, |it| servers.standing(it));
        if places.find(&key).is_some_and(|place| servers.is_rack(place)) {
            return Err(Error::ServerNamedAsRack { server: key });
        }
        if matches!(standing(&key), Standing::Open | Standing::Draining) {
            return Err(Error::RepeatedServer { server: key });
        }
        if let Some(rack) =
            rack.as_ref().filter(|&rack| *rack == key || standing(rack) != Standing::Absent)
        {
            return Err(Error::ServerNamedAsRack { server: rack.clone() });
        }
        if rack.is_some() && server.rack.is_some() {
            return Err(Error::TwoRacks { server: key });
        }
        let view = server
            .check(&loads)
            .map_err(|error| error.with_keys(|_| None, |_| Some(key.clone())))?;
        if servers.open_slots() + view.slots() > Instance::MAX_SLOTS {
            return Err(Error::TooManySlots { server: key, slots: view.slots() });
        }
        self.reach(now)?;

        let place = self.places.of_key(key, &mut self.core) as usize;
        let rack = rack.map(|rack| self.places.of_key(rack, &mut self.core));
        let rack = rack.or_else(|| Some(self.places.of_rack(view.rack()?, &mut self.core)));
        let loads = if loads.is_empty() { vec![view.load; view.slots()] } else { loads };
        let (slowdown, limit, rack) = (view.slowdown(), view.limit, rack.map(|it| it as usize));
        self.core.add_server(place, Description { slowdown, loads, limit, memory, rack });
        self.collect_news();
        Ok(())
    }

    /// Reports that a server is gone. Its attempts are over and need no report, and their tasks go
    /// back. If you suspect a task of killing it, report that attempt as failed first.
    pub fn lose_server<Q>(&mut self, server: &Q, now: Duration) -> Result<Displaced<T>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        self.close(self.server(server)?, Standing::Lost, now)
    }

    /// Lets a server finish what it runs, and gives it no more.
    pub fn drain_server<Q>(
        &mut self,
        server: &Q,
        now: Duration,
    ) -> Result<Displaced<T>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        self.close(self.server(server)?, Standing::Draining, now)
    }

    /// Takes a lost or drained server back, with its data. Does nothing to one that is live.
    pub fn restore_server<Q>(&mut self, server: &Q, now: Duration) -> Result<(), Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        let server = self.server(server)?;
        self.reach(now)?;
        self.core.restore(server);
        Ok(())
    }

    /// Loses a server that will not return, and frees all that is known of it.
    pub fn remove_server<Q>(
        &mut self,
        server: &Q,
        now: Duration,
    ) -> Result<Displaced<T>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        let server = self.server(server)?;
        let displaced = self.close(server, Standing::Lost, now)?;
        self.core.remove_server(server);
        self.collect_news();
        Ok(displaced)
    }

    fn close(
        &mut self,
        server: usize,
        standing: Standing,
        now: Duration,
    ) -> Result<Displaced<T>, Error<T, S>> {
        self.reach(now)?;
        let keys =
            |tasks: Vec<usize>| tasks.into_iter().map(|it| self.tasks.key(it).clone()).collect();
        let [interrupted, stranded] = self.core.close(server, standing).map(keys);
        self.collect_news();
        Ok(Displaced { interrupted, stranded })
    }

    pub(in crate::dispatch) fn server<Q>(&self, key: &Q) -> Result<usize, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        let is_server =
            |&place: &usize| self.core.facts().servers.standing(place) != Standing::Absent;
        let place = self.places.keyed().find(key).filter(is_server);
        place.ok_or_else(|| Error::UnknownServer { server: key.to_owned().into() })
    }
}
