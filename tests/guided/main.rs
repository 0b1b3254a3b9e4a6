//! Guided models: training them, their files, and the English one.

#[path = "../common/mod.rs"]
mod common;

mod accuracy;
mod english;
mod function_tags;
mod model_files;
#[cfg(feature = "internals")]
mod pretrained;
mod safeguards;
mod teaching;
mod training;

/// The values of `TREEMILL_SIMD` that this processor takes.
fn simd_levels() -> Vec<String> {
    let refusal = common::stderr_of(common::treemill().arg("parse").env("TREEMILL_SIMD", "?"), 2);
    let (_, offered) = refusal.trim().split_once("only: ").unwrap();
    assert!(offered.starts_with("off"), "{offered}");
    offered.split(", ").map(str::to_owned).collect()
}
