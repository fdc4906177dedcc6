//! Reads one JUnit XML report: its test cases, and what each suite took beyond them.

use super::table::Marks;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::limits::{MOST_NESTING, MOST_TASKS, check_count};
use crate::format::report::{
    Case, Report, Suite, leave_subtests_out_of_parents, nanoseconds, seconds,
};
use crate::format::value;
use crate::format::warning::Remark;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::sync::Arc;

/// How cargo-nextest names the class of a script that runs before the tests.
const SETUP_SCRIPT: &str = "@setup-script:";

/// Whether the text is XML whose first element is a suite, or a list of them.
pub(in crate::format) fn is_report(text: &str) -> bool {
    let start = text.trim_start();
    let mut reader = quick_xml::Reader::from_str(if start.starts_with('<') { start } else { "" });
    loop {
        let rest = start.get(reader.buffer_position() as usize..).unwrap_or_default();
        // Its own tag need not be whole, so that a broken report gets a report's error.
        if rest.starts_with("<testsuite") {
            return true;
        }
        if let Ok(Event::Start(_) | Event::Empty(_) | Event::Eof) | Err(_) = reader.read_event() {
            return false;
        }
    }
}

/// The parser knows only XML's five entities and character references, and skips any DTD.
pub(in crate::format) fn read(text: &str) -> Result<Report, Fault> {
    let mut reader = quick_xml::Reader::from_str(text);
    // Runners copy their tests' output into the report, and not all of them escape it.
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let mut walk = Walk::default();
    loop {
        let offset = reader.buffer_position() as usize;
        match reader.read_event() {
            Ok(Event::Start(tag)) => walk.open(&tag, offset).map_err(|fault| fault.at(offset))?,
            Ok(Event::End(_)) => walk.close(),
            Ok(Event::Eof) if walk.elements.is_empty() => return walk.finish(text),
            Ok(Event::Eof) => return Err(broken("it is cut off").at(offset.saturating_sub(1))),
            Ok(_) => {}
            Err(error) => return Err(broken(error).at(reader.error_position() as usize)),
        }
    }
}

fn broken(cause: impl std::fmt::Display) -> Fault {
    Fault::new(ReadErrorKind::Syntax, format!("this JUnit report is not well-formed XML: {cause}"))
}

#[derive(Default)]
struct Walk {
    report: Report,
    /// The elements that are open, outermost first, and the suites among them.
    elements: Vec<Element>,
    suites: Vec<OpenSuite>,
    marks: Marks,
    scripts: usize,
    is_rounded: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Suite,
    Case,
    Other,
}

struct OpenSuite {
    index: usize,
    first_case: usize,
    file: Option<Arc<str>>,
    stated: Option<u64>,
    /// What its cases, their reruns and its inner suites took; `None` if one does not say.
    explained: Option<u64>,
}

impl Walk {
    fn open(&mut self, tag: &BytesStart, offset: usize) -> Result<(), Fault> {
        check_count(self.elements.len() + 1, MOST_NESTING, "levels of elements")?;
        let is_in_case = self.elements.last() == Some(&Element::Case);
        let element = match tag.local_name().as_ref() {
            "testsuite" => self.open_suite(tag, offset)?,
            "testcase" => self.open_case(tag, offset)?,
            "skipped" if is_in_case => {
                self.report.cases.last_mut().into_iter().for_each(|case| case.is_skipped = true);
                Element::Other
            }
            "flakyFailure" | "flakyError" | "rerunFailure" | "rerunError" if is_in_case => {
                let [time] = attributes(tag, ["time"])?;
                let time = self.time(time, offset)?;
                self.explain(time.or(Some(0)));
                Element::Other
            }
            _ => Element::Other,
        };
        self.elements.push(element);
        Ok(())
    }

    fn open_suite(&mut self, tag: &BytesStart, offset: usize) -> Result<Element, Fault> {
        let [name, time, file, path] = attributes(tag, ["name", "time", "file", "filepath"])?;
        let name = name.filter(|name| !name.is_empty());
        let file = file.or(path).or_else(|| name.clone().filter(|name| is_source_file(name)));
        let stated = self.time(time, offset)?;
        let outer = self.suites.last();
        let file = file.map(Arc::from).or_else(|| outer?.file.clone());
        let name = name.map_or_else(|| "unnamed suite".into(), Cow::into_owned);
        let (index, outer) = (self.report.suites.len(), outer.map(|outer| outer.index));
        self.report.suites.push(Suite { name, outer, setup: None });
        let first_case = self.report.cases.len();
        self.suites.push(OpenSuite { index, first_case, file, stated, explained: Some(0) });
        Ok(Element::Suite)
    }

