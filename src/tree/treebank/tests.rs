use std::io;

use super::scanner::MAX_TREE_DEPTH;
use super::*;

fn read(text: &str) -> Vec<String> {
    // A tiny buffer puts every token across a boundary.
    TreeReader::new(io::BufReader::with_capacity(3, text.as_bytes()), "t.mrg")
        .map(|item| match item {
            Ok((line, tree)) => format!("{line} {tree}"),
            Err(error) => error.to_string(),
        })
        .collect()
}

#[test]
fn published_layouts_are_read_with_their_lines() {
    let text = "\u{feff}*x* header (\n\n( (S (NP-SBJ a)\n\t(VP b))\n  (. .) )\n# note\n(A x)(B y)";
    for line_end in ["\n", "\r\n", "\r"] {
        assert_eq!(
            read(&text.replace('\n', line_end)),
            ["3 ( (S (NP-SBJ a) (VP b)) (. .))", "7 (A x)", "7 (B y)"]
        );
    }
}

#[test]
fn our_own_output_reads_back() {
    for text in ["(INVALID)", "(S (A) b (C c) d)", r"(X a\ )", "(PARTIAL (-LRB- -LRB-))", ""] {
        assert_eq!(text.parse::<Tree>().unwrap().to_string(), text);
    }
    assert_eq!(read("(A )"), ["1 (A)"]);
    assert_eq!("(N 1\u{a0}000)".parse::<Tree>().unwrap().words().count(), 1);
}

#[test]
fn unbalanced_brackets_name_the_line_where_the_tree_began() {
    assert!(read("(A a)\n(S (B b)\n (C c)\n")[1].starts_with("t.mrg:2: unbalanced"));
    let surplus = read("(A a)\n(S (B b))\n (C c))\n(D d)");
    assert_eq!(surplus[3..], ["t.mrg:2: unbalanced brackets: a `)` too many on line 3"]);
    // One too few and then one too many must not make one tree of two.
    assert!(read("(ROOT (A a)\n(ROOT (B b)))")[0].starts_with("t.mrg:1: unbalanced"));
    assert!(read("Dogs/NNS bark/VBP")[0].contains("found `Dogs/NNS bark/VBP`"));
}

#[test]
fn depth_and_size_have_limits() {
    let nested = |depth| format!("{}a{}", "(X ".repeat(depth), ")".repeat(depth));
    let deep = nested(MAX_TREE_DEPTH);
    assert_eq!(deep.parse::<Tree>().unwrap().to_string(), deep);
    let error = nested(MAX_TREE_DEPTH + 1).parse::<Tree>().unwrap_err();
    assert!(error.to_string().contains("deeper than the limit"));
    let endless = io::BufReader::new(io::Read::chain(&b"(X "[..], io::repeat(b'a')));
    let error = TreeReader::new(endless, "t").next().unwrap().unwrap_err();
    assert!(error.to_string().contains("limit of 16 MiB"));
}

#[test]
fn blank_lines_can_be_kept() {
    let trees = TreeReader::new(&b"(A a)\r\n \r\n(B b)\r\n"[..], "t").keep_blank_lines(true);
    let texts: Vec<_> = trees.map(|item| item.unwrap().1.to_string()).collect();
    assert_eq!(texts, ["(A a)", "", "(B b)"]);
}

