use super::passages::MAX_PASSAGE_BYTES;
use super::*;
use crate::internals::text::check_segments;

#[test]
fn the_guess_about_line_ends_can_be_overridden() {
    let count = |text, breaks| {
        let mut count = 0;
        split_sentences(text, breaks, |_| count += 1);
        count
    };
    assert_eq!([LineBreaks::Auto, LineBreaks::Space].map(|it| count("- rye\n- oats", it)), [2, 1]);
    assert_eq!(
        [LineBreaks::Auto, LineBreaks::Sentence].map(|it| count("The dog\nbarked.", it)),
        [1, 2]
    );
}

#[test]
fn passages_are_bounded_whatever_the_text() {
    for unit in ["word ", "x", "é", "a.", "(", "\u{301}", "🇫", "1-", "a@", "[1] ", "a\n", ". "]
    {
        let text = unit.repeat(3 * MAX_PASSAGE_BYTES / unit.len());
        assert!((1..=MAX_PASSAGE_BYTES).contains(&next_passage(&text, true).len()), "{unit}");
        check_segments(&text);
    }
}

fn random_text(random: &mut fastrand::Rng, pieces: usize) -> String {
    const PIECES: &str = "The|the|I|Dr|U.S|etc|n't|'s|’|cannot|e|www.|http://|a@b|com|w/|12|3,000|:)|é|ß|İ|中|\
        👍|🏽|🇫|\u{200d}|\u{200b}|\u{301}|\u{600}|\u{feff}|\u{a0}|\u{2028}|…|“|”|。|ʼ|‘|**|!|Fig.|.|.|\n|\r|\r\n|\n\n| | | | | ";
    let known: Vec<&str> = PIECES.split('|').collect();
    let piece = |_| match random.u8(..10) {
        0 => random.char(..).to_string(),
        1..4 => random.char('\0'..='~').to_string(),
        _ => known[random.usize(..known.len())].to_owned(),
    };
    (0..pieces).map(piece).collect()
}

#[test]
fn tokens_hold_every_character_and_offsets_slice_back_to_them() {
    let mut random = fastrand::Rng::with_seed(14);
    for round in 0..20_000 {
        check_segments(&random_text(&mut random, round % 40));
    }
}

#[test]
fn passages_do_not_depend_on_how_much_has_been_read() {
    let mut random = fastrand::Rng::with_seed(15);
    for _ in 0..2000 {
        let text = random_text(&mut random, 30);
        for (end, _) in text.char_indices() {
            let early = next_passage(&text[..end], false);
            assert!(early.is_empty() || early == next_passage(&text, true), "{text:?} to {end}");
        }
    }
}
