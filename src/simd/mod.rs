//! Which vector instructions the kernels use. Chosen at run time; all give the same parses.
//! Training multiplies integers with AVX2 or wider, and floats otherwise, so there the bytes differ.

pub(crate) mod products;

use crate::error::{Error, Result};

/// A set of vector instructions. Kernels rely on a `Simd` coming only from [`Simd::available`],
/// which is why its fields are private.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Simd {
    level: Level,
    /// Whether it has a dot product of bytes at that level: AVX-VNNI, AVX-512 VNNI or ARM's.
    has_dots: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Portable,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// The above, and AVX-512 F, BW, DQ and VL.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Simd {
    pub(crate) const PORTABLE: Simd = Simd { level: Level::Portable, has_dots: false };

    /// What this processor can run, slowest first.
    pub(crate) fn available() -> Vec<Simd> {
        let mut found = vec![Simd::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let avx2 =
                has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
            let avx512 =
                avx2 && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
            found.extend(avx2.then_some(Simd { level: Level::Avx2, has_dots: false }));
            found.extend(avx512.then_some(Simd { level: Level::Avx512, has_dots: false }));
            for (level, is_there) in [
                (Level::Avx2, avx2 && has!("avxvnni")),
                (Level::Avx512, avx512 && has!("avx512vnni")),
            ] {
                found.extend(is_there.then_some(Simd { level, has_dots: true }));
            }
        }
        #[cfg(target_arch = "aarch64")]
        {
            use std::arch::is_aarch64_feature_detected as has;
            for (has_dots, is_there) in [(false, has!("neon")), (true, has!("dotprod"))] {
                found.extend(is_there.then_some(Simd { level: Level::Neon, has_dots }));
            }
        }
        found
    }

    /// The set that `TREEMILL_SIMD` names, or else the fastest.
    pub(crate) fn select() -> Result<Simd> {
        let available = Simd::available();
        let wanted = std::env::var_os("TREEMILL_SIMD").unwrap_or_default();
        let wanted = wanted.to_string_lossy().trim().to_ascii_lowercase();
        if wanted.is_empty() || wanted == "auto" {
            return Ok(available.last().copied().unwrap_or(Simd::PORTABLE));
        }
        available.iter().copied().find(|simd| simd.name() == wanted).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|simd| simd.name()).collect();
            Error::Usage(format!(
                "TREEMILL_SIMD is `{wanted}`, but this processor offers only: {}",
                names.join(", ")
            ))
        })
    }

    /// Runs `work` compiled for these instructions, so that its plain loops become vector loops.
    /// Only code inlined into it gains: mark the closure and what it calls `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
            fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            match self.level {
                // SAFETY: `available` made this level only after finding its instructions.
                Level::Avx2 => return unsafe { with_avx2(work) },
                // SAFETY: as above.
                Level::Avx512 => return unsafe { with_avx512(work) },
                Level::Portable => {}
            }
        }
        work()
    }

    pub(crate) fn level(self) -> Level {
        self.level
    }

    pub(crate) fn has_dots(self) -> bool {
        self.has_dots
    }

    pub(crate) fn name(self) -> &'static str {
        let names = match self.level {
            Level::Portable => ["off"; 2],
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => ["avx2", "avx-vnni"],
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => ["avx512bw", "avx512"],
            #[cfg(target_arch = "aarch64")]
            Level::Neon => ["neon", "neon-dot"],
        };
        names[usize::from(self.has_dots)]
    }
}
