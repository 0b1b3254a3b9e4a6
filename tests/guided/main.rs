//! Guided models: training them, their files, and the English one.

#[path = "../common/mod.rs"]
mod common;

mod accuracy;
mod english;
mod function_tags;
mod model_files;
#[cfg(feature = "internals")]
mod pretrained;
mod teaching;
mod training;

/// The values of `TREEMILL_SIMD` that this processor takes.
fn simd_levels() -> Vec<&'static str> {
    let refusal = common::stderr_of(common::treemill().arg("parse").env("TREEMILL_SIMD", "?"), 2);
    let mut levels = vec!["off", "avx2", "avx512", "neon"];
    levels.retain(|level| refusal.contains(level));
    assert_eq!(levels[0], "off");
    levels
}
