//! Runs that an earlier release began with its own embedded model.

use serde_json::json;

use crate::support::Scratch;

const OLD: &str = "0123456789abcdef";
const JOB: &str = "parse in.txt --effort fast";

fn corpus() -> Scratch {
    Scratch::with("logs/NNS\nsaws/NNS\n/NN\nmills/NNS\n")
}

fn make_older(scratch: &Scratch, folder: &str) {
    let name = format!("{folder}/checkpoint.json");
    let mut checkpoint = scratch.json(&name);
    checkpoint["identity"]["grammar_fingerprint"] = OLD.into();
    scratch.write(&name, checkpoint.to_string());
}

#[test]
fn an_unfinished_run_is_kept_and_goes_on_only_when_that_is_allowed() {
    let scratch = corpus();
    scratch.expect(&format!("{JOB} -o run --strict"), 1, "2 sentences are saved");
    make_older(&scratch, "run");
    let stored = || ["run/trees.mrg", "run/checkpoint.json"].map(|name| scratch.read(name));
    let before = stored();
    let resume = format!("{JOB} -o run --resume");
    scratch.expect(&resume, 1, "Its 2 sentences are kept; --allow-model-change");
    assert_eq!(stored(), before);

    scratch.expect(&format!("{resume} --allow-model-change"), 0, "from sentence 3 on");
    assert_eq!(scratch.read("run/trees.mrg"), scratch.run(JOB));
    let summary = scratch.json("run/summary.json");
    let change =
        json!({"first_sentence": 3, "before": OLD, "after": summary["grammar_fingerprint"]});
    assert_eq!(summary["run"]["model_changes"], json!([change]));
    assert!(!scratch.expect(&resume, 0, "already finished").contains("changed"));
}

#[test]
fn a_finished_run_stays_as_it_is() {
    let scratch = corpus();
    scratch.run(&format!("{JOB} -o run"));
    make_older(&scratch, "run");
    let checkpoint = scratch.read("run/checkpoint.json");
    scratch.expect(&format!("{JOB} -o run --resume"), 0, "its trees are the earlier model's");
    assert_eq!(scratch.read("run/checkpoint.json"), checkpoint);
}

#[test]
fn shards_of_two_models_merge_only_when_that_is_allowed() {
    let scratch = corpus();
    scratch.run(&format!("{JOB} -o first --shard 0/2"));
    scratch.run(&format!("{JOB} -o second --shard 1/2"));
    make_older(&scratch, "first");
    scratch.expect("merge first second -o whole", 1, "model changed between first and second");
    scratch.run("merge first second -o whole --allow-model-change");
    let change = &scratch.json("whole/summary.json")["run"]["model_changes"][0];
    assert_eq!((&change["first_sentence"], &change["before"]), (&json!(3), &json!(OLD)));
}

#[test]
fn a_named_grammar_may_never_change() {
    let scratch = corpus();
    let job = "parse -g tags.pcfg --terminals tags in.txt -o run";
    scratch.expect(&format!("{job} --strict"), 1, "2 sentences are saved");
    make_older(&scratch, "run");
    scratch.expect(&format!("{job} --resume --allow-model-change"), 1, "the grammar changed");
}
