//! The exact search's vector loops under each instruction set, and both algorithms as a whole.

use std::fmt::Write;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use treemill::internals::exact::{Loop, runners};
use treemill::{Algorithm, Parser, ParserOptions, Sentence, Status};

/// A loop reads up to 128 bytes of rows a symbol, so these fit a first-level cache and a second.
const SYMBOLS: [usize; 2] = [192, 2816];

fn loops(criterion: &mut Criterion) {
    for which in Loop::ALL {
        let mut group = criterion.benchmark_group(format!("{which:?}").to_lowercase());
        for symbols in SYMBOLS {
            for (simd, mut run) in runners(which, symbols) {
                group.throughput(Throughput::Elements(run() as u64));
                group.bench_function(BenchmarkId::new(simd, symbols), |timer| timer.iter(&mut run));
            }
        }
    }
}

/// 200 symbols, each with 20 binary rules and a word.
fn grammar() -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(1), String::new());
    for parent in 0..200 {
        writeln!(text, "N{parent} -> 'w{}' [10]", parent % 4).unwrap();
        for _ in 0..20 {
            let (left, right, count) = (random.u8(..40), random.u8(..200), random.u8(1..9));
            writeln!(text, "N{parent} -> N{left} N{right} [{count}]").unwrap();
        }
    }
    text
}

fn searches(criterion: &mut Criterion) {
    for algorithm in [Algorithm::Cky, Algorithm::Earley] {
        let mut options = ParserOptions::default();
        options.algorithm = algorithm;
        let parser = Parser::from_bytes(&options, grammar().as_bytes(), None).unwrap();
        let mut group = criterion.benchmark_group(format!("{algorithm:?}").to_lowercase());
        for words in [10, 20, 40] {
            // A batch shares one chart, as a worker's sentences do.
            let batch = vec![Sentence::untagged((0..words).map(|at| format!("w{}", at % 4))); 8];
            assert_eq!(parser.parse(&batch[0]).status, Status::Full);
            group.throughput(Throughput::Elements(batch.len() as u64));
            group.bench_function(BenchmarkId::from_parameter(words), |timer| {
                timer.iter(|| parser.parse_many(&batch));
            });
        }
    }
}

fn brief() -> Criterion {
    let second = Duration::from_secs(1);
    Criterion::default().warm_up_time(second / 4).measurement_time(second).sample_size(20)
}

criterion_group! { name = benches; config = brief(); targets = loops, searches }
criterion_main!(benches);
