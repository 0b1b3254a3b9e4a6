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

    let parse = "parse -g model bare.mrg --extract PP-PRD --measures -o";
    scratch.run(&format!("{parse} run --function-tags"));
    let table = scratch.read("run/constituents.csv");
    let (header, rows) = table.split_once('\n').unwrap();
    assert!(header.ends_with(",confidence,functions"), "{header}");
    assert!(rows.lines().all(|row| row.contains(",PP,") && row.ends_with(",LOC-PRD")), "{rows}");
    assert_eq!(rows.lines().count(), trees.matches("PP-LOC-PRD").count());
    assert!(!scratch.read("run/summary.json").contains("NP-SBJ"));
    scratch.expect(
        &format!("{parse} other"),
        2,
        "`PP-PRD` names a function tag, so it needs --function-tags",
    );
    scratch.expect(
        "parse -g model bare.mrg --pattern S<NP-SBJ -o warned",
        0,
        "needs --function-tags",
    );

    scratch.run("train bare.mrg -o bare.model --effort fast --epochs 1");
    scratch.expect("parse -g bare.model bare.mrg --function-tags", 2, "trees without them");
    scratch.expect("parse -g words.pcfg bare.mrg --function-tags", 2, "needs a guided model");
}
