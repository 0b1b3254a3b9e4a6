//! Searches in text as short as a word or a row, where the standard library's take longer to set up
//! than these take to finish.

/// The text before the first ASCII `byte`, and the rest from there on.
#[inline(always)]
pub(super) fn split_at_byte(text: &str, byte: u8) -> (&str, &str) {
    text.split_at(position(text.as_bytes(), [byte]))
}

/// The place of the first byte that is `wanted`, or else the length. It compares eight at a time.
#[inline(always)]
pub(super) fn position<const N: usize>(bytes: &[u8], wanted: [u8; N]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let mut rest = bytes;
    while let Some((eight, after)) = rest.split_first_chunk() {
        // The lowest bit that is set lies in the first byte that is zero.
        let zeros = |it: u64| it.wrapping_sub(ONES) & !it & ONES << 7;
        let equal = wanted.map(|byte| zeros(u64::from_le_bytes(*eight) ^ (ONES * u64::from(byte))));
        match equal.into_iter().fold(0, |all, one| all | one) {
            0 => rest = after,
            found => return bytes.len() - rest.len() + found.trailing_zeros() as usize / 8,
        }
    }
    bytes.len() - rest.len()
        + rest.iter().take_while(|&byte| wanted.iter().all(|it| it != byte)).count()
}

/// The lines of `text`, which end in `\n` alone.
pub(super) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (line, after) = split_at_byte(Some(text).filter(|it| !it.is_empty())?, b'\n');
        text = after.get(1..).unwrap_or_default();
        Some(line)
    })
}

/// A row's fields: split at tabs if it has any, so that a word may hold a space, or else at spaces.
pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    let mut rest = line.trim_ascii();
    let separator = if split_at_byte(rest, b'\t').1.is_empty() { b' ' } else { b'\t' };
    std::iter::from_fn(move || {
        let (field, after) = split_at_byte(rest, separator);
        rest = after.trim_ascii_start();
        (!field.is_empty()).then(|| field.trim_ascii_end())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_wanted_byte_is_found_at_any_place() {
        for length in 0..30 {
            for at in 0..=length {
                let mut bytes: Vec<u8> =
                    b"\x08\x0a\x89\xff\0".iter().copied().cycle().take(length).collect();
                bytes.iter_mut().skip(at).step_by(3).for_each(|byte| *byte = b'\t');
                assert_eq!(position(&bytes, [b'"', b'\t']), at);
            }
        }
    }
}
