//! Branchless filtering and bit scans. Whether an item exists is too irregular to predict.

/// Writes the places of the values that pass `test`, counting from `base`, to the front of
/// `chosen`, which is at least as long as `values`. Gives how many there are.
#[inline(always)]
pub(super) fn choose<T>(
    values: &[T],
    base: u32,
    chosen: &mut [u32],
    test: impl Fn(&T) -> bool,
) -> usize {
    let (mut count, mut place) = (0, base);
    let (eights, rest) = values.as_chunks::<8>();
    for eight in eights {
        // A window of known size needs one bounds check, not eight.
        let (window, mut passed) = (&mut chosen[count..count + 8], 0);
        for value in eight {
            window[passed] = place;
            passed += usize::from(test(value));
            place += 1;
        }
        count += passed;
    }
    for value in rest {
        chosen[count] = place;
        count += usize::from(test(value));
        place += 1;
    }
    count
}

/// For each byte, the places of its set bits.
pub(super) static BIT_PLACES: [[u32; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut left, mut count) = (byte as u8, 0);
        while left != 0 {
            table[byte][count] = left.trailing_zeros();
            (left, count) = (left & (left - 1), count + 1);
        }
        byte += 1;
    }
    table
};

/// Writes the places of the set bits, counting from `base`, to the front of `list`, which has room
/// for sixteen. Gives how many there are.
#[inline(always)]
pub(super) fn list_bits(bits: u16, base: u32, list: &mut [u32]) -> usize {
    let (list, mut count) = (&mut list[..16], 0);
    for (byte, base) in [(bits as u8, base), ((bits >> 8) as u8, base + 8)] {
        for (entry, place) in list[count..count + 8].iter_mut().zip(&BIT_PLACES[byte as usize]) {
            *entry = base + place;
        }
        count += byte.count_ones() as usize;
    }
    count
}

/// Calls `visit` with the place of each set bit, counting from `base`, in rising order.
#[inline(always)]
pub(super) fn for_each_bit(mut word: u64, base: usize, mut visit: impl FnMut(u32)) {
    while word != 0 {
        visit(base as u32 + word.trailing_zeros());
        word &= word - 1;
    }
}

/// Lengthens a buffer, if it is shorter. It grows by an eighth, as doubling would exceed the budget.
#[inline]
pub(super) fn ensure_len<T: Clone>(buffer: &mut Vec<T>, length: usize, blank: T) {
    if buffer.len() < length {
        buffer.reserve_exact(length + length / 8 - buffer.len());
        buffer.resize(length + length / 8, blank);
    }
}
