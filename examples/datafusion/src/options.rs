//! The comparison's command line.

use anyhow::{Context, Result, bail};
use std::ops::RangeBounds;
use std::str::FromStr;

const USAGE: &str = "usage: locsched-datafusion [OPTIONS]
  --case NAME    only this case: even, uneven, slow, filter, narrow or two
  --link FACTOR  multiplies the shared link's rate, from 0.01 to 1000 (default 1)
  --rounds N     runs of each policy in each case, at least 1 (default 5)
  --seed N       draws another data set (default 1)";

pub struct Options {
    pub case: Option<String>,
    pub link: f64,
    pub rounds: usize,
    pub seed: u64,
}

impl Options {
    pub fn parse(arguments: &[&str], cases: &[&str]) -> Result<Self> {
        let mut options = Self { case: None, link: 1.0, rounds: 5, seed: 1 };
        for pair in arguments.chunks(2) {
            match *pair {
                ["--case", name] if cases.contains(&name) => options.case = Some(name.into()),
                ["--link", factor] => options.link = number(factor, 0.01..=1000.0)?,
                ["--rounds", rounds] => options.rounds = number(rounds, 1..)?,
                ["--seed", seed] => options.seed = number(seed, ..)?,
                _ => bail!("cannot use `{}`\n{USAGE}", pair.join(" ")),
            }
        }
        Ok(options)
    }
}

fn number<T: FromStr + PartialOrd>(text: &str, range: impl RangeBounds<T>) -> Result<T> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.with_context(|| format!("cannot use `{text}`\n{USAGE}"))
}
