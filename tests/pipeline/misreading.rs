//! Other tag sets and spellings give the parse of a clean file, and a misread file stops the run.

use crate::support::{BY_WORDS, Scratch};

const FAST: &str = "parse --effort fast";
const PENN: &str = "She/PRP has/VBZ stacked/VBN the/DT logs/NNS by/IN our/PRP$ mill/NN ./.\n";

/// The words of [`PENN`] with these tags.
fn tagged_as(tags: &str) -> String {
    let words = PENN.split(' ').map(|token| token.split_once('/').unwrap().0);
    words.zip(tags.split(' ')).map(|(word, tag)| format!("{word}/{tag} ")).collect::<String>()
        + "\n"
}

#[test]
fn a_known_tag_set_is_named_once_and_read_as_penn() {
    let scratch = Scratch::with(PENN);
    let tree = scratch.run(&format!("{FAST} in.txt"));
    let sets = [
        ("TreeTagger", "PP VHZ VVN DT NNS IN PP$ NN SENT"),
        ("Brown", "pps hvz vbn-hl at nns in pp$ nn ."),
        ("C5", "PNP VHZ VVN-AJ0 AT0 NN2 PRP DPS NN1 PUN"),
        ("C7", "pphs1 vhz vvn_jj@ at nn2 ii appge nn1% y"),
    ];
    for (name, tags) in sets {
        scratch.write("in.txt", tagged_as(tags));
        let message = scratch.expect(&format!("{FAST} in.txt in.txt -o run --force"), 0, name);
        assert_eq!(message.matches("--tagset").count(), 1, "{message}");
        assert_eq!(scratch.read("run/trees.mrg"), tree.repeat(2), "{name}");
    }
}

#[test]
fn an_unknown_tag_set_is_left_aside_unless_a_file_maps_it() {
    let scratch = Scratch::with(tagged_as("P1 V1 V2 D1 N2 PRP D2 VB .").repeat(3));
    scratch.expect(&format!("{FAST} in.txt"), 0, "left aside");
    let untagged = scratch.run(&format!("{FAST} in.txt --tagset none"));
    assert_eq!(scratch.run(&format!("{FAST} in.txt")), untagged);
    assert!(untagged.contains("(IN by)"));
    assert!(scratch.run(&format!("{FAST} in.txt --tagset given")).contains("(PRP by)"));

    scratch.write("own.tags", "## ours\nPRP IN\nVB Noun|NNP\nn2 NN\nN2 NNPS logs\n");
    scratch.run(&format!("{FAST} in.txt --tagset own.tags -o run"));
    let trees = scratch.read("run/trees.mrg");
    assert!(
        ["(IN by)", "(NNP mill)", "(NNPS logs)"].iter().all(|leaf| trees.contains(leaf)),
        "{trees}"
    );
    scratch.write("own.tags", "PRP IN\n");
    scratch.expect(&format!("{FAST} in.txt --tagset own.tags -o run --resume"), 1, "--tagset");
    scratch.write("own.tags", "PRP IN\nVB\n");
    scratch.expect(&format!("{FAST} in.txt --tagset own.tags"), 1, "own.tags:2: `VB` has no tag");
    scratch.expect(&format!("{FAST} in.txt --tagset klingon"), 2, "claws5");
}

#[test]
fn a_comma_under_the_one_tag_for_punctuation_is_a_comma() {
    let scratch = Scratch::with("Well/X ,/. logs/NOUN float/VERB ./.\n");
    assert!(scratch.run(&format!("{FAST} in.txt")).contains("(, ,)"));
}

#[test]
fn a_grammar_with_the_files_own_tags_keeps_them() {
    let scratch = Scratch::with("the/AT0 mill/NN1\n");
    scratch
        .write("own.cfg", "NP -> AT0 NN1 | DT NN\nAT0 -> 'a'\nNN1 -> 'a'\nDT -> 'a'\nNN -> 'a'\n");
    assert_eq!(scratch.run("parse -g own.cfg in.txt"), "(NP (AT0 the) (NN1 mill))\n");
    assert_eq!(scratch.run("parse -g own.cfg in.txt --tagset c5"), "(NP (DT the) (NN mill))\n");
}

#[test]
fn another_spelling_gives_the_same_parse_and_stays_in_the_tree() {
    let scratch = Scratch::with("the café cut logs\n");
    let odd = |text: &str| text.replace("café", "cafe\u{301}").replace("logs", "ｌｏｇｓ");
    scratch.write("odd.txt", odd("the café cut logs\n"));
    for parser in [BY_WORDS, FAST] {
        let [clean, found] = ["in.txt", "odd.txt"].map(|file| {
            scratch.run(&format!("{parser} {file} --tree-format jsonl --k-best 2 -o run --force"));
            scratch.read("run/trees.jsonl") + &scratch.read("run/kbest.jsonl")
        });
        assert!(clean.contains("\"full\""));
        assert_eq!(found, odd(&clean));
    }
    scratch.write("own.cfg", "S -> A B\nA -> 'cafe\u{301}'\nB -> '，'\n");
    scratch.write("own.txt", "café ，\n");
    assert_eq!(scratch.run("parse -g own.cfg own.txt"), "(S (A café) (B ，))\n");
}

