//! The bytes: right, and the same however they are computed.

use xxhash_rust::xxh3::xxh3_64;

use super::reference::{self, cosine};
use super::*;
use crate::pretrained::batch::windows;
use crate::pretrained::linear::{Linear, LinearBuffers};
use crate::pretrained::product::{Inputs, MAX_LANE_NORM, Packed, RUN, ZERO};
use crate::pretrained::vector::gelu;

#[test]
fn rows_agree_with_a_forward_pass_in_floats() {
    for family in FAMILIES {
        let machine = Machine::with(family);
        let (transformer, text) =
            (machine.open(&[3]), sentence("The old mill ca n't grind rye , sadly ."));
        let (pieces, last_pieces) = transformer.pieces(&text);
        let first_position = if family == Family::Bert { 0 } else { 2 };
        let expected = reference::forward(&machine.folder(), &pieces, first_position);
        let found = transformer.restore(&encode(&transformer, &[text]));
        for (row, last) in found.chunks(transformer.width()).zip(last_pieces) {
            assert!(
                cosine(row, &expected[last]) > 0.999,
                "{family:?}: {}",
                cosine(row, &expected[last])
            );
        }
    }
}

#[test]
fn gelu_is_as_near_as_it_says() {
    for x in (-900..900).map(|step| step as f32 / 100.0) {
        assert!((gelu(x) - reference::gelu(x)).abs() < 0.0005, "{x}");
    }
}

/// If this fails, trained models no longer get the bytes that they learnt from.
#[test]
fn every_processor_makes_the_same_form_and_the_same_bytes() {
    let sentences = made_up([1, 2, 5, 9, 17, 80]);
    let results = Vec::from_iter(Simd::available().into_iter().map(|simd| {
        let machine = Machine::with(Family::Roberta);
        let transformer = machine.try_open(&[1, 2], simd).unwrap();
        let form = std::fs::read(transformer.path()).unwrap();
        assert_eq!(xxh3_64(&encode(&transformer, &sentences)), 15682596408242336852, "{simd:?}");
        xxh3_64(&form)
    }));
    assert!(results.iter().all(|form| *form == results[0]));
}

#[test]
fn neighbours_used_buffers_and_other_layers_have_no_effect() {
    let machine = Machine::with(Family::Bert);
    let (transformer, sentences) =
        (machine.open(&[1, 3]), made_up([30, 3, 0, 150, 1, 11, 12, 13, 40]));
    let together = encode(&transformer, &sentences);
    let (mut scratch, mut rows, mut apart) = (Scratch::default(), Vec::new(), Vec::new());
    for sentence in &sentences {
        transformer.encode(&[sentence], &mut scratch, &mut rows);
        apart.extend_from_slice(&rows);
    }
    assert_eq!(apart, together);
    let first_layer = Vec::from_iter(together.chunks(64).step_by(2).flatten().copied());
    assert_eq!(encode(&machine.open(&[1]), &sentences), first_layer);
}

#[test]
fn windows_keep_each_piece_once_with_context_on_both_sides() {
    for (count, size) in (0..200).flat_map(|count| [(count, 1), (count, 16), (count, 62)]) {
        let mut next = 0;
        for window in windows(count, size) {
            assert!(
                window.kept.start == next && !window.kept.is_empty() && window.read.len() <= size
            );
            assert!(window.read.start == 0 || window.read.start + size / 8 <= window.kept.start);
            assert!(window.read.end == count || window.kept.end + size / 8 <= window.read.end);
            next = window.kept.end;
        }
        assert_eq!(next, count);
    }
}

#[test]
fn a_long_sentence_takes_each_word_from_its_own_window() {
    let transformer = Machine::with(Family::Bert).open(&[2]);
    // A letter is one piece. Windows hold 62, and keep all but 7 at each inner end.
    let letters =
        Vec::from_iter((0..120).map(|at| char::from(b'a' + (at * at % 23) as u8).to_string()));
    let rows =
        |span: std::ops::Range<usize>| encode(&transformer, &[Sentence::untagged(&letters[span])]);
    let parts =
        [&rows(0..62)[..55 * 64], &rows(48..110)[7 * 64..55 * 64], &rows(96..120)[7 * 64..]];
    assert_eq!(rows(0..120), parts.concat());
}

fn check_products(weights: &[i8], values: &[i8], width: usize) {
    let (outputs, rows) = (weights.len() / width, values.len() / width);
    let (packed, mut inputs) = (Packed::new(weights, outputs), Inputs::default());
    inputs.reshape(rows, width);
    for (at, &value) in values.iter().enumerate() {
        inputs.run_mut(at / width, at % width / RUN)[at % RUN] = ZERO.wrapping_add_signed(value);
    }
    let dot = |row: &[i8], other: &[i8]| {
        row.iter().zip(other).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum()
    };
    let expected: Vec<i32> = values
        .chunks(width)
        .flat_map(|row| weights.chunks(width).map(|other| dot(row, other)))
        .collect();
    for simd in Simd::available() {
        let mut found = vec![i32::MIN; rows * outputs];
        packed.multiply(simd, &inputs, |row, first, sums| {
            found[row * outputs + first..][..sums.len()].copy_from_slice(sums);
        });
        assert_eq!(found, expected, "{simd:?}");
    }
}

#[test]
fn every_kernel_gives_the_exact_product_for_any_shape() {
    let mut random = fastrand::Rng::with_seed(1);
    // The last shape takes two blocks of rows.
    for (rows, width, outputs) in [(1, 256, 32), (6, 512, 64), (13, 768, 96), (110, 3072, 32)] {
        let mut numbers = |count| Vec::from_iter((0..count).map(|_| random.i8(-20..=20)));
        check_products(&numbers(outputs * width), &numbers(rows * width), width);
    }
}

#[test]
fn no_kernel_overflows_where_inputs_and_weights_line_up() {
    assert!((MAX_LANE_NORM + 0.5 * (RUN as f32 / 2.0).sqrt()).powi(2) <= f32::from(i16::MAX));
    // Rows of 16s with one 15 in each lane are at the bound, and so are a few of the largest values.
    let level = |sign: i8| (0..RUN).map(move |at| sign * if at < 4 { 15 } else { 16 });
    let spiked = |value: i8, count| (0..RUN).map(move |at| if at < count { value } else { 0 });
    let weights =
        (0..8).flat_map(|_| level(1).chain(level(-1)).chain(spiked(63, 16)).chain(spiked(-63, 16)));
    let values = level(1).chain(level(-1)).chain(spiked(127, 4)).chain(spiked(-127, 4));
    check_products(&Vec::from_iter(weights), &Vec::from_iter(values), RUN);
}

/// An input that equals a row of weights gives the largest sums that the scales allow.
#[test]
fn a_linear_layer_keeps_its_sums_in_bounds() {
    const WIDTH: usize = 768;
    let mut random = fastrand::Rng::with_seed(2);
    let mut weights =
        Vec::from_iter((0..16 * WIDTH).map(|_| if random.bool() { 1.0 } else { -1.0 }));
    weights.extend(Vec::from_iter(weights.iter().map(|weight| -weight)));
    let linear = Linear::quantize(weights.clone(), vec![0.0; 32], &weights, &Vec::from_iter(0..32));
    for simd in Simd::available() {
        let mut output = vec![0.0; 32 * 32];
        linear.apply(simd, false, &weights, &mut LinearBuffers::default(), &mut output);
        assert!(
            output.iter().step_by(33).all(|sum| (sum / WIDTH as f32 - 1.0).abs() < 0.1),
            "{simd:?}"
        );
    }
}
