//! Prints a table as database clients and data frames do. The bytes are those of pandas 3.1,
//! and of DuckDB 2.0 but for its footer.

/// A column with its type as DuckDB names it.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: &'static str,
    pub kind: &'static str,
    pub cells: Vec<String>,
}

pub type Printer = fn(&[Column]) -> String;

pub const PRINTERS: [(&str, Printer); 12] = [
    ("pandas", pandas),
    ("pandas, trimmed", |table| {
        pandas(table).lines().map(|line| line.trim_end().to_owned() + "\n").collect()
    }),
    ("pandas, no index", |table| join(&lines(table, right), "", " ", "")),
    ("R", |table| numbered(&join(&lines(table, right), " ", " ", ""), 1)),
    ("column -t", |table| join(&lines(table, left), "", "  ", "")),
    ("tabulate", |table| join(&lines(table, by_type), "", "  ", "")),
    ("SQLite", |table| ruled(&lines(table, left), ["", "  ", ""], ["", "  ", ""])),
    ("psql", |table| ruled(&lines(table, by_type), [" ", " | ", ""], ["-", "-+-", "-"])),
    ("Markdown", |table| ruled(&lines(table, left), ["| ", " | ", " |"], ["|-", "-|-", "-|"])),
    ("Spark", |table| spark(table, 20)),
    ("Spark, narrow", |table| spark(table, 9)),
    ("DuckDB", duckdb),
];

impl Column {
    fn is_number(&self) -> bool {
        ["int64", "double"].contains(&self.kind)
    }

    fn width(&self) -> usize {
        self.cells.iter().map(String::len).fold(self.name.len(), usize::max)
    }

    fn padded(&self, pad: impl Fn(&str) -> String) -> Vec<String> {
        [self.name].into_iter().chain(self.cells.iter().map(String::as_str)).map(pad).collect()
    }
}

fn left(column: &Column) -> Vec<String> {
    column.padded(|cell| format!("{cell:<0$}", column.width()))
}

fn right(column: &Column) -> Vec<String> {
    column.padded(|cell| format!("{cell:>0$}", column.width()))
}

fn by_type(column: &Column) -> Vec<String> {
    if column.is_number() { right(column) } else { left(column) }
}

/// The padded cells, line by line.
fn lines(table: &[Column], pad: impl Fn(&Column) -> Vec<String>) -> Vec<Vec<String>> {
    let columns: Vec<_> = table.iter().map(pad).collect();
    (0..columns[0].len())
        .map(|at| columns.iter().map(|cells| cells[at].clone()).collect())
        .collect()
}

fn join(lines: &[Vec<String>], start: &str, between: &str, end: &str) -> String {
    lines.iter().map(|cells| format!("{start}{}{end}\n", cells.join(between))).collect()
}

fn rule(header: &[String], stroke: &str, [start, between, end]: [&str; 3]) -> String {
    join(&[header.iter().map(|name| stroke.repeat(name.len())).collect()], start, between, end)
}

fn ruled(lines: &[Vec<String>], [start, between, end]: [&str; 3], marks: [&str; 3]) -> String {
    let [header, rows] = [&lines[..1], &lines[1..]].map(|part| join(part, start, between, end));
    header + &rule(&lines[0], "-", marks) + &rows
}

fn numbered(text: &str, first: usize) -> String {
    let width = (first + text.lines().count() - 2).to_string().len();
    let labels = std::iter::once(String::new()).chain((first..).map(|row| row.to_string()));
    labels.zip(text.lines()).map(|(label, line)| format!("{label:<width$}{line}\n")).collect()
}

/// It puts a space before each cell, and before the name of a column of numbers.
fn pandas(table: &[Column]) -> String {
    let pad = |column: &Column| {
        let name = column.name.len() + usize::from(column.is_number());
        let width = column.cells.iter().map(|cell| cell.len() + 1).fold(name, usize::max);
        column.padded(|cell| format!("{cell:>width$}"))
    };
    numbered(&join(&lines(table, pad), " ", " ", ""), 0)
}

fn spark(table: &[Column], most: usize) -> String {
    let cut = |cell: &String| match cell.len() > most {
        true => format!("{}...", &cell[..most - 3]),
        false => cell.clone(),
    };
    let pad = |column: &Column| {
        right(&Column { cells: column.cells.iter().map(cut).collect(), ..*column })
    };
    let lines = lines(table, pad);
    let frame = rule(&lines[0], "-", ["+"; 3]);
    format!("{frame}{}{frame}", ruled(&lines, ["|"; 3], ["+"; 3]))
}

fn duckdb(table: &[Column]) -> String {
    let pad = |column: &Column| {
        let width = column.width().max(column.kind.len());
        let cells = column.cells.iter().map(|cell| match column.is_number() {
            true => format!("{cell:>width$}"),
            false => format!("{cell:<width$}"),
        });
        [column.name, column.kind]
            .map(|head| format!("{head:^width$}"))
            .into_iter()
            .chain(cells)
            .collect()
    };
    let lines = lines(table, pad);
    let [header, rows] = [&lines[..2], &lines[2..]].map(|part| join(part, "│ ", " │ ", " │"));
    let [top, middle, bottom] = [["┌─", "─┬─", "─┐"], ["├─", "─┼─", "─┤"], ["└─", "─┴─", "─┘"]]
        .map(|marks| rule(&lines[0], "─", marks));
    format!("{top}{header}{middle}{rows}{bottom}")
}
