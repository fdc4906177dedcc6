//! The version numbers of the serde forms.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The version of a form that has only one. It refuses to be read from a newer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Version;

/// The first version that can hold an instance or a plan, and so the one that it is written in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needed(pub(crate) u32);

fn read<'de, D: Deserializer<'de>>(deserializer: D, newest: u32) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        known if (1..=newest).contains(&known) => Ok(known),
        other => Err(de::Error::custom(format_args!(
            "version {other} is not known to this release, which reads up to version {newest}"
        ))),
    }
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Needed(1).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(deserializer, 1).map(|_| Self)
    }
}

impl Serialize for Needed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Needed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(deserializer, 3).map(Self)
    }
}
