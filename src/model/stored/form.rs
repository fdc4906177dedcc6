//! Structs that later versions gave more fields, which are written only where they are used.
//!
//! A format that names its fields needs nothing more. One such as bincode does not say where a
//! struct ends, so in binary formats the longer form opens with an `escape`: a field of the same
//! type as version 1's first, with a value that the shorter form is never written with.

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::fmt;
use std::marker::PhantomData;

/// The escape of a form that opens with a time. Saturated sums are one higher.
pub(super) const ESCAPE: u64 = u64::MAX - 1;

/// A struct whose derived `Deserialize` reads named fields.
pub(crate) trait Form<'de>: Deserialize<'de> {
    const NAME: &'static str;
    /// All that it can have.
    const FIELDS: &'static [&'static str];

    /// Reads fields that come without names.
    fn in_order<A: SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error>;

    fn read<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct(Self::NAME, Self::FIELDS, FormVisitor(PhantomData))
    }
}

/// The fields of a struct, in order.
pub(crate) struct Fields<A>(pub(super) A);

impl<'de, A: SeqAccess<'de>> Fields<A> {
    pub(crate) fn take<T: Deserialize<'de>>(&mut self, name: &'static str) -> Result<T, A::Error> {
        self.0.next_element()?.ok_or_else(|| de::Error::missing_field(name))
    }
}

struct FormVisitor<F>(PhantomData<F>);

impl<'de, F: Form<'de>> Visitor<'de> for FormVisitor<F> {
    type Value = F;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "struct {}", F::NAME)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, fields: A) -> Result<F, A::Error> {
        F::in_order(&mut Fields(fields))
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<F, A::Error> {
        F::deserialize(MapAccessDeserializer::new(fields))
    }
}

/// Writes variables as the fields of their names: the first list, and each later one whose
/// condition holds. The first later list must be written if any is.
macro_rules! write_form {
    ($to:ident, $name:literal, [$($old:ident),+], $escape:expr, $($if:expr => [$($new:ident),+]),+) => {{
        use serde::ser::SerializeStruct;
        let added = 0 $(+ if $if { [$(stringify!($new)),+].len() } else { 0 })+;
        let escaped = added > 0 && !$to.is_human_readable();
        let count = usize::from(escaped) + [$(stringify!($old)),+].len() + added;
        let mut fields = $to.serialize_struct($name, count)?;
        if escaped {
            fields.serialize_field("escape", &$escape)?;
        }
        $(fields.serialize_field(stringify!($old), &$old)?;)+
        $(if $if {
            $(fields.serialize_field(stringify!($new), &$new)?;)+
        })+
        fields.end()
    }};
}

pub(super) use write_form;
