//! The measures, held to their definitions in docs/statistics.md.

use std::fs;

use crate::common::scratch::{BY_TAGS, Row, Scratch, rows_of};
use crate::common::{repository, shared, stdout_of};

/// The page's first block of code that begins with `start`.
fn documented(start: &str) -> String {
    let page = fs::read_to_string(repository().join("docs/statistics.md")).unwrap();
    let mut blocks = page.split("```").filter_map(|block| Some(block.split_once('\n')?.1));
    blocks.find(|block| block.starts_with(start)).unwrap().to_owned()
}

#[track_caller]
fn assert_cells(row: &Row, expected: &str) {
    for (column, value) in expected.split(' ').map(|pair| pair.split_once('=').unwrap()) {
        assert_eq!(row[column], value, "{column}");
    }
}

#[test]
fn the_worked_example_comes_out_as_written() {
    let rows = rows_of(&Scratch::with(documented("(ROOT")).run("stats in.txt"));
    assert_cells(&rows[0], "tokens=10 depth=7 constituents=7 fragments=1 coverage=1.0000");
    assert_cells(&rows[0], "yngve_mean=1.5556 yngve_max=3 dependency_distance=1.8750");
    assert_cells(&rows[0], "frazier_mean=0.9444 frazier_max=2.5000 words=9 verb_phrases=2");
    assert_cells(&rows[0], "clauses=2 dependent_clauses=1 t_units=1 complex_t_units=1");
    assert_cells(&rows[0], "coordinate_phrases=1 complex_nominals=2");
}

#[test]
fn fragments_are_measured_apart_and_punctuation_not_at_all() {
    let trees = "(PARTIAL (NP (`` \") (DT the) (PRN (, ,)) (NN mill)) (IN of) (NP (NN oak)))\n\
                 (ROOT (FRAG (. !)))\n(INVALID)\n";
    let rows = rows_of(&Scratch::with(trees).run("stats in.txt"));
    assert_cells(&rows[0], "status=partial yngve_mean=0.2500 yngve_max=1 frazier_mean=0.5000");
    assert_cells(&rows[0], "frazier_max=1.0000 dependency_distance=1.0000 words=4");
    assert_cells(&rows[1], "yngve_mean= frazier_mean= dependency_distance= words=0 t_units=1");
    assert_cells(&rows[2], "status=invalid tokens=0 coverage= clauses=0");
}

#[test]
fn a_file_gets_sums_pooled_means_and_ratios() {
    let short = "(ROOT (S (NP (NNS Logs)) (VP (VBP float))))\n";
    let scratch = Scratch::with(format!("{}(INVALID)\n{short}", documented("(ROOT")));
    scratch.write("empty.mrg", "");
    let rows = rows_of(&scratch.run("stats in.txt empty.mrg --by file"));
    assert_cells(&rows[0], "file=in.txt sentences=2 words=11 clauses=3 yngve_mean=1.3636");
    assert_cells(&rows[0], "words_per_t_unit=5.5000 dependent_clauses_per_clause=0.3333");
    assert_cells(&rows[1], "file=empty.mrg sentences=0 words_per_clause=");
}

#[test]
fn a_run_and_its_trees_give_the_same_statistics() {
    let scratch = Scratch::with("the/DT mill/NN cut/VBD logs/NNS\n\n/NN\nby/IN logs/NNS a/DT\n");
    scratch.run(&format!("{BY_TAGS} in.txt --measures --keep-empty -o run"));
    let (of_run, of_trees) = (scratch.rows("run/stats.csv"), scratch.run("stats run"));
    assert_eq!([of_run.len(), rows_of(&of_trees).len()], [4, 4]);
    for (row, again) in of_run.iter().zip(rows_of(&of_trees)) {
        assert!(again.iter().all(|(column, cell)| row[column] == *cell), "{row:?}\n{again:?}");
    }
}

/// Each of Lu's counts must be the number of nodes that its documented patterns match.
fn assert_counts_follow_patterns(trees: &str) {
    let scratch = Scratch::with(trees);
    let block = documented("CLAUSE");
    let lines = block.lines().filter_map(|line| line.split_once(" = "));
    let (shorthands, definitions): (Vec<_>, Vec<_>) = lines
        .map(|(name, text)| (name.trim(), text))
        .partition(|(name, _)| name.starts_with(char::is_uppercase));
    let mut extract = scratch.command("extract in.txt");
    for (name, text) in &definitions {
        let expand = |text: String, (name, long): &(&str, &str)| text.replace(name, long);
        let pattern = shorthands.iter().fold(text.to_string(), expand);
        extract.arg(format!("--named-pattern={name}={pattern}"));
    }
    let stats = rows_of(&scratch.run("stats in.txt"));
    let matches = rows_of(&stdout_of(&mut extract));
    for (name, _) in definitions {
        let mut counts = vec![0; stats.len()];
        for row in matches.iter().filter(|row| row["pattern"] == name) {
            counts[row["sentence"].parse::<usize>().unwrap() - 1] += 1;
        }
        assert!(counts.iter().any(|&count| count > 0), "no {name} at all");
        for ((row, count), tree) in stats.iter().zip(counts).zip(trees.lines()) {
            assert_eq!(row[name], count.to_string(), "{name} of {tree}");
        }
    }
}

fn random_phrase(random: &mut fastrand::Rng, depth: usize) -> String {
    let mut pick = |choices: &'static str| {
        let choices: Vec<_> = choices.split(' ').collect();
        choices[random.usize(..choices.len())]
    };
    if depth == 0 {
        return format!("({} {})", pick("VBD MD VB VBG TO CC IN JJ NN ,"), pick("that w"));
    }
    let label = pick("S S SINV SQ SBARQ SBAR SBAR FRAG VP VP VP NP NP ADJP WHNP");
    let depths: Vec<_> = (0..random.usize(1..=4)).map(|_| random.usize(..depth)).collect();
    let children: String = depths.into_iter().map(|depth| random_phrase(random, depth)).collect();
    format!("({label} {children})")
}

#[test]
fn lus_counts_follow_their_patterns_on_random_trees() {
    let mut random = fastrand::Rng::with_seed(1);
    let trees = (0..3000).map(|_| format!("(ROOT {})\n", random_phrase(&mut random, 7)));
    assert_counts_follow_patterns(&trees.collect::<String>());
}

#[test]
#[ignore = "needs ../shared"]
fn lus_counts_follow_their_patterns_on_a_treebank() {
    assert_counts_follow_patterns(&fs::read_to_string(shared("treebanks/gum-dev.mrg")).unwrap());
}
