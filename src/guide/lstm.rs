//! One step of an LSTM's units, in 16-bit integers throughout, so that a vector holds many.

use super::{ACTIVATION_SCALE, MAX_CELL_STATE};

/// The byte for an activation of 0.
pub(super) const ZERO: u8 = 128;
/// The units that are computed together.
const BLOCK: usize = 32;
/// A cell state has 11 binary places.
const MAX_CELL: i16 = (MAX_CELL_STATE << 11) - 1;

#[inline(always)]
fn high_product(left: i16, right: i16) -> i16 {
    ((i32::from(left) * i32::from(right)) >> 16) as i16
}

/// The constants of a step. If the compiler sees their values, it widens the products to 32 bits,
/// which takes twice the instructions.
#[derive(Clone, Copy)]
struct Scales {
    two: i16,
    half: i16,
    activation: i16,
}

impl Scales {
    #[inline(always)]
    fn opaque() -> Scales {
        let activation = (ACTIVATION_SCALE << 5) as i16;
        std::hint::black_box(Scales { two: i16::MAX, half: 1 << 12, activation })
    }

    /// A parabola in place of tanh, with 12 binary places. It is flat where `value` passes ±2^`BITS`.
    #[inline(always)]
    fn squash<const BITS: u32>(self, value: i16) -> i16 {
        let value = value.clamp(-(1 << BITS), 1 << BITS) << (14 - BITS);
        high_product(value, self.two - value.abs())
    }

    /// The same curve from 0 to 1, flat past ±4, in place of the logistic function: 15 places from 8.
    #[inline(always)]
    fn gate(self, value: i16) -> i16 {
        (self.squash::<10>(value) + self.half) << 2
    }

    #[inline(always)]
    fn unit(self, [input, forget, candidate, output]: [i16; 4], cell: i16) -> (i16, u8) {
        // Each product is rounded down by a half on average.
        let kept = high_product(self.gate(forget), cell << 1)
            + high_product(self.gate(input), self.squash::<9>(candidate))
            + 1;
        let cell = kept.clamp(-MAX_CELL, MAX_CELL);
        let hidden = high_product(self.gate(output), self.squash::<12>(cell));
        let state = high_product(hidden + 9, self.activation) + i16::from(ZERO);
        // It is in range already, but a saturating pack is the quickest way to bytes.
        (cell, state.clamp(0, 255) as u8)
    }
}

/// `gates` has all input gates, then the forget gates, the candidates and the output gates.
#[inline(always)]
pub(crate) fn step(gates: &[i16], cell: &mut [i16], state: &mut [u8]) {
    let (width, scales) = (cell.len(), Scales::opaque());
    let [input, forget, candidate, output] =
        [0, 1, 2, 3].map(|part| gates[part * width..][..width].as_chunks::<BLOCK>());
    let (cell, state) = (cell.as_chunks_mut::<BLOCK>(), state.as_chunks_mut::<BLOCK>());
    for (block, (cell, state)) in cell.0.iter_mut().zip(state.0).enumerate() {
        // Copies cannot overlap what is written, which lets the loop vectorize.
        let gates = [input.0[block], forget.0[block], candidate.0[block], output.0[block]];
        let (mut kept, mut hidden) = (*cell, [0; BLOCK]);
        for lane in 0..BLOCK {
            let gates = [gates[0][lane], gates[1][lane], gates[2][lane], gates[3][lane]];
            (kept[lane], hidden[lane]) = scales.unit(gates, kept[lane]);
        }
        (*cell, *state) = (kept, hidden);
    }
    for (lane, (cell, state)) in cell.1.iter_mut().zip(state.1).enumerate() {
        let gates = [input.1[lane], forget.1[lane], candidate.1[lane], output.1[lane]];
        (*cell, *state) = scales.unit(gates, *cell);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_within_rounding_of_the_same_step_in_floats() {
        let curve = |value: f32| value.clamp(-2.0, 2.0) * (1.0 - 0.25 * value.abs().min(2.0));
        let mut random = fastrand::Rng::with_seed(2);
        const WIDTH: usize = 50 * BLOCK + 4;
        let mut any = |max: i16| match random.u8(..8) {
            0 => max,
            1 => -max,
            _ => random.i16(-1200..1200),
        };
        let gates: Vec<i16> = (0..4 * WIDTH).map(|_| any(i16::MAX)).collect();
        let before: Vec<i16> = (0..WIDTH).map(|_| any(MAX_CELL)).collect();
        let (mut cell, mut state) = (before.clone(), [0; WIDTH]);
        step(&gates, &mut cell, &mut state);
        for unit in 0..WIDTH {
            let value = |part: usize| f32::from(gates[part * WIDTH + unit]) / 256.0;
            let gate = |part: usize| 0.5 + 0.5 * curve(0.5 * value(part));
            let kept = gate(1) * f32::from(before[unit]) / 2048.0 + gate(0) * curve(value(2));
            let kept = kept.clamp(-8.0, 8.0);
            assert!((f32::from(cell[unit]) / 2048.0 - kept).abs() < 0.003);
            assert!((f32::from(state[unit]) - 128.0 - 127.0 * gate(3) * curve(kept)).abs() < 0.8);
        }
    }
}
