//! Reads the columns of needs or of capacities.

use super::header::Header;
use super::rows::{self, Row};
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::read::draft::within;
use crate::format::read::instance::read_amounts;
use crate::format::read::rules::distinct;
use crate::format::{Decimal, json, value};

/// The resource of a bare number in a column that names none.
const UNNAMED: &str = "amount";

pub(super) struct AmountColumns {
    /// "needs" or "capacity".
    what: &'static str,
    /// A column for each resource, as in `needs_disk`.
    single: Vec<(usize, String)>,
    /// A column whose cells name their resources, as in `disk=40 ram=2`.
    mixed: Option<usize>,
}

impl AmountColumns {
    /// A column that holds no amount is left alone: `needs_review` may well hold a yes or a no.
    pub(super) fn find(text: &str, header: &Header, what: &'static str) -> Result<Self, Fault> {
        let resource = |name: &str| {
            let (start, rest) = name.split_at_checked(what.len())?;
            let resource = rest.strip_prefix(['_', '.', ':', ' ', '-'])?.trim();
            (start.eq_ignore_ascii_case(what) && !resource.is_empty()).then(|| resource.to_owned())
        };
        let named = header.names.iter().enumerate();
        let single = named.filter_map(|(column, name)| Some((column, resource(name)?))).collect();
        let mut found = Self { what, single, mixed: header.column(&[what])? };
        if found.columns().next().is_some() {
            let mut has_amount = vec![false; header.names.len()];
            rows::scan(text, header, |row| {
                for column in found.columns() {
                    has_amount[column] |= row.cell(column).is_some_and(looks_like_amount);
                }
                Ok(())
            })?;
            found.single.retain(|&(column, _)| has_amount[column]);
            found.mixed = found.mixed.filter(|&column| has_amount[column]);
        }
        Ok(found)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.single.iter().map(|&(column, _)| column).chain(self.mixed)
    }

    pub(super) fn read(&self, row: &mut Row) -> Result<Vec<(String, Decimal)>, Fault> {
        let mut amounts = match row.value(self.mixed) {
            None => Vec::new(),
            Some(cell) if cell.contains(['=', ':', '{']) => self.listed_in(cell)?,
            Some(_) => {
                let amount = row.number(self.mixed, self.what, value::amount)?;
                amount.map(|amount| (UNNAMED.to_owned(), amount)).into_iter().collect()
            }
        };
        for (column, name) in &self.single {
            let amount = row.number(*column, self.what, value::amount);
            amounts.extend(amount.map_err(within("resource", name))?.map(|a| (name.clone(), a)));
        }
        distinct(amounts, self.what)
    }

    /// The object that instance JSON has, the same with a data frame's single quotes, or pairs.
    fn listed_in(&self, cell: &str) -> Result<Vec<(String, Decimal)>, Fault> {
        if cell.starts_with('{') {
            let text = if cell.contains('"') { cell.to_owned() } else { cell.replace('\'', "\"") };
            let amounts = json::value(&text).and_then(|map| read_amounts(Some(map), self.what));
            return amounts.map_err(Fault::unplaced);
        }
        let pair = |pair: &str| match pair.split_once(['=', ':']) {
            Some((name, amount)) if !name.is_empty() && !amount.is_empty() => {
                let amount = value::amount(self.what, amount).map_err(within("resource", name))?;
                Ok((name.to_owned(), amount))
            }
            _ => {
                let (what, cell) = (self.what, Quoted(cell));
                let message = format!("{what} {cell} is not a list of pairs, as in disk=40 ram=2");
                Err(Fault::new(ReadErrorKind::BadValue, message))
            }
        };
        cell.split([' ', ',', ';', '|']).filter(|part| !part.is_empty()).map(pair).collect()
    }
}

fn looks_like_amount(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit())
        || (cell.contains(['=', ':']) && cell.contains(|c: char| c.is_ascii_digit()))
}
