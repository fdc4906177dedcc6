//! Reads the three benchmark formats: a header line, then numbers.

use super::Format;
use super::draft::{Draft, TaskEntry, within};
use super::roster::Roster;
use crate::format::error::{Fault, ReadErrorKind, offset_in};
use crate::format::escape::Quoted;
use crate::format::limits::{MOST_SERVERS, MOST_TASKS, check_count};
use crate::format::warning::Count;
use crate::format::{Decimal, value};

/// A header, and the numbers below it.
struct Matrix<'a> {
    text: &'a str,
    body: &'a str,
    tasks: usize,
    servers: usize,
}

/// `None` if the text does not start as one of the three.
pub(super) fn read(draft: &mut Draft, text: &str) -> Result<Option<Format>, Fault> {
    let is_comment = |line: &&str| line.split_whitespace().next() == Some("c");
    let Some(header) = lines(text).find(|line| !is_comment(line)) else { return Ok(None) };
    let is_whole = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let (identical, tasks, servers) = match header.split_whitespace().take(5).collect::<Vec<_>>()[..]
    {
        ["p", "p_cmax", tasks, servers] => (true, tasks, servers),
        ["p", "p_cmax", ..] => {
            let fault =
                Fault::new(ReadErrorKind::Syntax, "the header must be \"p p_cmax TASKS MACHINES\"");
            return Err(fault.at(offset_in(text, header)));
        }
        // Only that format has comments. Any other first line with a "c" is a table's header.
        _ if lines(text).next() != Some(header) => return Ok(None),
        [n, m] if is_whole(n) && is_whole(m) => (false, n, m),
        [n, m, third] if is_whole(n) && is_whole(m) && third.parse::<Decimal>().is_ok() => {
            (false, n, m)
        }
        _ => return Ok(None),
    };
    let size = |word, most, what| {
        let count = value::count(&format!("the number of {what}"), word);
        let checked = count.and_then(|count| check_count(count, most, what).map(|()| count));
        checked.map_err(|fault| fault.at(offset_in(text, word)))
    };
    let (tasks, servers) =
        (size(tasks, MOST_TASKS, "tasks")?, size(servers, MOST_SERVERS, "machines")?);
    let body = &text[offset_in(text, header) + header.len()..];
    let mut matrix = Matrix { text, body, tasks, servers };
    if servers == 0 {
        return Err(matrix.fault(header, "the header gives no machines".to_owned()));
    }

    let format = if identical {
        matrix.read_identical(draft)?;
        Format::IdenticalMachines
    } else if let Some(pairs) = matrix.pairs() {
        matrix.body = pairs;
        matrix.read_pairs(draft)?;
        Format::FanjulRuiz
    } else {
        matrix.read_times(draft)?;
        Format::EtcMatrix
    };
    draft.list_servers(Roster::numbered(servers)?)?;
    Ok(Some(format))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
}

fn word_count(text: &str) -> u64 {
    text.split_whitespace().count() as u64
}

