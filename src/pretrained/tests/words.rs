//! From words to pieces.

use super::*;
use crate::pretrained::spelling::plain_words;

fn plain(text: &str) -> String {
    let spaced = |word: crate::pretrained::spelling::PlainWord<'_>| {
        format!("{}{}", if word.space_before { " " } else { "" }, word.text)
    };
    plain_words(&sentence(text)).map(spaced).collect()
}

#[test]
fn the_treebank_spelling_is_undone() {
    for (tokens, text) in [
        (
            "I ca n't pay $ 5 -LRB- or 3 % -RRB- , Jo 's told .",
            " I can't pay $5 (or 3%), Jo's told.",
        ),
        ("a well - known and\\/or gon na ... ?!", " a well-known and/or gonna...?!"),
        ("IT ’S the dogs ’ -LSB- sic -RSB- -- yes", " IT'S the dogs' [sic] -- yes"),
        ("he said ' go ' to the girls ' coach", " he said 'go' to the girls' coach"),
        ("or never , \" she said .", " or never,\" she said."),
        (", so", " , so"),
    ] {
        assert_eq!(plain(tokens), text);
    }
}

#[test]
fn every_kind_of_quotation_mark_reads_alike() {
    for [open, close] in [["``", "''"], ["“", "”"], ["\"", "\""], ["„", "“"]] {
        let tokens = format!("{open} Go , {close} I said , {open} now {close} .");
        assert_eq!(plain(&tokens), " \"Go,\" I said, \"now\".");
    }
}

#[test]
fn any_word_gets_from_one_to_six_pieces_and_no_special_one() {
    let huge = "é語x".repeat(100_000);
    let words = [
        "<s>", "</s>", "<pad>", "[SEP]", "[CLS]", "a</s>b", "", " ", "\0", "\u{200b}", "\u{301}",
        "🙂", "a b", &huge,
    ];
    for family in FAMILIES {
        let (transformer, text) = (Machine::with(family).open(&[1]), Sentence::untagged(words));
        let (pieces, last_pieces) = transformer.pieces(&text);
        let [0, inner @ .., 2] = &pieces[..] else { panic!("{family:?}: {pieces:?}") };
        assert!(inner.iter().all(|&id| id > 2), "{family:?}: {pieces:?}");
        assert!(pieces[1..=last_pieces[5]].iter().all(|&id| id != 3), "{family:?}: {pieces:?}");
        let counts = last_pieces
            .iter()
            .zip([0].iter().chain(&last_pieces))
            .map(|(last, before)| last - before);
        assert_eq!(counts.filter(|count| (1..=6).contains(count)).count(), words.len());
        encode(&transformer, &[text]);
    }
}

#[test]
fn words_get_the_pieces_that_their_running_text_gets() {
    for family in FAMILIES {
        let machine = Machine::with(family);
        let published =
            tokenizers::Tokenizer::from_file(machine.folder().join("tokenizer.json")).unwrap();
        let expected = published.encode(" The mill (ﬁne) turns, on.", true).unwrap();
        let (found, _) =
            machine.open(&[1]).pieces(&sentence("The mill -LRB- ﬁne -RRB- turns , on ."));
        assert_eq!(found, expected.get_ids(), "{family:?}");
    }
}
