//! JSON values as slices of the file, taken apart one level at a time.
//!
//! A slice keeps a number's exact digits, and its place for messages. No tree is built, and
//! nothing recurses, so depth costs no stack.

mod split;

use super::NEWEST_VERSION;
use super::error::{Fault, ReadErrorKind, offset_in};
use super::escape::Quoted;
use super::limits::MOST_NESTING;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::fmt;

/// One value, known to be well formed.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    pub(super) raw: &'a str,
    pub(super) offset: usize,
}

/// An object's keys and values, in the file's order and with any repeats.
pub(super) struct Object<'a> {
    pub(super) entries: Vec<(Json<'a>, Json<'a>)>,
    pub(super) offset: usize,
}

/// The objects that stand one after another in a text.
pub(super) fn objects<'a>(text: &'a str) -> impl Iterator<Item = Result<Object<'a>, Fault>> {
    let whole = Json { raw: text, offset: 0 };
    let part = move |part: &'a RawValue| whole.part(part.get());
    let mut stream = serde_json::Deserializer::from_str(text).into_iter::<Entries>();
    std::iter::from_fn(move || {
        let offset = offset_in(text, text[stream.byte_offset()..].trim_start());
        Some(match stream.next()? {
            Ok(Entries(entries)) => {
                let entries = entries.into_iter().map(|(key, value)| (part(key), part(value)));
                Ok(Object { entries: entries.collect(), offset })
            }
            Err(error) => Err(whole.syntax_fault(&error)),
        })
    })
}

/// A text that is one value of any kind.
pub(super) fn value(text: &str) -> Result<Json<'_>, Fault> {
    let whole = Json { raw: text, offset: 0 };
    let value: &RawValue =
        serde_json::from_str(text).map_err(|error| whole.syntax_fault(&error))?;
    Ok(whole.part(value.get()))
}

/// Refuses whatever follows the one object of a file.
pub(super) fn expect_end<'a>(
    mut rest: impl Iterator<Item = Result<Object<'a>, Fault>>,
) -> Result<(), Fault> {
    let Some(second) = rest.next().transpose()? else { return Ok(()) };
    Err(Fault::new(ReadErrorKind::Syntax, "a second JSON object follows the first")
        .at(second.offset))
}

impl<'a> Json<'a> {
    pub(super) fn is_null(self) -> bool {
        self.raw == "null"
    }

    pub(super) fn is_list(self) -> bool {
        self.raw.starts_with('[')
    }

    pub(super) fn is_object(self) -> bool {
        self.raw.starts_with('{')
    }

    pub(super) fn is_number(self) -> bool {
        self.raw.starts_with(|c: char| c == '-' || c.is_ascii_digit())
    }

    pub(super) fn list(
        self,
        what: &str,
    ) -> Result<impl ExactSizeIterator<Item = Self> + use<'a>, Fault> {
        if !self.is_list() {
            return Err(self.mismatch(what, "a list"));
        }
        Ok(split::parts(self.raw).collect::<Vec<_>>().into_iter().map(move |item| self.part(item)))
    }

    pub(super) fn object(self, what: &str) -> Result<Object<'a>, Fault> {
        if !self.is_object() {
            return Err(self.mismatch(what, "an object"));
        }
        let mut parts = split::parts(self.raw).map(|part| self.part(part));
        let entries = std::iter::from_fn(|| parts.next().zip(parts.next())).collect();
        Ok(Object { entries, offset: self.offset })
    }

    pub(super) fn string(self, what: &str) -> Result<Cow<'a, str>, Fault> {
        match self.raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(plain) if !plain.bytes().any(|byte| byte == b'\\') => Ok(Cow::Borrowed(plain)),
            Some(_) => serde_json::from_str(self.raw)
                .map(Cow::Owned)
                .map_err(|error| self.syntax_fault(&error)),
            None => Err(self.mismatch(what, "a string")),
        }
    }

    /// An id, which may be a number. Data frames write the whole number 7 as `7.0`.
    pub(super) fn id(self, what: &str) -> Result<Cow<'a, str>, Fault> {
        match self.raw {
            "\"\"" => Err(self.fault(ReadErrorKind::Missing, format!("{what} is empty"))),
            raw if self.is_number() => Ok(Cow::Borrowed(raw.strip_suffix(".0").unwrap_or(raw))),
            _ => self.string(what),
        }
    }

    /// A number, which `read` parses and checks.
    pub(super) fn number<T>(
        self,
        what: &str,
        read: impl FnOnce(&str, &str) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if !self.is_number() {
            return Err(self.mismatch(what, "a number"));
        }
        read(what, self.raw).map_err(|fault| fault.at(self.offset))
    }

    pub(super) fn fault(self, kind: ReadErrorKind, message: impl Into<String>) -> Fault {
        Fault::new(kind, message).at(self.offset)
    }

    pub(super) fn mismatch(self, what: &str, expected: &str) -> Fault {
        let found = match self.raw.as_bytes() {
            [b'[', ..] => "a list".to_owned(),
            [b'{', ..] => "an object".to_owned(),
            [b'"', ..] => format!("the string {}", Quoted(self.raw.trim_matches('"'))),
            _ if self.is_number() => "a number".to_owned(),
            _ => self.raw.to_owned(),
        };
        self.fault(ReadErrorKind::BadValue, format!("{what} must be {expected}, not {found}"))
    }

    /// For a value that nothing reads.
    pub(super) fn pass_over(self) -> Result<(), Fault> {
        if split::depth(self.raw) > MOST_NESTING {
            let message = format!("this value nests past the limit of {MOST_NESTING} levels");
            return Err(self.fault(ReadErrorKind::Limit, message));
        }
        Ok(())
    }

    fn part(self, raw: &'a str) -> Self {
        Self { raw, offset: self.offset + offset_in(self.raw, raw) }
    }

    fn syntax_fault(self, error: &serde_json::Error) -> Fault {
        if error.is_eof() {
            let end = self.offset + self.raw.trim_end().len();
            return Fault::new(ReadErrorKind::Syntax, "the JSON is cut off").at(end);
        }
        let lines_before = self.raw.split_inclusive('\n').take(error.line().saturating_sub(1));
        let at = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let rest = self.raw.get(at..).and_then(|rest| rest.lines().next()).unwrap_or("");
        let excerpt: String = rest.chars().take(20).collect();
        let message = format!("bad JSON at {}: {}", Quoted(&excerpt), cause_of(error));
        Fault::new(ReadErrorKind::Syntax, message).at(self.offset + at)
    }
}

