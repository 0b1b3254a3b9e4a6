//! A SIMD abstraction over sixteen costs, with the instruction set chosen at run time.
//!
//! A [`Kernel`] is written once against [`Lanes`], and [`run`] compiles it for each instruction set.
//! For that, all of a kernel that touches vectors must be `#[inline(always)]`.

use super::cost::{Cost, NEVER};
use super::loops::list_bits;
use crate::simd::{Level, Simd};

pub(super) const LANES: usize = 16;

/// One cache line of costs. A row of the chart is a run of blocks.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, align(64))]
pub(super) struct Block(pub(super) [Cost; LANES]);

impl Block {
    pub(super) const EMPTY: Block = Block([NEVER; LANES]);
    pub(super) const ZERO: Block = Block([0; LANES]);
    /// Each lane has the bit of its own number.
    pub(super) const OWN_BITS: Block = {
        let (mut block, mut lane) = (Block::ZERO, 0);
        while lane < LANES {
            block.0[lane] = 1 << lane;
            lane += 1;
        }
        block
    };

    /// The first sixteen of `values`.
    #[inline(always)]
    pub(super) fn from_front(values: &[u32]) -> Block {
        Block(*values.first_chunk().expect("the slice is padded by one vector"))
    }
}

// SAFETY: a block is sixteen integers with no padding, and any bits are valid for those. This lets
// a run of blocks be read lane by lane.
unsafe impl bytemuck::Zeroable for Block {}
unsafe impl bytemuck::Pod for Block {}

/// How many blocks hold this many lanes.
#[inline]
pub(super) fn blocks_for(lanes: usize) -> usize {
    lanes.div_ceil(LANES)
}

/// Operations on one block in registers. A value exists only if the CPU has its instructions.
pub(super) trait Lanes: Copy {
    type Vector: bytemuck::Pod;