#[test]
fn a_misread_file_stops_the_run_before_it_starts() {
    let cases = [
        ("<log id=\"7\" wood=\"oak\"/> mill\n".repeat(30), "look like markup"),
        ("12 3.5 1900 - mill\n".repeat(30), "look like numbers"),
        ("Zwölf Boxkämpfer jagen Viktor quer über den großen Sylter Deich .\n".repeat(20), "-g"),
        ("Logs\nfloat\n.\n".repeat(10), "--input-format columns"),
        (PENN.replace('\n', " ").repeat(200), "longer than 250 tokens"),
        ("{\"line\": 7, \"more\": 8}\n".repeat(30), "cannot be read"),
    ];
    for (text, cause) in cases {
        let scratch = Scratch::with(&text);
        scratch.write("good.txt", PENN);
        let message = scratch.expect(&format!("{FAST} good.txt in.txt -o run"), 1, cause);
        assert!(message.contains("in.txt:1: ") && message.contains("--no-check"), "{message}");
        assert!(!scratch.path("run").exists());
        scratch.command(FAST).write_stdin(text).assert().code(1).stdout("");
    }
    let scratch = Scratch::with("12 3.5 1900\n".repeat(20));
    assert_eq!(scratch.run(&format!("{FAST} in.txt --no-check")).lines().count(), 20);
    scratch.expect(&format!("{FAST} in.txt --input-format tokens"), 1, "look like numbers");
    Scratch::with("12 3.5 1900\n".repeat(4)).expect(&format!("{FAST} in.txt"), 0, "like numbers");
    Scratch::with("12/CD 3.5/CD\n".repeat(20)).run(&format!("{FAST} in.txt"));
}

#[test]
fn a_skipped_title_is_named_and_keeps_the_lines_in_step() {
    let scratch = Scratch::with("Mill corpus\n```\nlogs/NNS cut/VBD\n```\n");
    let command = format!("{BY_WORDS} in.txt --keep-empty");
    scratch.expect(&command, 0, "in.txt:1: `Mill corpus` is skipped");
    assert_eq!(scratch.run(&command), "\n\n(S (NP (NNS logs)) (VP (VBD cut)))\n\n");
}

#[test]
fn a_blank_row_inside_a_sentence_gets_one_warning() {
    let scratch = Scratch::with("");
    let message = |text: &str| {
        scratch.write("in.txt", text);
        scratch.expect(&format!("{FAST} in.txt"), 0, "sentences")
    };
    let conllu = |number: u8, word: &str| format!("{number}\t{word}\t_\t_\tNNP\t_\t_\t_\t_\t_\n");
    let strays = [
        ("The\tDT\n\nsaw\tNN\n.\t.\n\nOak\tNN\n\nsinks\tVBZ\n".to_owned(), 2, "saw"),
        ("word,pos\nLogs,NNS\nfloat,VBP\n,\n.,.\n\nGo,VB\n".to_owned(), 4, "."),
        (
            "id\tword\tpos\n1\tSan\tNNP\n\t\t\n2\tRemo\tNNP\n3\tis\tVBZ\n1\tGo\tVB\n2\ton\tRP\n"
                .to_owned(),
            3,
            "Remo",
        ),
        ([conllu(1, "San"), conllu(2, "Remo"), conllu(1, "Oslo")].join("\n"), 2, "Remo"),
    ];
    for (text, line, word) in strays {
        let wanted = format!(
            "in.txt:{line}: this blank line ends a sentence that seems to go on with `{word}`"
        );
        let message = message(&text);
        assert!(message.contains(&wanted), "{text}{message}");
        assert_eq!(message.matches("blank line").count(), 1, "{message}");
    }
    let sound = [
        "Mills\tNNS\n\nLogs\tNNS\nfloat\tVBP\n.\t.\n\nand\tCC\nsink\tVBP\n",
        "logs\tNNS\nfloat\tVBP\n\noak\tNN\nsinks\tVBZ\n",
        "id,word,pos\n1,Logs,NNS\n2,float,VBP\n\n3,Oak,NN\n4,sinks,VBZ\n",
    ];
    for text in sound {
        assert!(!message(text).contains("blank line"), "{text}");
    }
}

#[test]
fn tags_with_no_words_stop_the_run() {
    let record = "[\"Our mill cut the logs.\", [\"PRP$\", \"NN\", \"VBD\", \"DT\", \"NNS\"]]";
    let scratch = Scratch::with(format!("[{}]", [record; 30].join(",\n")));
    scratch.expect(&format!("{FAST} in.txt"), 1, "100% of the words are part-of-speech tags");
}