/// The error's text, less its place, which counts from the start of a slice.
pub(super) fn cause_of(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause).chars().take(200).collect()
}

impl<'a> Object<'a> {
    /// The value of a key, unless it is absent or null.
    pub(super) fn get(&self, key: &str) -> Option<Json<'a>> {
        let is_key = |name: Json| name.string("a key").is_ok_and(|name| name == key);
        self.entries
            .iter()
            .find(|(name, value)| is_key(*name) && !value.is_null())
            .map(|entry| entry.1)
    }

    /// The values of these keys, with null as absent. Any other key is refused.
    pub(super) fn exactly<const N: usize>(
        &self,
        keys: [&str; N],
    ) -> Result<[Option<Json<'a>>; N], Fault> {
        self.select(keys, |name| {
            let distance = |key: &&&str| strsim::osa_distance(key, &folded(name));
            let nearest = keys.iter().min_by_key(distance).unwrap_or(&"");
            let message =
                format!("unknown key {}; the nearest known key is \"{nearest}\"", Quoted(name));
            Err(Fault::new(ReadErrorKind::UnknownKey, message))
        })
    }

    /// The values of these keys, with null as absent. Other keys are passed over.
    pub(super) fn pick<const N: usize>(
        &self,
        keys: [&str; N],
    ) -> Result<[Option<Json<'a>>; N], Fault> {
        self.select(keys, |_| Ok(()))
    }

    fn select<const N: usize>(
        &self,
        keys: [&str; N],
        other: impl Fn(&str) -> Result<(), Fault>,
    ) -> Result<[Option<Json<'a>>; N], Fault> {
        let mut values = [None; N];
        for &(key, value) in &self.entries {
            let name = key.string("a key")?;
            let Some(at) = keys.iter().position(|&known| known == name) else {
                other(&name).map_err(|fault| fault.at(key.offset))?;
                value.pass_over()?;
                continue;
            };
            if values[at].replace(value).is_some() {
                return Err(
                    key.fault(ReadErrorKind::Repeated, format!("key \"{name}\" is repeated"))
                );
            }
        }
        Ok(values.map(|value| value.filter(|value| !value.is_null())))
    }

    pub(super) fn missing(&self, key: &str) -> Fault {
        Fault::new(ReadErrorKind::Missing, format!("\"{key}\" is missing")).at(self.offset)
    }

    /// Comes before any other check: a newer file may well have keys that this release lacks.
    pub(super) fn check_version(&self) -> Result<(), Fault> {
        let Some(version) = self.get("version") else { return Ok(()) };
        let found = version.number("version", super::value::decimal)?;
        if found.to_whole().is_some_and(|found| (1..=NEWEST_VERSION).contains(&found)) {
            return Ok(());
        }
        let message = format!(
            "format version {found} is not known to this release, which reads 1 to {NEWEST_VERSION}"
        );
        Err(version.fault(ReadErrorKind::Version, message))
    }
}

/// A key's start in lower case: enough to find its nearest, at a cost that its length cannot raise.
fn folded(name: &str) -> String {
    name.chars().take(40).flat_map(char::to_lowercase).collect()
}

/// A map type would hide repeated keys.
struct Entries<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
