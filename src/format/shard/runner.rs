//! How each test runner lists its tests, and is told which to run.

use crate::format::error::{Fault, ReadErrorKind, offset_in};
use crate::format::escape::{Quoted, printable};
use std::collections::BTreeMap;
use std::io::{self, Write};

/// The program that lists today's tests, and runs a shard of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Runner {
    /// Any runner: both the list and a shard are ids, one a line.
    #[default]
    Plain,
    /// The list is the output of `cargo nextest list --message-format oneline`. A shard is a
    /// configuration for `cargo nextest run --tool-config-file`.
    Nextest,
    /// The list is the output of `pytest --collect-only -q`. A shard is a file of arguments for
    /// `pytest @FILE`.
    Pytest,
}

/// Each regular expression of a filter has at most this many names, to keep it within nextest's
/// limit on size. One term for each name would be nested too deep.
const NAMES_PER_PATTERN: usize = 200;

impl Runner {
    /// The lines of a list that are tests.
    pub(super) fn listed(self, text: &str) -> Result<Vec<&str>, Fault> {
        let lines = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
        let has_text = |line: &&str| !line.trim().is_empty();
        let refuse = |line: &str, cause: &str| {
            let message = format!("{} {cause}", Quoted(line));
            Err(Fault::new(ReadErrorKind::Syntax, message).at(offset_in(text, line)))
        };
        let tests: Vec<_> = match self {
            Self::Plain | Self::Nextest => lines.filter(has_text).collect(),
            Self::Pytest => {
                if let Some(line) = lines.clone().find(|line| line.starts_with("ERROR ")) {
                    return refuse(line, "says that pytest could not collect every test");
                }
                // A header may come before them, and warnings that name tests after.
                let is_test = |line: &&str| line.contains("::");
                let tests = lines.skip_while(|line| !is_test(line));
                tests
                    .take_while(|line| has_text(line) && !line.starts_with("=="))
                    .filter(is_test)
                    .collect()
            }
        };
        let is_nextests = |line: &str| line.split_once(' ').is_some_and(|(id, _)| !id.is_empty());
        match (self, tests.iter().find(|line| !is_nextests(line))) {
            (Self::Nextest, Some(line)) => refuse(
                line,
                "is not a binary and a test, as `cargo nextest list --message-format oneline` prints them",
            ),
            (Self::Pytest, _) if tests.is_empty() => Err(Fault::new(
                ReadErrorKind::Missing,
                "it lists no tests; write it with `pytest --collect-only -q`, and exactly one -q",
            )),
            _ => Ok(tests),
        }
    }

    /// The id that the runner's JUnit report gives a listed test.
    pub(super) fn id_in_report(self, line: &str) -> String {
        match self {
            Self::Plain => line.to_owned(),
            Self::Nextest => line.replacen(' ', "::", 1),
            Self::Pytest => {
                let (path, parameters) = line.split_at(line.find('[').unwrap_or(line.len()));
                let Some((file, rest)) = path.split_once("::") else { return line.to_owned() };
                let module = file.strip_suffix(".py").unwrap_or(file).replace('/', ".");
                match rest.rsplit_once("::") {
                    Some((class, name)) => {
                        format!("{module}.{}::{name}{parameters}", class.replace("::", "."))
                    }
                    None => format!("{module}::{rest}{parameters}"),
                }
            }
        }
    }

    pub(super) fn write(self, tests: &[String], out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Plain => tests.iter().try_for_each(|test| writeln!(out, "{}", printable(test))),
            // With no argument, pytest would run everything.
            Self::Pytest if tests.is_empty() => writeln!(out, "--collect-only\n-qqq"),
            Self::Pytest => tests.iter().try_for_each(|test| {
                let guard = if test.starts_with(['-', '@']) { "./" } else { "" };
                writeln!(out, "{guard}{test}")
            }),
            Self::Nextest => write_filter(tests, out),
        }
    }
}

/// An override outranks the `default-filter` of every profile, where a plain setting would yield.
fn write_filter(tests: &[String], out: &mut impl Write) -> io::Result<()> {
    let mut binaries = BTreeMap::<&str, Vec<&str>>::new();
    for (binary, name) in tests.iter().filter_map(|test| test.split_once(' ')) {
        binaries.entry(binary).or_default().push(name);
    }
    writeln!(
        out,
        "[[profile.default.overrides]]\nplatform = 'cfg(all())'\ndefault-filter = '''\nnone()"
    )?;
    for (binary, names) in binaries {
        for names in names.chunks(NAMES_PER_PATTERN) {
            let names: Vec<_> = names.iter().map(|name| escaped(name)).collect();
            writeln!(out, "| (binary_id(={}) & test(/^({})$/))", escaped(binary), names.join("|"))?;
        }
    }
    writeln!(out, "'''")
}

/// Text that means only itself, in TOML's literal strings, a filter and a regular expression.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c.is_ascii_alphanumeric() || "_:-".contains(c) {
        true => c.to_string(),
        false => c.escape_unicode().to_string(),
    };
    text.chars().map(escape).collect()
}
