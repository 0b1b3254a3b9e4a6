use super::*;
use crate::error::Error;
use crate::tree::{HeadRules, Node, Tree};

const TREE: &str = "(ROOT (S (NP-SBJ (DT the) (JJ big) (JJ old) (NN dog)) \
    (VP (MD will) (VP (VB chase) (NP (PRP$ its) (NN tail)) (ADVP (RB now)))) (. .)))";

fn read(pattern: &str) -> Result<Pattern, Error> {
    Pattern::new(pattern, &mut RegexBudget::default())
}

/// Each match as `label start`, with the words of its named nodes.
fn matches_in(tree: &Tree, pattern: &str) -> String {
    let mut found = Vec::new();
    for (node, bindings) in read(pattern).unwrap().search(tree, HeadRules::tregex()).found {
        let words = |named: &Option<Node>| named.map_or("-".into(), |it| it.words().collect());
        let named: Vec<String> = bindings.iter().map(words).collect();
        found.push(format!("{}{} {}", node.label(), node.span().start, named.join(" ")));
    }
    let may_match = read(pattern).unwrap().sieve().passes(tree.to_string().as_bytes());
    assert!(may_match || found.is_empty(), "the sieve would lose the matches of {pattern}");
    found.iter().map(|text| text.trim()).collect::<Vec<_>>().join(", ")
}

fn check(cases: &[(&str, &str)]) {
    let tree = TREE.parse().unwrap();
    for (pattern, expected) in cases {
        assert_eq!(matches_in(&tree, pattern), *expected, "{pattern}");
    }
}

#[test]
fn descriptions() {
    check(&[
        ("NP", "NP6"),
        ("@NP|ADVP", "NP-SBJ0, NP6, ADVP8"),
        (r"/^PRP\$$/ | MD", "MD4, PRP$6"),
        ("/^DOG/i", "dog3"),
        ("/^N(?!P)/", "NN3, NN7"),
        ("!JJ|DT > NP-SBJ", "NN3"),
        ("__ > _ROOT_", "S0"),
    ]);
}

#[test]
fn dominance() {
    check(&[
        ("VP << RB", "VP4, VP5"),
        ("NN >> VP", "NN7"),
        ("__ <<, the", "ROOT0, S0, NP-SBJ0, DT0"),
        ("__ <<- now", "VP4, VP5, ADVP8, RB8"),
        ("__ >>, NP", "PRP$6, its6"),
        ("__ >>` NP", "NN7, tail7"),
        ("__ <2 JJ <-2 JJ <, DT <- NN", "NP-SBJ0"),
        ("JJ >3 __", "JJ2"),
        ("JJ >-3 __", "JJ1"),
        ("__ <: RB", "ADVP8"),
        ("__ <<: now", "ADVP8, RB8"),
        ("__ >>: ADVP", "RB8, now8"),
        ("__ <<<2 its", "VP5"),
        ("__ <<<-2 its", "NP6"),
        ("@NP <<< dog", "NP-SBJ0"),
        ("__ <= RB", "ADVP8, RB8"),
        ("__ <+(VP) VB", "S0, VP4, VP5"),
        ("NN >+(!VP) S", "NN3"),
        ("NP <... { /PRP/ ; NN < tail }", "NP6"),
        ("@NP <... { DT ; JJ }", ""),
    ]);
}

#[test]
fn sisters_order_and_heads() {
    check(&[
        ("JJ $ JJ", "JJ1, JJ2"),
        ("__ $++ ADVP", "VB5, NP6"),
        ("__ $+ ADVP", "NP6"),
        ("__ $-- VB", "NP6, ADVP8"),
        ("__ $, VB", "NP6"),
        ("__ . will", "NP-SBJ0, NN3, dog3"),
        ("__ , chase", "NP6, PRP$6, its6"),
        ("NN .. VB", "NN3"),
        ("NN|VP ,, VB", "NN7"),
        ("DT .+(JJ) NN", "DT0"),
        ("NN ,+(JJ) DT", "NN3"),
        ("__ <# MD", "VP4"),
        ("__ <<# will", "ROOT0, S0, VP4, MD4"),
        ("NN ># @NP", "NN3, NN7"),
        ("__ >># NP", "NN7, tail7"),
    ]);
}

