//! Which vector instructions the kernels use. Chosen at run time; all give the same bytes.

use crate::error::{Error, Result};

/// A set of vector instructions. Kernels rely on a `Simd` coming only from [`Simd::available`],
/// which is why the level inside is private.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Portable,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// The above, and AVX-512 F, BW, DQ, VL and VNNI.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Simd {
    pub(crate) const PORTABLE: Simd = Simd(Level::Portable);

    /// What this processor can run, slowest first.
    pub(crate) fn available() -> Vec<Simd> {
        let mut found = vec![Simd::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
                found.push(Simd(Level::Avx2));
                let wide = has!("avx512f") && has!("avx512bw") && has!("avx512dq");
                if wide && has!("avx512vl") && has!("avx512vnni") {
                    found.push(Simd(Level::Avx512));
                }
            }
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            found.push(Simd(Level::Neon));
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
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vnni")]
            fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            match self.0 {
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
        self.0
    }

    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "off",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Level::Neon => "neon",
        }
    }
}