    fn open_case(&mut self, tag: &BytesStart, offset: usize) -> Result<Element, Fault> {
        let [class, name, time, file] = attributes(tag, ["classname", "name", "time", "file"])?;
        let (class, name) = (class.unwrap_or_default(), name.unwrap_or_default());
        // Jest allows a test to have no name.
        let name =
            if class.is_empty() && name.trim().is_empty() { "unnamed test".into() } else { name };
        let time = self.time(time, offset);
        let time = time.map_err(|fault| fault.within(format_args!("test {}", Quoted(&name))))?;
        self.explain(time);
        if class.starts_with(SETUP_SCRIPT) {
            self.scripts += 1;
            return Ok(Element::Other);
        }
        check_count(self.report.cases.len() + 1, MOST_TASKS, "test cases")?;
        let suite = self.suites.last();
        self.report.cases.push(Case {
            id: if class.is_empty() { name.into_owned() } else { format!("{class}::{name}") },
            class_length: class.len(),
            file: file
                .filter(|file| !file.is_empty())
                .map(Arc::from)
                .or_else(|| suite?.file.clone()),
            suites: suite.map(|suite| suite.index).into_iter().collect(),
            time,
            is_skipped: false,
            offset,
        });
        Ok(Element::Case)
    }

    fn close(&mut self) {
        if self.elements.pop() == Some(Element::Suite)
            && let Some(OpenSuite { index, first_case, stated, mut explained, .. }) =
                self.suites.pop()
        {
            if index + 1 == self.report.suites.len() {
                let twice = leave_subtests_out_of_parents(&mut self.report.cases[first_case..]);
                explained = explained.map(|sum| sum.saturating_sub(twice));
                self.name_for_script(index, first_case);
            }
            // Tests that ran in parallel add up to more than their suite took.
            let setup = stated.zip(explained).map(|(all, known)| all.saturating_sub(known));
            self.report.suites[index].setup = setup;
            self.explain(stated.max(explained));
        }
    }

    /// jest-junit names a file's suite for its first `describe`, which other files may have too.
    fn name_for_script(&mut self, suite: usize, first_case: usize) {
        let mut files = self.report.cases[first_case..].iter().map(|case| case.file.as_deref());
        let name = &mut self.report.suites[suite].name;
        if let Some(Some(file)) = files.next()
            && is_script(file)
            && file != name
            && files.all(|other| other == Some(file))
        {
            *name = format!("{name} ({file})");
        }
    }

    fn explain(&mut self, time: Option<u64>) {
        if let Some(OpenSuite { explained, .. }) = self.suites.last_mut() {
            *explained = explained.zip(time).map(|(sum, time)| sum.saturating_add(time));
        }
    }

    /// A test that never ended has no time, which runners write in these ways.
    fn time(&mut self, text: Option<Cow<str>>, offset: usize) -> Result<Option<u64>, Fault> {
        let text = text.as_deref().unwrap_or_default().trim();
        let is_negative = text.parse().is_ok_and(|time: f64| time < 0.0);
        if is_negative || ["", "NaN", "nan", "undefined", "null"].contains(&text) {
            return Ok(None);
        }
        let time = value::time("time", &self.marks.plain(text, offset))?;
        self.is_rounded |= time.twos_and_fives().is_some_and(|[twos, fives]| twos.min(fives) < -9);
        nanoseconds(time).map(Some)
    }

    fn finish(mut self, text: &str) -> Result<Report, Fault> {
        self.marks.verdict(text, b',')?;
        let tick = seconds(1);
        self.report.warnings.extend(self.is_rounded.then_some(Remark::RoundedTimes { tick }));
        let scripts = Some(self.scripts).filter(|&count| count > 0);
        self.report.warnings.extend(scripts.map(|count| Remark::SetupScripts { count }));
        Ok(self.report)
    }
}

fn attributes<'a, const N: usize>(
    tag: &'a BytesStart,
    keys: [&str; N],
) -> Result<[Option<Cow<'a, str>>; N], Fault> {
    let mut values = [const { None }; N];
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(broken)?;
        if let Some(at) = keys.iter().position(|&key| key == attribute.key.0) {
            let refuse = |error| broken(format!("{error}; entities from a DTD are never expanded"));
            values[at] = Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(refuse)?);
        }
    }
    Ok(values)
}

/// Jest and Vitest can name a suite for its file, and so can some runners of Python and Ruby.
fn is_source_file(name: &str) -> bool {
    is_script(name) || name.ends_with(".py") || name.ends_with(".rb")
}

/// Whether a file is JavaScript or TypeScript.
fn is_script(name: &str) -> bool {
    const ENDINGS: [&str; 7] = ["js", "jsx", "mjs", "cjs", "ts", "tsx", "mts"];
    name.rsplit_once('.').is_some_and(|(_, ending)| ENDINGS.contains(&ending))
}
