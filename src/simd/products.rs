//! The instructions that multiply four unsigned input bytes by each of sixteen outputs' four signed
//! weights. The kernels of the guide and of the pretrained encoder are written once against these.
//!
//! A value of one of these types exists only where the processor has its instructions. Every method
//! is inlined into a kernel that is compiled for them.

/// Sixty-four bytes: sixteen outputs' weights for one step, or their sums.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Line(pub(crate) [i32; 16]);

// SAFETY: a line is sixteen integers with no padding, and any bits are valid for those.
unsafe impl bytemuck::Zeroable for Line {}
unsafe impl bytemuck::Pod for Line {}

/// Instructions that sum all four products into 32 bits.
pub(crate) trait Dots: Copy {
    type Vector: bytemuck::Pod;
    /// What is taken off each input, where the instruction wants signed ones.
    const OFFSET: i32 = 0;

    fn add_dots(self, sums: Self::Vector, inputs: [u8; 4], weights: Self::Vector) -> Self::Vector;
}

/// Instructions that sum the products in pairs, into two 16-bit lanes for each output.
#[cfg(target_arch = "x86_64")]
pub(crate) trait Pairs: Copy {
    type Vector: bytemuck::Pod;

    fn pairs(self, inputs: [u8; 4], weights: Self::Vector) -> Self::Vector;
    /// Lane by lane, with wrapping.
    fn add_lanes(self, sums: Self::Vector, lanes: Self::Vector) -> Self::Vector;
    /// Adds both of each output's lanes to its 32-bit sum.
    fn add_widened(self, sums: Self::Vector, lanes: Self::Vector) -> Self::Vector;
    fn add_sums(self, sums: Self::Vector, others: Self::Vector) -> Self::Vector;
}

/// What the dot instructions are defined to do, so that their kernels can be tested anywhere.
#[cfg(test)]
#[derive(Clone, Copy)]
pub(crate) struct Modelled<const OFFSET: i32>;

#[cfg(test)]
impl<const OFFSET: i32> Dots for Modelled<OFFSET> {
    type Vector = [i32; 16];
    const OFFSET: i32 = OFFSET;

    fn add_dots(self, sums: [i32; 16], inputs: [u8; 4], weights: [i32; 16]) -> [i32; 16] {
        let product = |(input, weight)| (i32::from(input) - OFFSET) * i32::from(weight as i8);
        let dot = |weights: i32| inputs.into_iter().zip(weights.to_le_bytes()).map(product);
        std::array::from_fn(|output| sums[output] + dot(weights[output]).sum::<i32>())
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use x86::{Avx2, Avx512, Avx512Vnni, AvxVnni};

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Dots, Pairs};

    /// Declares a type with a safe constructor for code that is compiled for its `$features`, and
    /// implements a trait's methods, each by one expression for every register of a vector.
    macro_rules! instructions {
        ($name:ident, $features:literal, $trait:ident, [$register:ty; $($part:literal)+],
         $(fn $method:ident($($argument:ident: $type:ty),+) = |$at:ident| $body:expr;)+) => {
            #[derive(Clone, Copy)]
            pub(crate) struct $name(());

            impl $name {
                #[target_feature(enable = $features)]
                pub(crate) fn new() -> $name {
                    $name(())
                }
            }

            impl $trait for $name {
                type Vector = [$register; [$($part),+].len()];

                $(#[inline(always)]
                fn $method(self, $($argument: $type),+) -> Self::Vector {
                    let mut vector: Self::Vector = bytemuck::Zeroable::zeroed();
                    for ($at, register) in vector.iter_mut().enumerate() {
                        // SAFETY: `new` can be called only where these instructions exist.
                        *register = unsafe { $body };
                    }
                    vector
                })+
            }
        };
    }

