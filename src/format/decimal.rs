//! Exact decimal numbers, and their conversion to and from ticks.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

/// A non-negative decimal number, exact to 19 significant digits: a time in a file's own unit.
///
/// ```
/// use locsched::format::Decimal;
///
/// let time: Decimal = "1.250e2".parse()?;
/// assert_eq!(time, Decimal::from(125));
/// assert_eq!("0.10".parse::<Decimal>()?.to_string(), "0.1");
/// # Ok::<(), locsched::format::DecimalError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// Has no trailing zero, so that equal numbers have equal fields.
    digits: u64,
    exponent: i32,
    /// Whether further digits followed, for which `digits` had no room.
    cut: bool,
}

/// Why a text is no [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecimalError {
    /// It is not of the form `12`, `1.5` or `1.2e3`.
    #[error("not a number")]
    NotANumber,
    /// It is below zero.
    #[error("negative")]
    Negative,
    /// It lies outside 10⁻⁴⁰⁰ to 10⁴⁰⁰, and is not zero.
    #[error("out of range")]
    OutOfRange,
}

/// Wide enough for whatever a program prints from a 64-bit float.
const MOST_EXPONENT: i64 = 400;

impl Decimal {
    pub(super) const ZERO: Self = Self { digits: 0, exponent: 0, cut: false };
    pub(super) const ONE: Self = Self { digits: 1, exponent: 0, cut: false };

    /// `digits` × 10^`exponent`.
    pub(super) fn new(mut digits: u64, mut exponent: i32) -> Self {
        if digits == 0 {
            return Self::ZERO;
        }
        while digits.is_multiple_of(10) {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        Self { digits, exponent, cut: false }
    }

    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        // The standard parser rounds correctly, where a product with a power of ten does not.
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN)
    }

    /// The nearest number of ticks of 10^`tick_exponent`; `u64::MAX` if there are more.
    pub(super) fn to_ticks(self, tick_exponent: i32) -> u64 {
        let shift = self.exponent - tick_exponent;
        match 10u64.checked_pow(shift.unsigned_abs()) {
            Some(factor) if shift >= 0 => self.digits.saturating_mul(factor),
            Some(divisor) => {
                self.digits / divisor + u64::from(self.digits % divisor >= divisor / 2)
            }
            None if shift > 0 && self.digits > 0 => u64::MAX,
            None => 0,
        }
    }

    /// The whole numbers of 10^`exponent` just below and just above it, which may be the same.
    pub(super) fn bracket(self, exponent: i32) -> (u64, u64) {
        let nearest = self.to_ticks(exponent);
        match Self::new(nearest, exponent).cmp(&self) {
            Ordering::Less => (nearest, nearest.saturating_add(1)),
            Ordering::Equal => (nearest, nearest),
            Ordering::Greater => (nearest - 1, nearest),
        }
    }

    /// Its value, if it is a whole number that fits.
    pub(super) fn to_whole(self) -> Option<u64> {
        let factor = 10u64.checked_pow(self.exponent.try_into().ok()?)?;
        self.digits.checked_mul(factor).filter(|_| !self.cut)
    }

    /// The least k with `self` < 10^k; `i32::MIN` for zero.
    pub(super) fn magnitude(self) -> i32 {
        self.digits.checked_ilog10().map_or(i32::MIN, |log| log as i32 + 1 + self.exponent)
    }

    /// How often 2 and 5 divide it, which is negative for fractions; `None` for zero.
    pub(super) fn twos_and_fives(self) -> Option<[i32; 2]> {
        if self.cut {
            return Some([-(MOST_EXPONENT as i32); 2]);
        }
        let (mut rest, mut fives) = (Some(self.digits).filter(|&digits| digits > 0)?, 0);
        while rest.is_multiple_of(5) {
            (rest, fives) = (rest / 5, fives + 1);
        }
        Some([self.digits.trailing_zeros() as i32 + self.exponent, fives + self.exponent])
    }

    /// The mean of the two, to 18 digits.
    pub(super) fn midpoint(self, other: Self) -> Self {
        if self == other {
            return self;
        }
        let exponent = self.magnitude().max(other.magnitude()) - 18;
        Self::new(self.to_ticks(exponent).midpoint(other.to_ticks(exponent)), exponent)
    }
}

impl From<u64> for Decimal {
    fn from(whole: u64) -> Self {
        Self::new(whole, 0)
    }
}

impl FromStr for Decimal {
    type Err = DecimalError;

    fn from_str(text: &str) -> Result<Self, DecimalError> {
        let (negative, text) = split_sign(text.as_bytes());
        let (mantissa, mut exponent) = match text.iter().position(|byte| b"eE".contains(byte)) {
            Some(at) => (&text[..at], parse_exponent(&text[at + 1..])?),
            None => (text, 0),
        };
        let (mut digits, mut past_point, mut full, mut cut) = (0u64, false, false, false);
        for &byte in mantissa {
            if byte == b'.' && !past_point {
                past_point = true;
                continue;
            }
            let digit = digit(byte)?;
            match digits.checked_mul(10).and_then(|tens| tens.checked_add(digit.into())) {
                Some(longer) if !full => digits = longer,
                _ => (full, cut, exponent) = (true, cut || digit > 0, exponent + 1),
            }
            exponent -= i64::from(past_point);
        }
        match digits {
            _ if mantissa.len() == usize::from(past_point) => Err(DecimalError::NotANumber),
            0 => Ok(Self::ZERO),
            _ if negative => Err(DecimalError::Negative),
            _ if !(-MOST_EXPONENT..MOST_EXPONENT)
                .contains(&(exponent + i64::from(digits.ilog10()))) =>
            {
                Err(DecimalError::OutOfRange)
            }
            _ => Ok(Self { cut, ..Self::new(digits, exponent as i32) }),
        }
    }
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn digit(byte: u8) -> Result<u8, DecimalError> {
    if byte.is_ascii_digit() { Ok(byte - b'0') } else { Err(DecimalError::NotANumber) }
}

/// Saturates far past any exponent that a text's own digits could bring back into range.
fn parse_exponent(text: &[u8]) -> Result<i64, DecimalError> {
    let (negative, text) = split_sign(text);
    if text.is_empty() {
        return Err(DecimalError::NotANumber);
    }
    let append = |size: i64, &byte| Ok((size * 10 + i64::from(digit(byte)?)).min(1 << 50));
    text.iter().try_fold(0, append).map(|size| if negative { -size } else { size })
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |number: &Self| {
            let padding = u64::MAX.ilog10() - number.digits.checked_ilog10().unwrap_or(0);
            (number.magnitude(), u128::from(number.digits) * 10u128.pow(padding), number.cut)
        };
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    /// Writes every digit, with no exponent and no trailing zero after the point.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.exponent.unsigned_abs() as usize;
        let mut text = self.digits.to_string();
        if self.exponent >= 0 {
            text.extend(std::iter::repeat_n('0', places));
        } else {
            text = format!("{text:0>width$}", width = places + 1);
            text.insert(text.len() - places, '.');
        }
        f.pad_integral(true, "", &text)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
