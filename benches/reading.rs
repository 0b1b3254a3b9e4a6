//! The time to read each corpus format, as a share of reading and parsing it at `fast`.

use std::process::ExitCode;
use std::sync::Arc;

use cpu_time::ProcessTime;
use treemill::{Effort, Parser, ParserOptions, Sentence, internals};

const SENTENCES: usize = 20_000;
const MAX_PERCENT: f64 = 5.0;

/// A name, the file's first lines, and what comes before, between and after a sentence's tokens.
/// In a token, `{w}` is its word, `{t}` its tag, `{n}` its number and `{s}` its sentence's.
/// After the tokens, `{tags}` is a list of their tags.
const FORMATS: [(&str, &str, &str, [&str; 3]); 16] = [
    ("tagged", "", "{w}/{t}", ["", " ", "\n"]),
    ("tokens", "", "{w}", ["", " ", "\n"]),
    ("conllu", "", "{n}\t{w}\t{w}\t_\t{t}\t_\t0\tdep\t_\t_\n", ["", "", "\n"]),
    ("jsonl", "", "\"{w}\"", ["{\"tokens\": [", ", ", "], \"tags\": {tags}}\n"]),
    ("json array", "[\n", "\"{w}\"", ["{\"tokens\": [", ", ", "],\n \"tags\": {tags}},\n"]),
    ("trees", "", "(NP ({t} {w}))", ["(S ", " ", ")\n"]),
    ("columns", "", "{w}\t{t}\n", ["", "", "\n"]),
    ("vertical", "<doc>\n", "{w}\t{t}\t{w}\n", ["<s>\n", "", "</s>\n"]),
    ("treetagger", "", "{w}\t{tt}\t{w}\n", ["", "", "!\tSENT\t!\n"]),
    ("xml", "<text>\n", "<w c5=\"{t}\">{w} </w>", ["<s>", "", "</s>\n"]),
    ("pos", "======\n", "[ {w}/{t} ]\n", ["", "", "\n======\n"]),
    (
        "conll2012",
        "#begin document\n",
        "doc  0  {n}  {w}  {t}  *  -  -  -  -  *  -\n",
        ["", "", "\n"],
    ),
    ("conllu plus", "# global.columns = ID XPOS FORM\n", "{n}\t{t}\t{w}\n", ["", "", "\n"]),
    ("csv of tokens", "sentence,word,pos\n", "{s},\"{w}\",\"{t}\"\n", ["", "", ""]),
    ("csv of sentences", "id,tagged\n", "{w}/{t}", ["s,\"", " ", "\"\n"]),
    ("python", "[\n", "(\"{w}\", \"{t}\")", ["[", ", ", "],\n"]),
];

/// The least of three times, in seconds of CPU.
fn seconds(mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let began = ProcessTime::now();
        work();
        began.elapsed().as_secs_f64()
    };
    (0..3).map(time).fold(f64::MAX, f64::min)
}

fn main() -> ExitCode {
    let lines =
        include_str!("../corpora/sample.tagged").lines().filter(|line| !line.contains(['"', '(']));
    let sentence =
        |line: &str| Sentence::tagged(line.split(' ').filter_map(|it| it.rsplit_once('/')));
    let sentences: Vec<Sentence> = lines.map(sentence).cycle().take(SENTENCES).collect();
    let mut options = ParserOptions::default();
    options.effort = Some(Effort::Fast);
    let parser = Arc::new(Parser::new(&options).expect("the embedded model"));
    let parsing =
        seconds(|| sentences.chunks(200).for_each(|batch| drop(parser.parse_many(batch))));
    let tokens: usize = sentences.iter().map(Sentence::len).sum();

    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut outcome = ExitCode::SUCCESS;
    for (name, head, token, [before, between, after]) in FORMATS {
        let mut text = head.to_owned();
        for (number, sentence) in sentences.iter().enumerate() {
            let write = |(place, (word, tag)): (usize, (&str, Option<&str>))| {
                let tag = tag.unwrap_or_default();
                let token = token.replace(
                    "{tt}",
                    &tag.replace("VB", "VV").replace("NNP", "NP").replace("PRP", "PP"),
                );
                let token = token.replace("{n}", &(place + 1).to_string()).replace("{t}", tag);
                token.replace("{s}", &number.to_string()).replace("{w}", word)
            };
            let written: Vec<String> = sentence.tokens().enumerate().map(write).collect();
            let tags: Vec<_> = sentence.tokens().filter_map(|(_, tag)| tag).collect();
            let after = after.replace("{tags}", &format!("{tags:?}"));
            text.extend([before, &written.join(between), &after]);
        }
        std::fs::write(&file, text).expect("room for the corpus");
        let reading = seconds(|| {
            let found = internals::corpus::read(file.path(), &parser).expect("a sound corpus");
            assert!((tokens..=tokens + SENTENCES).contains(&found), "{name}: {found} tokens");
        });
        let percent = 100.0 * reading / (reading + parsing);
        println!("{name:18}{percent:5.1}%");
        if percent >= MAX_PERCENT {
            outcome = ExitCode::FAILURE;
        }
    }
    outcome
}