    instructions!(Avx2, "avx2", Pairs, [__m256i; 0 1],
        fn pairs(inputs: [u8; 4], weights: Self::Vector) =
            |at| _mm256_maddubs_epi16(_mm256_set1_epi32(i32::from_le_bytes(inputs)), weights[at]);
        fn add_lanes(sums: Self::Vector, lanes: Self::Vector) =
            |at| _mm256_add_epi16(sums[at], lanes[at]);
        fn add_widened(sums: Self::Vector, lanes: Self::Vector) =
            |at| _mm256_add_epi32(sums[at], _mm256_madd_epi16(lanes[at], _mm256_set1_epi16(1)));
        fn add_sums(sums: Self::Vector, others: Self::Vector) =
            |at| _mm256_add_epi32(sums[at], others[at]);
    );

    instructions!(Avx512, "avx512f,avx512bw", Pairs, [__m512i; 0],
        fn pairs(inputs: [u8; 4], weights: Self::Vector) =
            |at| _mm512_maddubs_epi16(_mm512_set1_epi32(i32::from_le_bytes(inputs)), weights[at]);
        fn add_lanes(sums: Self::Vector, lanes: Self::Vector) =
            |at| _mm512_add_epi16(sums[at], lanes[at]);
        fn add_widened(sums: Self::Vector, lanes: Self::Vector) =
            |at| _mm512_add_epi32(sums[at], _mm512_madd_epi16(lanes[at], _mm512_set1_epi16(1)));
        fn add_sums(sums: Self::Vector, others: Self::Vector) =
            |at| _mm512_add_epi32(sums[at], others[at]);
    );

    instructions!(AvxVnni, "avx2,avxvnni", Dots, [__m256i; 0 1],
        fn add_dots(sums: Self::Vector, inputs: [u8; 4], weights: Self::Vector) = |at| {
            let inputs = _mm256_set1_epi32(i32::from_le_bytes(inputs));
            _mm256_dpbusd_avx_epi32(sums[at], inputs, weights[at])
        };
    );

    instructions!(Avx512Vnni, "avx512f,avx512vnni", Dots, [__m512i; 0],
        fn add_dots(sums: Self::Vector, inputs: [u8; 4], weights: Self::Vector) = |at| {
            let inputs = _mm512_set1_epi32(i32::from_le_bytes(inputs));
            _mm512_dpbusd_epi32(sums[at], inputs, weights[at])
        };
    );
}

#[cfg(target_arch = "aarch64")]
pub(crate) use arm::NeonDot;

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::Dots;

    #[derive(Clone, Copy)]
    pub(crate) struct NeonDot(());

    impl NeonDot {
        #[target_feature(enable = "neon,dotprod")]
        pub(crate) fn new() -> NeonDot {
            NeonDot(())
        }
    }

    /// Stable Rust has no intrinsic for this instruction.
    #[inline]
    #[target_feature(enable = "neon,dotprod")]
    fn sdot(mut sums: int32x4_t, inputs: int32x4_t, weights: int32x4_t) -> int32x4_t {
        // SAFETY: it reads and writes only these registers.
        unsafe {
            std::arch::asm!(
                "sdot {0:v}.4s, {1:v}.16b, {2:v}.16b",
                inout(vreg) sums,
                in(vreg) inputs,
                in(vreg) weights,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        sums
    }

    impl Dots for NeonDot {
        type Vector = [int32x4_t; 4];
        const OFFSET: i32 = 128;

        #[inline(always)]
        fn add_dots(
            self,
            mut sums: Self::Vector,
            inputs: [u8; 4],
            weights: Self::Vector,
        ) -> Self::Vector {
            // SAFETY: `new` can be called only where these instructions exist.
            unsafe {
                let inputs =
                    veorq_s32(vdupq_n_s32(i32::from_le_bytes(inputs)), vdupq_n_s32(!0x7f7f_7f7f));
                for (sums, weights) in sums.iter_mut().zip(weights) {
                    *sums = sdot(*sums, inputs, weights);
                }
            }
            sums
        }
    }
}
