//! Sixteen costs at a time, in whichever vector instructions the processor has.
//!
//! A [`Kernel`] is written once against [`Lanes`], and [`run`] compiles it for each instruction set.
//! For that, all of a kernel that touches vectors must be `#[inline(always)]`.

use super::cost::{Cost, NEVER};
use crate::simd::{Level, Simd};

pub(super) const LANES: usize = 16;

/// One cache line of costs. A row of the chart is a run of blocks.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Block(pub(super) [Cost; LANES]);

impl Block {
    pub(super) const EMPTY: Block = Block([NEVER; LANES]);
}

/// How many blocks hold this many lanes.
#[inline]
pub(super) fn blocks_for(lanes: usize) -> usize {
    lanes.div_ceil(LANES)
}

/// A block's worth of registers. Having a value of this type proves that its instructions exist.
pub(super) trait Lanes: Copy {
    type Vector: Copy;

    fn splat(self, cost: Cost) -> Self::Vector;
    fn load(self, block: &Block) -> Self::Vector;
    fn store(self, block: &mut Block, vector: Self::Vector);
    fn add(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn min(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn max(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;

    /// Lowers each lane of `target` to that of `source` plus `cost`, where that is less.
    #[inline(always)]
    fn relax(self, target: &mut Block, source: &Block, cost: Cost) {
        let offered = self.add(self.load(source), self.splat(cost));
        self.store(target, self.min(self.load(target), offered));
    }

    #[inline(always)]
    fn relax_row(self, target: &mut [Block], source: &[Block], cost: Cost) {
        for (target, source) in target.iter_mut().zip(source) {
            self.relax(target, source, cost);
        }
    }

    /// How many lanes hold something.
    #[inline(always)]
    fn count_live(self, blocks: &[Block]) -> u64 {
        // Raised to `NEVER - 1`, a live lane is 0 above that and a dead one is 1.
        let (mut dead, below) = (self.splat(0), self.splat(NEVER - 1));
        for block in blocks {
            let is_dead =
                self.add(self.max(self.load(block), below), self.splat((NEVER - 1).wrapping_neg()));
            dead = self.add(dead, is_dead);
        }
        let mut totals = Block::EMPTY;
        self.store(&mut totals, dead);
        (blocks.len() * LANES) as u64 - totals.0.iter().map(|&total| u64::from(total)).sum::<u64>()
    }
}

/// Work that can be done with any [`Lanes`].
pub(super) trait Kernel {
    type Output;

    fn run(self, lanes: impl Lanes) -> Self::Output;
}

pub(super) fn run<K: Kernel>(simd: Simd, kernel: K) -> K::Output {
    match simd.level() {
        Level::Portable => kernel.run(Portable),
        // SAFETY: a `Simd` has only a level that this processor was seen to support.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { x86::run_avx2(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { x86::run_avx512(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "aarch64")]
        Level::Neon => unsafe { arm::run_neon(kernel) },
    }
}

/// Implements [`Lanes`] with the given registers to a block, from the functions on one register.
macro_rules! lanes {
    ($name:ident: [$register:ty; $($part:literal)+], $splat:path, $add:path, $min:path, $max:path) => {
        #[derive(Clone, Copy)]
        struct $name;

        // SAFETY: this private type is made only where its instructions are known to exist.
        // Registers and blocks are the same 64 bytes of plain integers, which `transmute` checks.
        #[allow(unused_unsafe, reason = "the portable functions are safe")]
        impl Lanes for $name {
            type Vector = [$register; [$($part),+].len()];

            #[inline(always)]
            fn splat(self, cost: Cost) -> Self::Vector {
                [unsafe { $splat(cost as _) }; [$($part),+].len()]
            }

            #[inline(always)]
            fn load(self, block: &Block) -> Self::Vector {
                unsafe { std::mem::transmute::<Block, Self::Vector>(*block) }
            }

            #[inline(always)]
            fn store(self, block: &mut Block, vector: Self::Vector) {
                *block = unsafe { std::mem::transmute::<Self::Vector, Block>(vector) };
            }

            #[inline(always)]
            fn add(self, one: Self::Vector, other: Self::Vector) -> Self::Vector {
                unsafe { [$($add(one[$part], other[$part])),+] }
            }

            #[inline(always)]
            fn min(self, one: Self::Vector, other: Self::Vector) -> Self::Vector {
                unsafe { [$($min(one[$part], other[$part])),+] }
            }

            #[inline(always)]
            fn max(self, one: Self::Vector, other: Self::Vector) -> Self::Vector {
                unsafe { [$($max(one[$part], other[$part])),+] }
            }
        }
    };
}

lanes!(Portable: [Cost; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15], std::convert::identity, Cost::wrapping_add, Cost::min, Cost::max);

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Block, Cost, Kernel, Lanes};

    lanes!(Avx2: [__m256i; 0 1], _mm256_set1_epi32, _mm256_add_epi32, _mm256_min_epu32, _mm256_max_epu32);
    lanes!(Avx512: [__m512i; 0], _mm512_set1_epi32, _mm512_add_epi32, _mm512_min_epu32, _mm512_max_epu32);

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub(super) fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Avx2)
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
    pub(super) fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Avx512)
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::{Block, Cost, Kernel, Lanes};

    lanes!(Neon: [uint32x4_t; 0 1 2 3], vdupq_n_u32, vaddq_u32, vminq_u32, vmaxq_u32);

    #[target_feature(enable = "neon")]
    pub(super) fn run_neon<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Neon)
    }
}