#[test]
fn boolean_operators() {
    check(&[
        ("VP < MD | < VB", "VP4, VP5"),
        ("VP < MD || < VB & < PP", "VP4"),
        ("VP [< MD | < VB] & > VP", "VP5"),
        ("VP ![< MD | < PP]", "VP5"),
        ("VP !(< MD) ?< PP", "VP5"),
        ("(VP < VB) < NP", "VP5"),
        ("VP < (VP < NP)", "VP4"),
        ("(VP < MD) | (NP < NN)", "VP4, NP6"),
        ("MD : ADVP < RB", "MD4"),
        ("MD : PP", ""),
    ]);
}

#[test]
fn a_bar_after_a_space_chooses_between_whole_patterns() {
    check(&[
        ("NP < NN | VP < MD", "VP4, NP6"),
        ("VP < MD | ADVP", "VP4, ADVP8"),
        ("VP < MD|ADVP", "VP4, VP5"),
        ("MD | VP < VB", "MD4, VP5"),
        ("VP !< MD | @NP < DT", "NP-SBJ0, VP5"),
        ("VP < (MD | ADVP)", "VP4, VP5"),
        ("S < (VP < MD | PP < IN)", "S0"),
        ("NP < NN=x | VP < MD=x", "VP4 will, NP6 tail"),
    ]);
}

#[test]
fn links_segments_and_java_expressions_take_each_form_of_tregex() {
    check(&[
        ("S <+[VP] VB", "S0"),
        ("S <+/^V/ RB", ""),
        ("S <+!/^N/ RB", "S0"),
        ("VP < (NP : MD)", "VP5"),
        ("VP < (NP : PP)", ""),
        ("MD !: PP", "MD4"),
        ("MD [: PP | : RB]", "MD4"),
        ("__ <... { } > MD", "will4"),
        ("JJ=x $+ ~x=y", "JJ1 big old"),
        ("NP=x ,, @~x", "NP6 itstail"),
        (r"/^\QPRP$\E$/", "PRP$6"),
        (r"/^\Q./", ".9, .9"),
        (r"/P\p{Punct}$/", "PRP$6"),
        (r"/\<|\>/", ""),
    ]);
}

#[test]
fn variable_groups_must_agree() {
    let tree = "(S (NP-1 a) (NP-2 b) (VP (X *-2) (X *-3)))".parse().unwrap();
    for (pattern, expected) in [
        (r"/^NP-(\d)/#1%i $ (VP << /-(\d)$/#1%i)", "NP-21"),
        (r"/^NP-(\d)/#1%i !.. /^\*-(\d)$/#1%i", "NP-10"),
        (r"/^NP-(\d)/#1%i=n .. (X < !/-(\d)/#1%i=t)", "NP-10 a *-2, NP-10 a *-3, NP-21 b *-3"),
        (r"/^(NP)-(\d)/#1%c#2%i $ /^(..)-(\d)/#1%c", "NP-10, NP-21"),
        ("__#0%x $+ __#0%x", "X2"),
    ] {
        assert_eq!(matches_in(&tree, pattern), expected, "{pattern}");
    }
}

#[test]
fn names_give_one_match_for_each_way_to_fill_them() {
    check(&[
        ("@NP < JJ=a < NN=n", "NP-SBJ0 big dog, NP-SBJ0 old dog"),
        ("@NP < NN=n < JJ", "NP-SBJ0 dog"),
        ("@NP ?< DT=d", "NP-SBJ0 the, NP6 -"),
        ("VP < MD=v | < VB=v", "VP4 will, VP5 chase"),
        ("@NP <2 __=x <- =x", "NP6 tail"),
        ("__=x $+ ~x", "JJ1 big"),
        ("JJ=x > (__ < (JJ=y !== =x))", "JJ1 big old, JJ2 old big"),
    ]);
}