impl<'a> Matrix<'a> {
    /// What follows the repeated machine count of a Fanjul-Peyro and Ruiz file.
    ///
    /// An ETC matrix may start with that number by chance, but then has one number on every line,
    /// and half as many in all. The shape decides first, so that a cut-off file is not misread.
    fn pairs(&self) -> Option<&'a str> {
        let repeat = lines(self.body).next().filter(|line| line.parse() == Ok(self.servers))?;
        let rest = &self.body[offset_in(self.body, repeat) + repeat.len()..];
        let has_rows = lines(rest).next().is_some_and(|line| word_count(line) > 1);
        (has_rows || word_count(rest) == 2 * self.tasks as u64 * self.servers as u64)
            .then_some(rest)
    }

    fn read_identical(&self, draft: &mut Draft) -> Result<(), Fault> {
        let layout = format!("{} and a closing 0", Count(self.tasks, "time"));
        self.check_total(self.tasks as u64 + 1, &layout)?;
        if let Some(last) = self.body.split_whitespace().next_back().filter(|&last| last != "0") {
            return Err(self.fault(
                last,
                format!("the list ends with {}, not with a closing 0", Quoted(last)),
            ));
        }
        self.read_tasks(draft, 1, |words| self.time(words[0]).map(TaskEntry::lasting))
    }

    fn read_times(&self, draft: &mut Draft) -> Result<(), Fault> {
        self.check_rows(self.servers)?;
        self.read_tasks(draft, self.servers, |words| {
            let row = (0..).zip(words).map(|(server, time)| Ok((server, self.time(time)?)));
            Ok(TaskEntry { durations: row.collect::<Result<_, Fault>>()?, ..TaskEntry::default() })
        })
    }

    fn read_pairs(&self, draft: &mut Draft) -> Result<(), Fault> {
        self.check_rows(2 * self.servers)?;
        self.read_tasks(draft, 2 * self.servers, |words| {
            let row = words.chunks(2).map(|pair| Ok((self.machine(pair[0])?, self.time(pair[1])?)));
            Ok(TaskEntry { durations: row.collect::<Result<_, Fault>>()?, ..TaskEntry::default() })
        })
    }

    /// Reads each task from `width` numbers. They have been counted, so none is short.
    fn read_tasks(
        &self,
        draft: &mut Draft,
        width: usize,
        entry_of: impl Fn(&[&str]) -> Result<TaskEntry, Fault>,
    ) -> Result<(), Fault> {
        let mut words = self.body.split_whitespace();
        for task in 0..self.tasks {
            let (name, row) = (task.to_string(), words.by_ref().take(width).collect::<Vec<_>>());
            let entry = entry_of(&row).map_err(within("task", &name))?;
            draft.add_task(&name, offset_in(self.text, row[0]), entry)?;
        }
        Ok(())
    }

    /// Numbers may wrap anywhere. But where the lines are clearly meant as rows, a short one and
    /// a long one must not cancel out.
    fn check_rows(&self, width: usize) -> Result<(), Fault> {
        let layout = format!("{} of {}", Count(self.tasks, "row"), Count(width, "number"));
        let line_count = lines(self.body).count();
        let mut odd_lines = lines(self.body).filter(|line| word_count(line) != width as u64);
        let transposed = line_count == width
            && self.tasks.min(width) > 1
            && lines(self.body).all(|line| word_count(line) == self.tasks as u64);
        if (line_count == self.tasks || transposed)
            && let Some(line) = odd_lines.next()
        {
            let found = Count(word_count(line) as usize, "number");
            return Err(
                self.fault(line, format!("this row has {found}, but the header asks for {layout}"))
            );
        }
        self.check_total(self.tasks as u64 * width as u64, &layout)
    }

    /// Runs before anything is stored, so that a false header allocates nothing.
    fn check_total(&self, expected: u64, layout: &str) -> Result<(), Fault> {
        let found = word_count(self.body);
        if found < expected {
            let end = &self.text[self.text.trim_end().len()..];
            let found = Count(found as usize, "number");
            return Err(self.fault(
                end,
                format!("the file is cut off after {found}: the header asks for {layout}"),
            ));
        }
        if found > expected
            && let Some(extra) = self.body.split_whitespace().nth(expected as usize)
        {
            return Err(self.fault(
                extra,
                format!("{} follows the {layout} that the header asks for", Quoted(extra)),
            ));
        }
        Ok(())
    }

    fn time(&self, word: &str) -> Result<Decimal, Fault> {
        value::time("time", word).map_err(|fault| fault.at(offset_in(self.text, word)))
    }

    fn machine(&self, word: &str) -> Result<u32, Fault> {
        word.parse().ok().filter(|&machine| (machine as usize) < self.servers).ok_or_else(|| {
            let message =
                format!("machine {} is not one of 0 to {}", Quoted(word), self.servers - 1);
            Fault::new(ReadErrorKind::BadValue, message).at(offset_in(self.text, word))
        })
    }

    fn fault(&self, part: &str, message: String) -> Fault {
        Fault::new(ReadErrorKind::Syntax, message).at(offset_in(self.text, part))
    }
}
