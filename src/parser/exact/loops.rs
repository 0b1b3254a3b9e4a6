//! Picking out values without branching on them. Whether an item exists is too irregular to predict.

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

/// Calls `visit` with the place of each set bit, counting from `base`, in rising order.
#[inline(always)]
pub(super) fn for_each_bit(mut word: u64, base: usize, mut visit: impl FnMut(u32)) {
    while word != 0 {
        visit(base as u32 + word.trailing_zeros());
        word &= word - 1;
    }
}

/// Lengthens a buffer, if it is shorter, with no room to spare.
pub(super) fn at_least<T: Clone>(buffer: &mut Vec<T>, length: usize, blank: T) {
    if buffer.len() < length {
        buffer.reserve_exact(length - buffer.len());
        buffer.resize(length, blank);
    }
}
