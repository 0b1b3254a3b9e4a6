//! Sentence ends and tokens.

/// Each sentence, with a space between its tokens.
fn sentences(text: &str) -> Vec<String> {
    let words = |sentence: treemill::Sentence| {
        sentence.tokens().map(|(word, _)| word).collect::<Vec<_>>().join(" ")
    };
    treemill::segment(text).map(words).collect()
}

/// `marked` has `|` between two tokens that touch, and `¶` after each sentence but the last.
#[track_caller]
fn check(marked: &str) {
    let tidy = |sentence: &str| {
        sentence.replace('|', " ").split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let wanted: Vec<String> = marked.split('¶').map(tidy).collect();
    assert_eq!(sentences(&marked.replace(['|', '¶'], "")), wanted);
}

#[test]
fn clitics_and_fused_words_are_split_as_in_the_treebanks() {
    check("I ca|n't|, she wo|n’t|, and the dog|'s owners|' friends can|not|.");
    check("WE|'RE sure they|'d|'ve said it DOES|N'T matter|.");
    check("i do|nt know but i|m gon|na ask O'Neil at five o'clock about 'em in the '90s");
    check("He said '|sorry|' and kept goin' home|.");
}

#[test]
fn hyphens_are_split_except_after_a_prefix() {
    check("A well|-|known e-mail on non-stop|, over|-|the|-|counter sales in 1990|-|1995|.");
    check("It rained|--|hard|—|all day and|/|or night|.");
}

#[test]
fn addresses_numbers_and_abbreviations_stay_whole() {
    check("See (|https://example.org/a_(b)?c=1&d=2|)|, www.example.org/x|, or example.co.uk/faq|.");
    check("Write to <|ann.lee+mill@mail.example.org|>|, @ann_lee or #mills about notes.txt|.");
    check("It cost $|1,250.50|, or 3/4 of .5|%|, on 12/03/2019 at 9:30|pm for the 2nd 10|km|.");
    check("Call 555-0142 or 202-555-0142 w/ AT&T about C++ in the U.S. by 5 p.m. today|.");
}

#[test]
fn emoticons_and_emoji_stay_whole_and_with_their_sentence() {
    check("We won|! :-)¶ So happy 👩‍👩‍👧|👍🏽|🇫🇷 <3¶ See you at the cafe\u{301}|.");
    check("Step 1\u{fe0f}\u{20e3} is co\u{ad}operation\u{200b} ❤\u{fe0f}");
}

#[test]
fn an_abbreviation_ends_a_sentence_only_before_a_likely_first_word() {
    check("Dr. Lee met Mr. J. R. Hale of Acme Inc. on Jan. 5|.¶ She left at 6 p.m.¶ He stayed|.");
    check(
        "She won the U.S. Open in May|.¶ The U.S. Senate read No. 7|, e.g. Fig. 2|.¶ I said no|.¶ So did I|.¶ Take plan B|.¶ It works|.",
    );
}

#[test]
fn an_unlisted_abbreviation_shows_itself_by_what_follows() {
    check(
        "See Hale v. Dunn|, 88 Ill. App. 310|, under Tex. R. Evid. 403|.¶ It was read by Sam|.¶ Nobody spoke|.",
    );
    check(
        "He read Gal. 5:22 and 2 Tim. 1:7|, as in Extd. Fig. 3|.¶ It was sent to Paris|.¶ 20 people came|.",
    );
    check("Add 2 qts. of milk to a 9 in. pan|.¶ The mill in Gary|, Ind. sells them|.");
    check(
        "See Suppl. Table 2|, Eccles. 3:1 and Penal Code Ann. § 22|.¶ Ask Ostrey|.¶ Table 3 agrees|.",
    );
    check("Great food|.¶ would go again|.¶ it was fun|.¶ http://example.org");
    check(
        "They lack vitamin K|.¶ Nurses know|.¶ Ask Ann B. Carpenter or J. Brown about St.|Ives|.",
    );
}

#[test]
fn marks_inside_words_and_names_end_nothing() {
    check("She hosts Jeopardy|! on Mondays|.¶ What luck|!¶ Tickets are free|.");
    check("So t|=|.42 and p|<|.01|, from .10|-|.30|.");
    check("This s**t is f*** all|, a ****er of a b!tch|, and **|so|** *|bad|*|.");
    check("She does|n‘t say ‘|mill|’|, and it|ʼs what we|′ve heard|.");
}

#[test]
fn a_quotation_keeps_its_closing_mark_and_its_speaker() {
    check("He said \"|never|.|\"¶|We left|.");
    check(
        "\"|Go|!|\" Ann spat|.¶ \"|Why|?|\" Tom gently asked|.¶ \"|Who|?|\"¶ Tom opened the door|.",
    );
}

#[test]
fn closing_marks_and_references_stay_with_their_sentence() {
    check(
        "\"|Stop|.|\"¶ \"|Why|?|\" she asked|.¶ “|Now|!|” Tom said|.¶ (|It was late|.|)¶ We left|.",
    );
    check(
        "The mill burned|.|[|3|] [|citation needed|]¶ It (|see p. 4|. It is short|) was rebuilt|.",
    );
    check("Well|... maybe|.¶ Really|?!¶ yes|.¶ It works|.¶Try it|...¶ Then rest|.");
    check("The score|: 5|.¶ Ask Dr. Who|.¶ Do this|: 1. Mix it|.");
    check("你好|。¶再见|。");
}

#[test]
fn a_sentence_can_end_without_a_mark() {
    check("Great food and quick service¶ We will be back");
    check("We saw The Old Mill and a film called The river|.");
    check("----- Forwarded note -----¶ Hi Ann|,¶ Can you come|?¶ Kind regards|,¶ Tom Hale");
}

#[test]
fn wrapped_lines_are_joined() {
    check(
        "The old mill stood at a bend in the\nriver until the flood that took\r\nMarlow Bridge away|.¶ Then Dr.\nLee left|.",
    );
    check("The dog\nbarked|.¶\n \nno stop here¶\r\rnor here");
    check("After the long winter the council finally agreed to meet\nMrs. Hale at the mill|.");
    check(
        "A Short History¶\nThe mill was built of stone from the quarry and it\nstood for two hundred years|.",
    );
}

#[test]
fn an_indent_begins_a_paragraph_and_a_headline_stands_alone() {
    check(
        "MILLER TO SELL TWO PLANTS IN THE NORTH AND BUY A THIRD¶\nAcme Corp said it will sell\n\
         Northern Flour to a group of investors that is led by\nThe Hale Company|.¶\n    No price given¶\n    \
         The sale should close in the second week of next\nMarch|.¶\n Desk",
    );
    check(
        "Hale|, Ann|.¶ A history of the mills along the river and of\n    the people who ran them|.",
    );
}

#[test]
fn lines_that_are_paragraphs_are_not_joined() {
    check(
        "Mill reopens after flood¶\nThe owners thanked the town|.¶\nPrices rise¶\nBread costs more|.",
    );
    check("hey are you there¶\nyes just got in¶\nok see you soon");
    check("We need|:¶\n- flour from the mill¶\n- two eggs¶\n1. Mix them|.¶\n2. Bake it|.");
    check(&format!("{}and so on¶\nand here is another|.", "one more word|, ".repeat(20)));
}

#[test]
fn long_paragraphs_are_cut_between_sentences() {
    let found = sentences(&"Mr. Hale sold the mill. It stood empty. ".repeat(2000));
    assert_eq!(found, ["Mr. Hale sold the mill .", "It stood empty ."].repeat(2000));
}
