//! Disjoint sets of small numbers, with constant-time changes and random picks.

#[derive(Clone)]
pub(super) struct Roster {
    lists: Vec<Vec<u32>>,
    /// Where each member stands in its list.
    places: Vec<u32>,
}

impl Roster {
    pub(super) fn new(lists: usize, members: usize) -> Self {
        Self { lists: vec![Vec::new(); lists], places: vec![0; members] }
    }

    #[inline]
    pub(super) fn list(&self, list: usize) -> &[u32] {
        &self.lists[list]
    }

    #[inline]
    pub(super) fn holds(&self, list: usize, member: usize) -> bool {
        self.lists[list].get(self.places[member] as usize) == Some(&(member as u32))
    }

    #[inline]
    pub(super) fn add(&mut self, list: usize, member: usize) {
        self.places[member] = self.lists[list].len() as u32;
        self.lists[list].push(member as u32);
    }

    #[inline]
    pub(super) fn remove(&mut self, list: usize, member: usize) {
        let place = self.places[member];
        self.lists[list].swap_remove(place as usize);
        if let Some(&moved) = self.lists[list].get(place as usize) {
            self.places[moved as usize] = place;
        }
    }
}