    fn splat(self, cost: Cost) -> Self::Vector;
    fn load(self, block: &Block) -> Self::Vector;
    fn store(self, block: &mut Block, vector: Self::Vector);
    fn add(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn min(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn or(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn and(self, one: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// A bit for each lane, set where it is not 0.
    fn nonzero(self, vector: Self::Vector) -> u32;
    /// As [`list_bits`], though what it leaves past the end of the list may differ.
    fn list(self, bits: u16, base: u32, list: &mut [u32]) -> usize;

    /// A bit for each lane, set where it is not [`NEVER`].
    #[inline(always)]
    fn present(self, costs: Self::Vector) -> u32 {
        self.nonzero(self.add(costs, self.splat(NEVER.wrapping_neg())))
    }

    /// Lowers each lane of `target` to that of `source` plus `cost`, where that is less.
    #[inline(always)]
    fn relax(self, target: &mut Block, source: Self::Vector, cost: Cost) {
        let offered = self.add(source, self.splat(cost));
        self.store(target, self.min(self.load(target), offered));
    }
}

/// Work that can be done with any [`Lanes`].
pub(super) trait Kernel {
    type Output;

    fn run<L: Lanes>(self, lanes: L) -> Self::Output;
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

/// As [`run`], where only the first `lanes` of each block matter. The others may be left as they are.
pub(super) fn run_over<K: Kernel>(lanes: usize, simd: Simd, kernel: K) -> K::Output {
    match (simd.level(), lanes <= LANES / 2) {
        // SAFETY: as in `run`.
        #[cfg(target_arch = "x86_64")]
        (Level::Avx2, true) => unsafe { x86::run_half_avx2(kernel) },
        _ => run(simd, kernel),
    }
}

/// Implements [`Lanes`] with the given registers to a block, from the functions on one register.
macro_rules! lanes {
    ($name:ident: [$register:ty; $($part:literal)+], $splat:path, $add:path, $min:path, $or:path, $and:path, $nonzero:path, $list:path) => {
        #[derive(Clone, Copy)]
        struct $name;

        // SAFETY: this private type is made only where its instructions are known to exist.
        #[allow(unused_unsafe, reason = "the portable functions are safe")]
        impl Lanes for $name {
            type Vector = [$register; [$($part),+].len()];

            #[inline(always)]
            fn splat(self, cost: Cost) -> Self::Vector {
                [unsafe { $splat(cost as _) }; [$($part),+].len()]
            }

            #[inline(always)]
            fn load(self, block: &Block) -> Self::Vector {
                [$(bytemuck::cast_slice::<_, $register>(std::slice::from_ref(block))[$part]),+]
            }

            #[inline(always)]
            fn store(self, block: &mut Block, vector: Self::Vector) {
                let parts = bytemuck::cast_slice_mut::<_, $register>(std::slice::from_mut(block));
                $(parts[$part] = vector[$part];)+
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
            fn or(self, one: Self::Vector, other: Self::Vector) -> Self::Vector {
                unsafe { [$($or(one[$part], other[$part])),+] }
            }

            #[inline(always)]
            fn and(self, one: Self::Vector, other: Self::Vector) -> Self::Vector {
                unsafe { [$($and(one[$part], other[$part])),+] }
            }

            #[inline(always)]
            fn nonzero(self, vector: Self::Vector) -> u32 {
                let width = size_of::<$register>() / size_of::<Cost>();
                unsafe { $($nonzero(vector[$part]) << (width * $part))|+ }
            }

            #[inline(always)]
            fn list(self, bits: u16, base: u32, list: &mut [u32]) -> usize {
                unsafe { $list(bits, base, list) }
            }
        }
    };
}

lanes!(Portable: [Cost; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15], std::convert::identity, Cost::wrapping_add, Cost::min, std::ops::BitOr::bitor, std::ops::BitAnd::bitand, nonzero, list_bits);

#[inline(always)]
fn nonzero(lane: Cost) -> u32 {
    u32::from(lane != 0)
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Block, Cost, Kernel, LANES, Lanes};
    use crate::parser::exact::loops::BIT_PLACES;

    lanes!(Avx2: [__m256i; 0 1], _mm256_set1_epi32, _mm256_add_epi32, _mm256_min_epu32, _mm256_or_si256, _mm256_and_si256, nonzero_avx2, list_avx2);
    lanes!(HalfAvx2: [__m256i; 0], _mm256_set1_epi32, _mm256_add_epi32, _mm256_min_epu32, _mm256_or_si256, _mm256_and_si256, nonzero_avx2, list_avx2);
    lanes!(Avx512: [__m512i; 0], _mm512_set1_epi32, _mm512_add_epi32, _mm512_min_epu32, _mm512_or_si512, _mm512_and_si512, nonzero_avx512, list_avx512);

    #[inline]
    #[target_feature(enable = "avx2")]
    fn nonzero_avx2(register: __m256i) -> u32 {
        let is_zero = _mm256_cmpeq_epi32(register, _mm256_setzero_si256());
        _mm256_movemask_ps(_mm256_castsi256_ps(is_zero)) as u32 ^ 0xff
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn nonzero_avx512(register: __m512i) -> u32 {
        u32::from(_mm512_test_epi32_mask(register, register))
    }

    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    fn list_avx2(bits: u16, base: u32, list: &mut [u32]) -> usize {
        let (list, mut count) = (&mut list[..LANES], 0);
        let mut base = _mm256_set1_epi32(base as i32);
        for byte in bits.to_le_bytes() {
            let places = _mm256_add_epi32(base, bytemuck::cast(BIT_PLACES[usize::from(byte)]));
            list[count..count + 8].copy_from_slice(&bytemuck::cast::<_, [u32; 8]>(places));
            count += byte.count_ones() as usize;
            base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
        }
        count
    }

    #[inline]
    #[target_feature(enable = "avx512f,popcnt")]
    fn list_avx512(bits: u16, base: u32, list: &mut [u32]) -> usize {
        let places = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let places = _mm512_add_epi32(places, _mm512_set1_epi32(base as i32));
        let mut listed = Block::ZERO;
        Avx512.store(&mut listed, [_mm512_maskz_compress_epi32(bits, places)]);
        list[..LANES].copy_from_slice(&listed.0);
        bits.count_ones() as usize
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub(super) fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Avx2)
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub(super) fn run_half_avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(HalfAvx2)
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
    pub(super) fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Avx512)
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::{Block, Cost, Kernel, Lanes, list_bits};

    lanes!(Neon: [uint32x4_t; 0 1 2 3], vdupq_n_u32, vaddq_u32, vminq_u32, vorrq_u32, vandq_u32, nonzero_neon, list_bits);

    #[inline]
    #[target_feature(enable = "neon")]
    fn nonzero_neon(register: uint32x4_t) -> u32 {
        let own_bits = vcombine_u32(vcreate_u32(2 << 32 | 1), vcreate_u32(8 << 32 | 4));
        vaddvq_u32(vandq_u32(vtstq_u32(register, register), own_bits))
    }

    #[target_feature(enable = "neon")]
    pub(super) fn run_neon<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Neon)
    }
}
