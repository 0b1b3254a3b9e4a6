//! The head for function tags.

use crate::common::scratch::Scratch;

/// The same phrase is a subject before the verb and a time after it.
fn tree(random: &mut fastrand::Rng) -> String {
    let mut noun = || ["dawn", "noon", "dusk"][random.usize(..3)];
    let (subject, time) = (noun(), noun());
    let rest = match random.u8(..3) {
        0 => format!("(NP-TMP (N {time}))"),
        1 => format!("(PP-LOC-PRD (P at) (NP (N {time})))"),
        _ => format!("(PP (P of) (NP (N {time})))"),
    };
    format!("(ROOT (S (NP-SBJ (N {subject})) (VP (V came) {rest})))\n")
}

#[test]
fn they_are_learnt_and_written_only_when_asked_for() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(2));
    let trees: String = (0..100).map(|_| tree(&mut random)).collect();
    scratch.write("train.mrg", trees.replace("NP-SBJ", "NP-SBJ-1"));
    let bare = ["-SBJ", "-TMP", "-LOC-PRD"]
        .iter()
        .fold(trees.clone(), |text, tags| text.replace(tags, ""));
    scratch.write("bare.mrg", &bare);
    // The treebank without function tags must not teach that there are none.
    scratch.run("train train.mrg bare.mrg --weight bare.mrg=3 -o model --effort fast --epochs 3");
    assert_eq!(scratch.run("parse -g model bare.mrg --function-tags"), trees);
    assert_eq!(scratch.run("parse -g model bare.mrg --function-tags --algorithm earley"), trees);
    assert_eq!(scratch.run("parse -g model bare.mrg"), bare);

    scratch.run("train bare.mrg -o bare.model --effort fast --epochs 1");
    scratch.expect("parse -g bare.model bare.mrg --function-tags", 2, "trees without them");
    scratch.expect("parse -g words.pcfg bare.mrg --function-tags", 2, "needs a guided model");
}
