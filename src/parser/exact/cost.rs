//! Fixed-point scores. Their sums do not depend on the order of addition, so ties are exact
//! and every algorithm and vector path finds the same ones.

/// A negated log probability, in units that a [`Resolution`] sets. Lower is likelier.
pub(super) type Cost = u32;

/// Infinite cost, or zero probability. Any two costs can be added without overflow.
pub(super) const NEVER: Cost = (1 << 31) - 1;

#[inline]
pub(super) fn plus(one: Cost, other: Cost) -> Cost {
    (one + other).min(NEVER)
}

/// The fixed-point scale of costs. A finer one overflows sooner on long or unlikely sentences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Resolution(usize);

impl Resolution {
    pub(super) const COUNT: usize = 7;

    /// The finest that leaves room for 64 nats a word.
    pub(super) fn for_length(words: usize) -> Resolution {
        let fits = |resolution: &Resolution| {
            64.0 * words as f64 * resolution.units() <= f64::from(NEVER) + 1.0
        };
        (0..Self::COUNT).map(Resolution).find(fits).unwrap_or(Resolution(Self::COUNT - 1))
    }

    pub(super) fn coarser(self) -> Option<Resolution> {
        (self.0 + 1 < Self::COUNT).then_some(Resolution(self.0 + 1))
    }

    pub(super) fn index(self) -> usize {
        self.0
    }

    /// Cost units per nat.
    fn units(self) -> f64 {
        f64::from(1u32 << (19 - 3 * self.0))
    }

    /// Never 0, so that going round a cycle always costs something.
    pub(super) fn cost(self, log_weight: f64) -> Cost {
        ((0.5 - log_weight * self.units()) as Cost).clamp(1, NEVER - 1)
    }
}

/// A sum of log weights that is the same in any order, and far more precise than a [`Cost`].
#[derive(Clone, Copy, Default)]
pub(super) struct LogSum(i128);

impl LogSum {
    const UNITS: f64 = (1u64 << 52) as f64;

    pub(super) fn add(&mut self, log_weight: f64) {
        // No weight's log is below -745, so this fits.
        self.0 += i128::from((log_weight * Self::UNITS) as i64);
    }

    pub(super) fn total(self) -> f64 {
        self.0 as f64 / Self::UNITS
    }
}
