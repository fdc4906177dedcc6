//! The ids of a file, and the order that they are sorted into.

use std::cmp::Ordering;

/// Many names in one allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    pub(super) fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn get(&self, index: usize) -> Option<&str> {
        (index < self.len()).then(|| &self[index])
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|index| &self[index])
    }

    /// Sorts the names, and says where each one came from. Equal names keep their order.
    pub(super) fn sorted(&self) -> (Self, Vec<u32>) {
        let mut names: Vec<(&str, u32)> = self.iter().zip(0..).collect();
        names.sort_unstable_by(|a, b| natural_order(a.0, b.0).then(a.1.cmp(&b.1)));
        (names.iter().map(|entry| entry.0).collect(), names.iter().map(|entry| entry.1).collect())
    }

    /// In sorted names, the position of the first that equals the one before it.
    pub(super) fn first_repeat(&self) -> Option<usize> {
        (1..self.len()).find(|&index| self[index - 1] == self[index])
    }

    /// The position in `other` of each of these names, by one merge. Both are sorted.
    pub(super) fn positions_in(&self, other: &Self) -> impl Iterator<Item = Option<usize>> {
        let mut theirs = other.iter().enumerate().peekable();
        self.iter().map(move |name| {
            while theirs.next_if(|(_, their)| natural_order(their, name).is_lt()).is_some() {}
            theirs.next_if(|&(_, their)| their == name).map(|(position, _)| position)
        })
    }
}

impl std::ops::Index<usize> for Names {
    type Output = str;

    fn index(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[index]]
    }
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let mut all = Self::default();
        names.into_iter().for_each(|name| all.push(name.as_ref()));
        all
    }
}

/// Byte order, except that a shorter run of digits precedes a longer one: "t2" before "t10".
///
/// Certificates list servers and tasks in this order, so it is part of the file format.
fn natural_order(a: &str, b: &str) -> Ordering {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let shared = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let digits = |name: &[u8]| name[shared..].iter().take_while(|c| c.is_ascii_digit()).count();
    let (in_a, in_b) = (digits(a), digits(b));
    let within_number = a[..shared].last().is_some_and(u8::is_ascii_digit) || in_a.min(in_b) > 0;
    let by_length = if within_number { in_a.cmp(&in_b) } else { Ordering::Equal };
    by_length.then_with(|| a.get(shared).cmp(&b.get(shared)))
}

/// Inverts the order from [`Names::sorted`]: says where each name went.
pub(super) fn ranks(order: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; order.len()];
    (0..).zip(order).for_each(|(rank, &index)| ranks[index as usize] = rank);
    ranks
}
