//! Typed indices of tasks and servers.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{self, AtomicU32};

/// The builder that handed an id out, so that using it with another one is caught.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin(u32);

impl Origin {
    const ANY: Self = Self(0);

    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Self(NEXT.fetch_add(1, atomic::Ordering::Relaxed))
    }

    pub(crate) fn admits(self, other: Self) -> bool {
        other.0 == Self::ANY.0 || other.0 == self.0
    }
}

impl super::Instance {
    pub(crate) fn origin(&self) -> Origin {
        self.origin
    }
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        ///
        /// Ids count from zero in the order of adding, and compare by that position. One that
        /// a builder returned is refused by any other builder but its clones, and by their instances.
        /// A plan looks at the position alone.
        #[derive(Clone, Copy)]
        pub struct $name {
            index: u32,
            pub(crate) origin: Origin,
        }

        impl $name {
            /// The id at this position, in whichever instance it is used with.
            pub fn new(index: usize) -> Self {
                Self::issued(index, Origin::ANY)
            }

            /// The position, for indexing your own lists.
            pub fn index(self) -> usize {
                self.index as usize
            }

            pub(crate) fn issued(index: usize, origin: Origin) -> Self {
                // No instance is this large, so a saturated index is refused as foreign.
                Self { index: u32::try_from(index).unwrap_or(u32::MAX), origin }
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.index == other.index
            }
        }

        impl Eq for $name {}

        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl Ord for $name {
            fn cmp(&self, other: &Self) -> Ordering {
                self.index.cmp(&other.index)
            }
        }

        impl Hash for $name {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.index.hash(state);
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "#{}", self.index)
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.index.serialize(serializer)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                u32::deserialize(from).map(|index| Self { index, origin: Origin::ANY })
            }
        }
    };
}

id! {
    /// Names a task of an [`Instance`](crate::Instance).
    TaskId
}

id! {
    /// Names a server of an [`Instance`](crate::Instance).
    ServerId
}
