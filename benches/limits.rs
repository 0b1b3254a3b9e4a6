//! Each AVX2 kernel beside the most that this core does of the same instructions, in one run.
//!
//! `limits [ENCODER]` also times that pretrained encoder, which has twelve layers of width 768.

#[cfg(target_arch = "x86_64")]
fn main() -> treemill::Result<()> {
    avx2::report(std::env::args().skip(1).find(|flag| flag != "--bench"))
}

#[cfg(not(target_arch = "x86_64"))]
fn main() {
    eprintln!("this benchmark is for AVX2");
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::hint::black_box;
    use std::time::{Duration, Instant};

    use treemill::internals::encoder::Encoder;
    use treemill::internals::exact::{Loop, runners};
    use treemill::internals::guide::{lstm_steps, products};
    use treemill::{Error, Result, Sentence};

    /// The sentences that the guide scores together.
    const ROWS: usize = 48;
    /// A loop reads up to 128 bytes of rows a symbol, so these fit a first-level cache and a second.
    const SYMBOLS: [usize; 2] = [192, 2816];
    /// Counted in the source of an LSTM step, for sixteen units.
    const LSTM_INSTRUCTIONS: usize = 49;
    const ENCODER_LAYERS: usize = 8;
    const ENCODER_WIDTH: usize = 768;

    /// Multiplies and adds bytes in registers, and gives the number of vector instructions.
    #[target_feature(enable = "avx2")]
    fn in_registers() -> usize {
        let (inputs, weights) = black_box(([3; 1024], [_mm256_set1_epi8(5); 6]));
        let mut sums = [_mm256_setzero_si256(); 6];
        for input in inputs {
            for (sum, weights) in sums.iter_mut().zip(weights) {
                let products = _mm256_maddubs_epi16(_mm256_set1_epi32(input), weights);
                *sum = _mm256_add_epi16(*sum, products);
            }
        }
        2 * black_box(sums).len() * inputs.len()
    }

    /// Updates rows of 64 bytes in the first-level cache, in order, and gives how many.
    #[target_feature(enable = "avx2")]
    fn in_order([targets, sources]: &mut [[__m256i; 256]; 2]) -> usize {
        let cost = _mm256_set1_epi32(black_box(7));
        for (target, source) in targets.iter_mut().zip(sources) {
            *target = _mm256_min_epu32(*target, _mm256_add_epi32(*source, cost));
        }
        targets.len() / 2
    }

    /// Steps a second. `work` gives the number of its steps.
    fn rate(work: &mut dyn FnMut() -> usize) -> f64 {
        let (began, mut steps) = (Instant::now(), 0);
        while began.elapsed() < Duration::from_millis(20) {
            steps += work();
        }
        steps as f64 / began.elapsed().as_secs_f64()
    }

    /// The two take turns, and each counts at its best, since the machine's speed may vary.
    fn compare(name: &str, mut work: impl FnMut() -> usize, mut limit: impl FnMut() -> usize) {
        let (mut own, mut most) = (0f64, 0f64);
        for _ in 0..15 {
            (own, most) = (own.max(rate(&mut work)), most.max(rate(&mut limit)));
        }
        println!("{name:32}{:10.2}{:10.2}{:7.0}%", own / 1e9, most / 1e9, 100.0 * own / most);
    }

    fn only_avx2<R>(all: Vec<(&str, R)>) -> R {
        all.into_iter().find(|(name, _)| *name == "avx2").expect("AVX2 was detected").1
    }

    pub fn report(encoder: Option<String>) -> Result<()> {
        if !is_x86_feature_detected!("avx2") {
            return Err(Error::Failed("this benchmark is for AVX2".into()));
        }
        // SAFETY: AVX2 was detected.
        let instructions = || unsafe { in_registers() };
        let mut rows = bytemuck::Zeroable::zeroed();
        // SAFETY: as above.
        let mut updates = || (0..32).map(|_| unsafe { in_order(black_box(&mut rows)) }).sum();
        // Two instructions make 32 multiply-adds.
        let multiply_adds = || 16 * instructions();

        println!("{:32}{:>10}{:>10}{:>8}", "billions a second", "kernel", "limit", "share");
        for (effort, state) in [("fast", 64), ("balanced", 128)] {
            let mut run = only_avx2(products(ROWS, 3 * state, 4 * state));
            let work = || (run(), ROWS * 12 * state * state).1;
            compare(&format!("products, {effort}"), work, multiply_adds);
        }
        let mut run = only_avx2(lstm_steps(2048));
        compare("LSTM step", || (run(), 2048 / 16 * LSTM_INSTRUCTIONS).1, instructions);
        if let Some(name) = encoder {
            let mut encoder = Encoder::open(&name, Some(&[ENCODER_LAYERS]))?;
            let sentences = vec![Sentence::untagged(["the", "old", "mill"].repeat(6)); 16];
            let pieces: usize = sentences.iter().map(|it| encoder.pieces(it).0.len()).sum();
            let steps = pieces * ENCODER_LAYERS * 12 * ENCODER_WIDTH * ENCODER_WIDTH;
            compare("encoder, as a whole", || (encoder.encode(&sentences), steps).1, multiply_adds);
        }
        for which in Loop::ALL {
            for symbols in SYMBOLS {
                let run = only_avx2(runners(which, symbols));
                compare(&format!("{which:?}, {symbols} symbols"), run, &mut updates);
            }
        }
        Ok(())
    }
}