#[test]
fn faults_are_refused_with_their_position() {
    for (pattern, at, cause) in [
        ("", 1, "the pattern ends"),
        ("NP <", 5, "expected a label"),
        ("NP VP", 4, "expected a relation"),
        ("NP < (é < B", 12, "expected `)`"),
        ("NP < B)", 7, "closes nothing"),
        ("NP < PRP$", 10, "in slashes"),
        ("NP < /a", 6, "no closing"),
        ("NP < /(/", 6, "faulty regular expression"),
        ("/(a)/#2%x", 7, "no group 2"),
        ("/(a)/#1", 8, "expected `%`"),
        ("S <+VP A", 5, "or a regular expression"),
        ("NP <0 A", 5, "from 1"),
        ("NP !< A=a", 9, "cannot be named"),
        ("NP < ~a", 7, "is named `a`"),
        ("@NP|@VP", 4, "one `@`"),
        (&"(".repeat(9999), 42, "limit"),
        (&format!("A{}", " < B".repeat(200)), 802, "limit"),
    ] {
        let Err(Error::Pattern { position, cause: given, .. }) = read(pattern) else {
            panic!("{pattern} was taken");
        };
        assert!(position == at && given.contains(cause), "{pattern}: {position}: {given}");
    }
}

#[test]
fn long_lists_match_as_their_members_do() {
    let words = Vec::from_iter((0..10_000).map(|at| format!("w{at}"))).join("|");
    let regexes = Vec::from_iter((0..300).map(|at| format!("/^w{at}$/"))).join("|");
    check(&[(&format!("NN < {words}|tail"), "NN7")]);
    check(&[(
        &format!(r"JJ|MD|RB < {regexes}|/^OLD/i|/^BIG/|/(.)\1/|/no w # c/x"),
        "JJ2, MD4, RB8",
    )]);
}

#[test]
fn root_stands_for_any_root_over_a_whole_sentence() {
    for (tree, expected) in [
        ("( (S (S (X a)) b))", "S0"),
        ("(TOP (S a b))", "S0"),
        ("(S1 (S (X a) b))", "S0"),
        ("(S (S (X a)) b)", "S0"),
        ("(PARTIAL (S (X a)) b)", ""),
    ] {
        assert_eq!(matches_in(&tree.parse().unwrap(), "S > ROOT"), expected, "{tree}");
    }
}

#[test]
fn a_regular_expression_that_gives_up_makes_no_false_match() {
    let tree = format!("(S (NN {}b) (NN c))", "a".repeat(40)).parse().unwrap();
    let matches = read(r"NN !< /^(a|aa)+\1(?!b)c|b$/").unwrap().search(&tree, HeadRules::tregex());
    assert!(matches.found.is_empty());
    assert_eq!(matches.limit.unwrap().0, "regular expression too costly");
}

#[test]
fn nested_searches_do_not_multiply() {
    let deep = format!("{}a{}", "(X ".repeat(300), ")".repeat(300)).parse().unwrap();
    assert_eq!(matches_in(&deep, "X << (X << (X << (X << (X << (X=x << Y)))))"), "");
}

#[test]
fn random_text_is_refused_or_matched_without_a_panic() {
    let pieces: Vec<_> =
        "NP __ /N/ / ( ) [ ] < > $ . , : | & ! ? @ =a ~a 1 - + # é { } ; <... <+(VP) #1%v <+ \\Q"
            .split(' ')
            .collect();
    let tree = TREE.parse().unwrap();
    let mut random = fastrand::Rng::with_seed(5);
    let mut taken = 0;
    for _ in 0..30_000 {
        let tail: String =
            (0..random.usize(..7)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let source = format!("__{tail}");
        if read(&source).is_ok() {
            matches_in(&tree, &source);
            taken += 1;
        }
    }
    assert!(taken > 1000);
}
