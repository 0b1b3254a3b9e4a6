//! The guide's kernels under each instruction set, and each effort of the English model as a whole.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use treemill::internals::guide::{lstm_steps, products};
use treemill::{Effort, Parser, ParserOptions, Sentence};

/// The sentences that are scored together.
const ROWS: usize = 48;

/// An element is a multiply-add. The sizes are those of the second layers of `fast` and `balanced`.
fn product(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("product");
    for state in [64, 128] {
        let (inputs, outputs) = (3 * state, 4 * state);
        group.throughput(Throughput::Elements((ROWS * inputs * outputs) as u64));
        for (simd, mut run) in products(ROWS, inputs, outputs) {
            group.bench_function(BenchmarkId::new(simd, state), |timer| timer.iter(&mut run));
        }
    }
}

fn lstm(criterion: &mut Criterion) {
    const UNITS: usize = 1024;
    let mut group = criterion.benchmark_group("lstm");
    group.throughput(Throughput::Elements(UNITS as u64));
    for (simd, mut run) in lstm_steps(UNITS) {
        group.bench_function(simd, |timer| timer.iter(&mut run));
    }
}

/// An element is a sentence.
fn efforts(criterion: &mut Criterion) {
    let sentence =
        |line: &str| Sentence::tagged(line.split(' ').filter_map(|it| it.rsplit_once('/')));
    let lines = include_str!("../corpora/sample.tagged").lines();
    let batch: Vec<Sentence> = lines.cycle().take(400).map(sentence).collect();
    let mut group = criterion.benchmark_group("effort");
    group.throughput(Throughput::Elements(batch.len() as u64));
    for effort in [Effort::Fast, Effort::Balanced, Effort::Best] {
        let mut options = ParserOptions::default();
        options.effort = Some(effort);
        let parser = Parser::new(&options).unwrap();
        let name = format!("{effort:?}").to_lowercase();
        group.bench_function(name, |timer| timer.iter(|| parser.parse_many(&batch)));
    }
}

criterion_group!(benches, product, lstm, efforts);
criterion_main!(benches);
