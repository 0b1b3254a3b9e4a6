//! The vector loops of the exact search, on random input.

pub use crate::parser::exact::workload::Loop;
use crate::parser::exact::workload::Workload;
use crate::simd::Simd;

/// For each instruction set that this processor has, its name and a function that runs the loop
/// once and gives the number of its steps. `symbols`, a multiple of 64, sets the size of the input.
pub fn runners(which: Loop, symbols: usize) -> Vec<(&'static str, impl FnMut() -> usize)> {
    let runner = |simd: Simd| {
        let mut workload = Workload::new(symbols, 1);
        (simd.name(), move || workload.run(which, simd))
    };
    Simd::available().into_iter().map(runner).collect()
}