#[test]
fn random_text_gives_an_error_or_a_tree_that_reads_back() {
    let pieces = ["(", "(", ")", ")", " ", "\n", "\r", "a", "ROOT", "é", "\\", "#"];
    let mut random = fastrand::Rng::with_seed(1);
    let mut trees = 0;
    for _ in 0..5000 {
        let text: String =
            (0..random.usize(..16)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        for (_, tree) in TreeReader::new(text.as_bytes(), "t").flatten() {
            assert_eq!(tree.to_string().parse::<Tree>().unwrap(), tree, "{text:?}");
            trees += 1;
        }
    }
    assert!(trees > 500);
}

/// Each tree as `convert --function-tags` writes it, after its id.
fn converted(text: &str) -> Vec<String> {
    let show = |item: Result<(u64, Tree)>| match item {
        Ok((_, tree)) => {
            let tree = crate::tree::clean_with_function_tags(&tree);
            tree.id().map_or(tree.to_string(), |id| format!("{id} {tree}"))
        }
        Err(error) => error.to_string(),
    };
    let read = |text: &str| {
        let input = io::BufReader::with_capacity(2, text.as_bytes());
        TreeReader::new(input, "t").map(show).collect::<Vec<_>>()
    };
    assert_eq!(read(&text.replace('\n', "\r\n")), read(text));
    read(text)
}

#[test]
fn bracketed_words_keep_their_spaces_and_lose_their_traces() {
    let text = "7\t(NP (NNP (Danau Toba)))\n\
                8\t(S (NP-SBJ (*)) (VP (VB (lihat)) (SBAR (0) (NP (CD (0)) (SYM (*)) (*U*)))))";
    let expected = [
        "7 (ROOT (NP (NNP Danau_Toba)))",
        "8 (ROOT (S (VP (VB lihat) (SBAR (NP (CD 0) (SYM *))))))",
    ];
    assert_eq!(converted(text), expected);
}

#[test]
fn a_short_first_tree_is_not_held_back_and_does_not_settle_the_dialect() {
    let mut input = &b"(NP (NNS owls))\n(NP (NN (burung)) (JJ (besar)))"[..];
    TreeReader::new(&mut input, "t").next().unwrap().unwrap();
    assert!(input.starts_with(b"\n(NP"));
    let found = converted("(NP (NNP (PT Maju)))\n(NP (NN (burung)) (JJ (besar)))");
    assert_eq!(found[1], "(ROOT (NP (NN burung) (JJ besar)))");
}

#[test]
fn lemmas_after_words_are_dropped() {
    let text = "( (S* (sn.e-SUJ *0*) (grup.verb (vmip3p0 Cantan cantar)) (rg sin duda sin duda)\n\
                (sn-CD (ncfp000 coplas copla)) (da0fp0 las el) (Z 0 0) (Fc , ,) (cc y y) (rg ya ya)\n\
                (rg hoy hoy) (Fp . .)))\n(S (rg a b c))";
    let found = converted(&text.replace("\n(S (rg a b c))", ""));
    assert!(found[0].starts_with("(ROOT (S* (grup.verb (vmip3p0 Cantan)) (rg sin_duda) (sn-CD"));
    assert!(found[0].ends_with("(Z 0) (Fc ,) (cc y) (rg ya) (rg hoy) (Fp .)))"), "{found:?}");
    let longer = text.replace("(rg hoy hoy)", &"(rg hoy hoy)".repeat(20));
    assert!(converted(&longer)[1].starts_with("t:4: this file's leaves are `(tag word lemma)`"));
}

#[test]
fn a_text_grammars_trees_are_not_taken_for_a_dialect() {
    for tree in [
        "(S (NP the owl) (VP hoots softly))",
        "(S (A a a) (B b b))",
        "(S (A (E)) (B b) (C (E)))",
        "(S (X (E)) a)",
        "(S (VP (NP)))",
        "(a (b cat cab))",
        "(S (ID x) (OP *) (E 0))",
        "(PARTIAL (ID x) (X =) (ID y1))",
        "(ROOT (ID x) (OP *) (ID y1))",
        "(ROOT (IP-MAT (CODE x) (C 0) (ID y)))",
        "(S (A ha ha) (B ho ho) (C he he))",
        "(PARTIAL (X a/B) (X c/D))",
    ] {
        assert_eq!(read(tree), [format!("1 {tree}")]);
    }
}

#[test]
fn our_own_trees_keep_their_words_after_a_treebanks_or_when_named_as_ours() {
    let own = "(S (ID x) (OP *) (CODE 0))";
    assert_eq!(read(&format!("( (IP-MAT (N a)) (ID A,1))\n{own}"))[1], format!("2 {own}"));
    let odd = "(S (ncms000 a b) (ncms000 c d))";
    assert_eq!(Tree::from_line(odd).unwrap().to_string(), odd);
}

#[test]
fn a_probability_after_a_tree_is_no_tree() {
    assert_eq!(read("(A a) (p=0.125)\n(B b)\n(p=2.5e-07)\n"), ["1 (A a)", "2 (B b)"]);
}

#[test]
fn a_chunk_trees_leaves_are_words_with_their_tags() {
    let found = converted("(S (NP Oak/NN) fell/VBD (NP 3/4/CD ft/NNS) ./.)");
    assert_eq!(found, ["(ROOT (S (NP (NN Oak)) (VBD fell) (NP (CD 3/4) (NNS ft)) (. .)))"]);
}

#[test]
fn historical_corpora_keep_their_words_and_tags_whole() {
    let text = "/~*\nnote (\n*~/\n( (CODE <P_2>))\n\
        ( (CODE (CODE <heading>) (NP (N-N Saga-saga))) (ID A,.1))\n\
        ( (IP-MAT=1 (NP-SBJ *con*) (VBDI-2 sá-sjá) (NP-OB1;{SHIP} (NUM-A 0) (NS-A skip-skip))\n\
            (CP-REL (WNP-1 0) (C 0) (IP-SUB (NP *T*-1) (CONJ *) (VB (ORTHO fara) (META (LEMMA x)))))\n\
            (, *)) (METADATA (YEAR 1200)) (ID A,.2))";
    let expected = [
        "A,.1 (ROOT (NP (N-N Saga-saga)))",
        "A,.2 (ROOT (IP-MAT (VBDI sá-sjá) (NP-OB1 (NUM-A 0) (NS-A skip-skip)) \
         (CP-REL (IP-SUB (VB fara))) (, *)))",
    ];
    assert_eq!(converted(text), expected);
}

#[test]
fn a_hyphen_in_a_tag_begins_a_function_tag_only_if_phrases_have_those() {
    let bare = "(ROOT (IP (NP (N-N Sól)) (VBDI skein)))";
    assert_eq!(converted(bare), [bare]);
    let edges = converted("(NP (ART-NK der) (NN-NK Mond))\n(S (NP-SB (PPER-HD es)))");
    assert_eq!(edges, ["(ROOT (NP (ART der) (NN Mond)))", "(ROOT (S (NP-SB (PPER es))))"]);
}

#[test]
fn spmrl_features_are_cut_off() {
    let text =
        "(VROOT (NP*OA (NN-HD##lem=tiefes Tal|gender=*## Täler) (###lem=#|_## #)) ($.##_## .))";
    assert_eq!(converted(text), ["(ROOT (NP-OA (NN Täler) (# #)) ($. .))"]);
}

#[test]
fn markup_and_the_metadata_in_it_are_skipped() {
    let text = "<?xml version=\"1.0\"?><!-- a > b\n( -->\n<DOC>\n<DATE>\n1998 (May)\n</DATE>\n\
        <TEXT>\n( (NP (NN 雨)))\n<su id=\"p1\">( (IP (VV 下)))</su>\n<S ID=9>\n</S>\n</TEXT></DOC>";
    assert_eq!(converted(text), ["(ROOT (NP (NN 雨)))", "p1 (ROOT (IP (VV 下)))"]);
    assert!(converted("<DOC><DATE>1998</DATE></DOC>").is_empty());
    assert!(converted("<DOC>\n<S ID=1>\n下 雨\n</S>")[0].starts_with("t:3: expected a tree"));
    assert!(converted("<s id=\"1\">\n<t word=\"a\"/>\n</s>")[0].contains("TIGER-XML"));
    assert!(converted("<P>\nx (S (A a) (B b))")[0].starts_with("t:2: expected a tree"));
    assert!(converted("<!-- a\n(A a)")[0].starts_with("t:1: no `-->`"));
    assert!(converted("1\n2\n")[0].contains("only numbers"));
}

#[test]
fn sinica_roles_become_function_tags() {
    let text = "#4:1.[9] S(agent:NP(Head:Nab:貓)|time:Nd:3:15|Head:VA12[+NEG]:不睡)# ！(EXCLAIM)\n\
                #5:.[9]NP(N:夜)#\n#6:1.[9] NP(Head:Nab:月";
    let found = converted(text);
    let first = "4:1.[9] (ROOT (S (NP-agent (Nab 貓)) (Nd 3:15) (VA12 不睡)) (EXCLAIM ！))";
    assert_eq!(found[..2], [first, "5:.[9] (ROOT (NP (N 夜)))"]);
    assert_eq!(found[2], "t:3: in a tree in Sinica notation, a `)` is missing");
}

const NEGRA: &str = "#FORMAT 3\n#BOT WORDTAG\n1 $( N brackets\n#EOT WORDTAG\n#BOS 12 1 0 1 %% (\n\
    Tee NN -- OA 500\nhat VAFIN -- HD 502 OC 500 %% note\nsie PPER -- SB 502\n\
    ( $( -- -- 0\ngern ADV -- MO 502\ngekocht VVPP -- HD 500\n. $. -- -- 0\n\
    #500 VP -- OC 502\n#502 S -- -- 0\n#EOS 12\n";

#[test]
fn negra_trees_keep_their_word_order_where_branches_cross() {
    let expected = "12 (ROOT (S (NN Tee) (VAFIN hat) (PPER sie) ($-LRB- -LRB-) (ADV gern) \
                    (VP-OC (VVPP gekocht))) ($. .))";
    assert_eq!(converted(NEGRA), [expected]);
    let with_lemmas = "#BOS 1\nBad Ems\t\tBad Ems\tNE\t--\t--\t0\n#EOS 1";
    assert_eq!(converted(with_lemmas), ["1 (ROOT (NE Bad_Ems))"]);
    assert_eq!(converted("#BOS 2\n#2020 XY -- -- 0\n#EOS 2"), ["2 (ROOT (XY #2020))"]);
}

#[test]
fn faulty_negra_sentences_are_refused_with_their_line() {
    for (old, new, expected) in [
        ("#EOS 12\n", "", "t:5: in Negra export format, no `#EOS`"),
        ("SB 502", "SB 507", "t:8: in Negra export format, no phrase has the number 507"),
        ("S -- -- 0", "S -- -- 500", "t:6: in Negra export format, a phrase lies inside itself"),
        ("#502 S", "#500 S", "t:14: in Negra export format, two phrases"),
        ("gern ADV -- MO 502", "gern ADV", "t:10: in Negra export format, a row needs"),
        (
            "sie PPER -- SB 502\n",
            &"a A -- -- 0\n".repeat(5000),
            "t:5: in Negra export format, a sentence is past",
        ),
    ] {
        let found = converted(&NEGRA.replace(old, new));
        assert!(found[0].starts_with(expected), "{found:?}");
    }
}

#[test]
fn random_negra_graphs_keep_every_word_in_order() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let (words, phrases) = (random.usize(1..12), random.usize(..7));
        let mut row = |name: String, lowest_parent: usize| {
            let parent = Some(random.usize(lowest_parent..=phrases)).filter(|&it| it < phrases);
            let edge = if random.bool() { "HD" } else { "MO" };
            format!("{name} X -- {edge} {}\n", parent.map_or(0, |it| 500 + it))
        };
        let mut rows: String = (0..words).map(|word| row(word.to_string(), 0)).collect();
        // A phrase that is not a parent would be a word, if it came first.
        rows += &format!("{words} X -- -- {}\n", if phrases > 0 { 500 } else { 0 });
        rows.extend((0..phrases).map(|phrase| row(format!("#{}", 500 + phrase), phrase + 1)));
        let tree: Tree = format!("#BOS 1\n{rows}#EOS 1").parse().unwrap();
        assert!(tree.words().map(String::from).eq((0..=words).map(|it| it.to_string())), "{rows}");
    }
}

#[test]
fn wrapped_treebanks_are_told_from_other_text() {
    let tree = "(S (N a) (V b))";
    for text in [NEGRA, "#1:1.[0] NP(N:夜)#", &format!("<S>\n{tree}"), &format!("1\t{tree}")] {
        assert!(is_wrapped_treebank(text), "{text}");
    }
    for text in
        ["<s>\nowls\tNNS\n</s>", "<p>\n(\t(\t(\n", "1 (see below)", "# a\n1\tOwls", "NP(x) holds"]
    {
        assert!(!is_wrapped_treebank(text), "{text}");
    }
}
