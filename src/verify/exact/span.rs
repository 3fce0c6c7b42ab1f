//! Intervals of rational numbers.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

pub(crate) type Number = BigRational;

/// The number that a finite `value` is written as, so that 0.1 is one tenth.
pub(crate) fn decimal(value: f64) -> Number {
    let text = format!("{value}");
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let digits: BigInt = format!("{whole}{fraction}").parse().expect("it is finite");
    Number::new(digits, BigInt::from(10).pow(fraction.len() as u32))
}

pub(crate) fn float(number: &Number) -> f64 {
    number.to_f64().unwrap_or(f64::NAN)
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Real {
    Below,
    Finite(Number),
    Beyond,
}

impl Real {
    pub fn zero() -> Self {
        Self::Finite(Number::zero())
    }

    pub fn of(value: f64) -> Self {
        match value {
            f64::INFINITY => Self::Beyond,
            f64::NEG_INFINITY => Self::Below,
            finite => Self::Finite(decimal(finite)),
        }
    }

    pub fn finite(&self) -> Option<&Number> {
        if let Self::Finite(number) = self { Some(number) } else { None }
    }

    fn negated(&self) -> Self {
        match self {
            Self::Below => Self::Beyond,
            Self::Finite(number) => Self::Finite(-number),
            Self::Beyond => Self::Below,
        }
    }
}

/// One end of a span, and whether it is left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct End {
    pub at: Real,
    pub is_open: bool,
}

impl End {
    fn is_zero(&self) -> bool {
        self.at.finite().is_some_and(Zero::is_zero)
    }
}

/// An interval that is not empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub low: End,
    pub high: End,
}

impl Span {
    /// It has its ends, unless they are infinite and differ.
    pub fn closed(low: Real, high: Real) -> Self {
        let is_point = low == high;
        let end = |at: Real| End { is_open: !is_point && at.finite().is_none(), at };
        Self { low: end(low), high: end(high) }
    }

    pub fn point(number: Number) -> Self {
        Self::closed(Real::Finite(number.clone()), Real::Finite(number))
    }

    pub fn from_zero() -> Self {
        Self::closed(Real::zero(), Real::Beyond)
    }

    pub fn everything() -> Self {
        Self::closed(Real::Below, Real::Beyond)
    }

    pub fn is_point(&self) -> bool {
        self.low.at == self.high.at
    }

    /// Its only value, if that is finite.
    pub fn number(&self) -> Option<&Number> {
        self.low.at.finite().filter(|_| self.is_point())
    }

    /// The part that lies in `other` too.
    pub fn within(&self, other: &Self) -> Option<Self> {
        let lows = [&self.low, &other.low].into_iter();
        let highs = [&self.high, &other.high].into_iter();
        let low = lows.max_by_key(|end| (&end.at, end.is_open))?.clone();
        let high = highs.min_by_key(|end| (&end.at, !end.is_open))?.clone();
        let has_room = low.at < high.at || (low.at == high.at && !low.is_open && !high.is_open);
        has_room.then_some(Self { low, high })
    }

    pub fn below(&self, limit: &Real) -> Option<Self> {
        let low = End { at: Real::Below, is_open: false };
        self.within(&Self { low, high: End { at: limit.clone(), is_open: true } })
    }

    pub fn above(&self, limit: &Real) -> Option<Self> {
        let high = End { at: Real::Beyond, is_open: false };
        self.within(&Self { low: End { at: limit.clone(), is_open: true }, high })
    }

    pub fn contains(&self, value: &Real) -> bool {
        self.within(&Self::closed(value.clone(), value.clone())).is_some()
    }

    /// The least span that has all these ends.
    fn around(ends: impl Iterator<Item = End> + Clone) -> Option<Self> {
        Some(Self {
            low: ends.clone().min_by_key(|end| (end.at.clone(), end.is_open))?,
            high: ends.max_by_key(|end| (end.at.clone(), !end.is_open))?,
        })
    }

    pub fn hull(&self, other: &Self) -> Self {
        let ends = [&self.low, &self.high, &other.low, &other.high];
        Self::around(ends.into_iter().cloned()).expect("there are ends")
    }

    /// The image of a function that is monotone in each operand. It is undefined if all corners are.
    fn by_corners(&self, other: &Self, corner: fn(&End, &End) -> Option<End>) -> Option<Self> {
        let pairs = [&self.low, &self.high].map(|one| [(one, &other.low), (one, &other.high)]);
        Self::around(pairs.into_iter().flatten().filter_map(|(one, other)| corner(one, other)))
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        self.by_corners(other, |a, b| {
            let at = match (&a.at, &b.at) {
                (Real::Finite(a), Real::Finite(b)) => Real::Finite(a + b),
                (Real::Finite(_), infinite) | (infinite, Real::Finite(_)) => infinite.clone(),
                (a, b) => (a == b).then(|| a.clone())?,
            };
            Some(End { at, is_open: a.is_open || b.is_open })
        })
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        self.by_corners(other, |a, b| {
            let at = match (&a.at, &b.at) {
                (Real::Finite(a), Real::Finite(b)) => Real::Finite(a * b),
                _ if a.is_zero() || b.is_zero() => Real::zero(),
                (a, b) if (*a > Real::zero()) == (*b > Real::zero()) => Real::Beyond,
                _ => Real::Below,
            };
            let is_nought = [a, b].iter().any(|end| end.is_zero() && !end.is_open);
            Some(End { at, is_open: (a.is_open || b.is_open) && !is_nought })
        })
    }

    pub fn negated(&self) -> Self {
        let flip = |end: &End| End { at: end.at.negated(), is_open: end.is_open };
        Self { low: flip(&self.high), high: flip(&self.low) }
    }

    /// The reciprocals of a span whose values are all above zero.
    pub fn inverted(&self) -> Self {
        let flip = |end: &End| End {
            at: match &end.at {
                Real::Finite(number) if number.is_positive() => Real::Finite(number.recip()),
                Real::Finite(_) => Real::Beyond,
                _ => Real::zero(),
            },
            is_open: end.is_open,
        };
        Self { low: flip(&self.high), high: flip(&self.low) }
    }

    /// The greater of a value from each.
    pub fn greater(&self, other: &Self) -> Self {
        let low = std::cmp::max_by_key(&self.low, &other.low, |end| (&end.at, end.is_open));
        Self { low: low.clone(), high: self.hull(other).high }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(low: f64, high: f64) -> Span {
        Span::closed(Real::of(low), Real::of(high))
    }

    #[test]
    fn decimals_are_exact() {
        assert_eq!(decimal(0.1) + decimal(0.2), decimal(0.3));
        assert_eq!(decimal(-1e-9) * decimal(1e9), decimal(-1.0));
    }

    #[test]
    fn arithmetic_keeps_signs_and_open_ends() {
        assert_eq!(span(-1.0, 2.0).times(&span(3.0, 4.0)), Some(span(-4.0, 8.0)));
        assert_eq!(Span::from_zero().times(&span(0.0, 0.0)), Some(span(0.0, 0.0)));
        let above_one = span(1.0, 2.0).above(&Real::of(1.0)).unwrap();
        assert!(!above_one.plus(&span(1.0, 1.0)).unwrap().contains(&Real::of(2.0)));
        assert_eq!(Some(above_one.inverted()), span(0.5, 1.0).below(&Real::of(1.0)));
        assert_eq!(above_one.within(&span(0.0, 1.0)), None);
        assert_eq!(span(2.0, 5.0).greater(&span(3.0, 4.0)), span(3.0, 5.0));
    }
}
