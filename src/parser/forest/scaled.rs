//! Floats with a separate exponent, so that probabilities do not underflow.

use std::f64::consts::LN_2;
use std::ops::{Add, AddAssign, Mul};

/// A number that is not negative: `mantissa × 2^exponent`. Sums and products leave the mantissa
/// as it comes, so a value that is kept for long should be [`Scaled::normalised`].
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct Scaled {
    mantissa: f64,
    exponent: i32,
}

/// Exponents stay inside this, so that a few of them can be added without overflow.
const MAX_EXPONENT: i32 = 1 << 27;

/// `2^exponent`, or 0 where that is too small for an `f64`.
#[inline]
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}

impl Scaled {
    pub(crate) const ZERO: Scaled = Scaled { mantissa: 0.0, exponent: -2 * MAX_EXPONENT };
    pub(crate) const ONE: Scaled = Scaled { mantissa: 1.0, exponent: 0 };
    pub(crate) const INFINITY: Scaled = Scaled { mantissa: f64::INFINITY, exponent: MAX_EXPONENT };

    pub(crate) fn new(value: f64) -> Scaled {
        // The factor lifts a subnormal value into the normal range.
        Scaled { mantissa: value * power_of_two(64), exponent: -64 }.normalised()
    }

    pub(crate) fn from_ln(ln: f64) -> Scaled {
        let exponent = (ln / LN_2).floor().clamp(-f64::from(MAX_EXPONENT), f64::from(MAX_EXPONENT));
        Scaled { mantissa: (ln - exponent * LN_2).exp(), exponent: exponent as i32 }.normalised()
    }

    /// The same number with its mantissa in `1..2`. NaN, which only an infinity causes, becomes infinity.
    #[inline]
    pub(crate) fn normalised(self) -> Scaled {
        let bits = self.mantissa.to_bits();
        match (bits >> 52) as i32 & 0x7ff {
            0 => Scaled::ZERO,
            0x7ff => Scaled::INFINITY,
            biased => Scaled {
                mantissa: f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52),
                exponent: (self.exponent + biased - 1023).clamp(-MAX_EXPONENT, MAX_EXPONENT),
            },
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    pub(crate) fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.exponent) * LN_2
    }

    /// `self / whole`, as a plain number.
    pub(crate) fn ratio_to(self, whole: Scaled) -> f64 {
        self.mantissa / whole.mantissa * power_of_two(self.exponent - whole.exponent)
    }
}

impl Mul for Scaled {
    type Output = Scaled;

    #[inline]
    #[allow(clippy::suspicious_arithmetic_impl, reason = "the exponents of a product add")]
    fn mul(self, other: Scaled) -> Scaled {
        Scaled {
            mantissa: self.mantissa * other.mantissa,
            exponent: self.exponent + other.exponent,
        }
    }
}

impl Add for Scaled {
    type Output = Scaled;

    #[inline]
    fn add(self, other: Scaled) -> Scaled {
        let (large, small) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let aligned = small.mantissa * power_of_two(small.exponent - large.exponent);
        Scaled { mantissa: large.mantissa + aligned, exponent: large.exponent }
    }
}

impl AddAssign for Scaled {
    #[inline]
    fn add_assign(&mut self, other: Scaled) {
        *self = *self + other;
    }
}
