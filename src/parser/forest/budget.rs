//! Memory and work limits for one sentence, counted in items, not seconds, so that results repeat.

use std::fmt;

use crate::error::Error;

/// Memory, in entries of four bytes, and work, in steps of a few nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    max_entries: u64,
    max_steps: u64,
    entries: u64,
    steps: u64,
}

/// Which limit was passed. It prints as a sentence's `reason`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OverBudget {
    Memory,
    Work,
    TreeSize,
}

/// The result of work that was done within its budget.
pub(crate) type Within<T> = Result<T, OverBudget>;

impl Budget {
    /// For filling a chart: 256 MiB.
    pub(crate) const CHART: Budget = Budget::new(1 << 26, 1 << 31);
    /// For reading trees off a chart, and for sums by rows: 512 MiB.
    pub(crate) const FOREST: Budget = Budget::new(1 << 27, 1 << 33);
    /// For a pass over every edge of a forest, whose steps are slower: about a second.
    pub(crate) const EDGES: Budget = Budget::new(1 << 27, 1 << 27);

    pub(crate) const fn new(max_entries: u64, max_steps: u64) -> Budget {
        Budget { max_entries, max_steps, entries: 0, steps: 0 }
    }

    /// The budget of one of `parts` jobs that run in turn: all the memory, and a share of the work.
    pub(crate) fn split(self, parts: usize) -> Budget {
        Budget::new(self.max_entries, self.max_steps / parts as u64)
    }

    /// Whether the buffers that it paid for are better freed than kept for the next sentence.
    pub(crate) fn is_large(&self) -> bool {
        self.entries > 1 << 23
    }

    #[inline]
    pub(crate) fn work(&mut self, steps: usize) -> Within<()> {
        self.steps += steps as u64;
        if self.steps > self.max_steps { Err(OverBudget::Work) } else { Ok(()) }
    }

    /// Charges for keeping `count` values of type `T`.
    #[inline]
    pub(crate) fn hold<T>(&mut self, count: usize) -> Within<()> {
        self.entries += (count as u64 * size_of::<T>() as u64).div_ceil(4);
        if self.entries > self.max_entries { Err(OverBudget::Memory) } else { Ok(()) }
    }

    /// Gives back what [`Budget::hold`] charged.
    pub(crate) fn release<T>(&mut self, count: usize) {
        self.entries -= (count as u64 * size_of::<T>() as u64).div_ceil(4);
    }

    /// Lengthens `table` to `length`, if it is shorter, and charges for the new part.
    #[inline]
    pub(crate) fn grow<T: Clone>(
        &mut self,
        table: &mut Vec<T>,
        length: usize,
        fill: T,
    ) -> Within<()> {
        if length > table.len() {
            self.hold::<T>(length - table.len())?;
            if length > table.capacity() {
                // Doubling would let a table take twice the address space that it is charged for.
                table
                    .try_reserve_exact(length + length / 8 - table.len())
                    .or(Err(OverBudget::Memory))?;
            }
            table.resize(length, fill);
        }
        Ok(())
    }
}

impl fmt::Display for OverBudget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self {
            OverBudget::Memory => "too many chart items",
            OverBudget::Work => "too many steps",
            OverBudget::TreeSize => "a tree with too many nodes",
        };
        write!(formatter, "over budget: {cause}")
    }
}

impl From<OverBudget> for Error {
    fn from(limit: OverBudget) -> Error {
        Error::Failed(limit.to_string())
    }
}
