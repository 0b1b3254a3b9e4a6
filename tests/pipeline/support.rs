//! Corpora to run, and ways to compare what two runs wrote.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::common::repository;
pub use crate::common::scratch::{BY_TAGS, BY_WORDS, Row, Scratch};

/// Makes a run write every file that it can.
pub const ALL_FILES: &str = "--extract NP,PP --measures --k-best 2 --inside --count-parses \
                             --tree-format jsonl --keep-empty";

pub fn fixture(name: &str) -> PathBuf {
    repository().join("tests/pipeline/fixtures").join(name)
}

impl Scratch {
    /// A finished run's files, less the times and the record of how it went.
    pub fn results(&self, folder: &str) -> BTreeMap<String, String> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let path = format!("{folder}/{name}");
            let contents = match name.as_str() {
                "checkpoint.json" => String::new(),
                "stats.csv" => without_micros(&self.read(&path)),
                "summary.json" => {
                    let mut summary = self.json(&path);
                    summary["run"].take();
                    summary.to_string()
                }
                _ => self.read(&path),
            };
            files.insert(name, contents);
        }
        assert!(files.contains_key("summary.json"), "{folder} is unfinished");
        files
    }

    #[track_caller]
    pub fn assert_results(&self, folder: &str, expected: &BTreeMap<String, String>, case: &str) {
        let found = self.results(folder);
        assert!(found.keys().eq(expected.keys()), "{case}: has {:?}", found.keys());
        for (name, contents) in expected {
            let difference = found[name].lines().zip(contents.lines()).find(|(a, b)| a != b);
            assert!(found[name] == *contents, "{case}: {name} differs: {difference:?}");
        }
    }
}

/// Counts columns from the right, where no cell has a comma.
fn without_micros(stats: &str) -> String {
    let header = stats.lines().next().unwrap();
    let from_right = header.rsplit(',').position(|name| name == "micros").unwrap();
    let mut kept = String::new();
    for row in stats.lines() {
        let mut cells: Vec<_> = row.rsplitn(from_right + 2, ',').collect();
        cells.remove(from_right);
        cells.reverse();
        kept += &(cells.join(",") + "\n");
    }
    kept
}

/// Seeded `word/TAG` lines for tags.pcfg, with partial, blank and invalid ones among them.
pub fn corpus(lines: usize) -> String {
    const NOUN_PHRASES: [&str; 4] = ["the/DT mill/NN", "logs/NNS", "a/DT red/JJ saw/NN", "Zoë/NNP"];
    let mut random = fastrand::Rng::with_seed(7);
    let mut text = String::new();
    for _ in 0..lines {
        let phrases = [(); 3].map(|()| NOUN_PHRASES[random.usize(..4)]);
        let [subject, object, place] = phrases;
        text += &match random.usize(..40) {
            0 => String::new(),
            1 => format!("{subject} /NN"),
            2..6 => format!("{subject} ,/, odd/T{} {object}", random.usize(..9)),
            6..20 => format!("{subject} cut/VBD {object} by/IN {place} ./."),
            _ => format!("{subject} cut/VBD {object} ./."),
        };
        text.push('\n');
    }
    text
}

pub fn words_of(tree: &str) -> Vec<String> {
    tree.parse::<treemill::Tree>().unwrap().words().map(str::to_owned).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// Waits for something that another process is sure to do.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// The same text as other programs and systems save it.
pub fn saved_differently(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let (front, back) = text.as_bytes().split_at(text.len() / 2);
    let zstd = |bytes| zstd::encode_all(bytes, 1).unwrap();
    vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("CR LF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("CR CR LF", text.replace('\n', "\r\r\n").into()),
        ("no last newline", text.trim_end().into()),
        ("blank lines at the end", format!("{text}\n \n\t\n").into()),
        ("spaces at line ends", text.replace('\n', " \t\n").into()),
        ("Ctrl-Z", format!("{windows}\x1a").into()),
        ("Ctrl-Z for the last newline", format!("{}\x1a", text.trim_end()).into()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("gzip", gzip(text.as_bytes())),
        ("gzip in two members", [gzip(front), gzip(back)].concat()),
        ("gzip of UTF-16", gzip(&utf16(&marked, u16::to_le_bytes))),
        ("zstd in two frames", [zstd(front), zstd(back)].concat()),
    ]
}
