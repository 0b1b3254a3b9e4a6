//! The fuzz targets' checks, on seeded changes to their seed files.

use std::panic::catch_unwind;
use std::path::{Path, PathBuf};

const PIECES: [&[u8]; 24] = [
    b"\n",
    b"\r",
    b"\t",
    b" ",
    b"(",
    b")",
    b"/",
    b"'",
    b"\"",
    b"\\",
    b"[",
    b"]",
    b"|",
    b"#",
    b"=",
    b"-",
    b"0",
    b"18446744073709551615",
    b"1e999",
    b"\0",
    b"\xff",
    b"\xc3\xa9",
    b"\xef\xbb\xbf",
    b"\n\n",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    // Past its first bytes, a large file is a model's weights.
    let reach = if random.bool() { bytes.len() } else { bytes.len().min(2000) };
    let start = random.usize(..=reach);
    let span = start..bytes.len().min(start + random.usize(..12));
    let replacement = match random.u8(..7) {
        0 => return bytes.truncate(start),
        1 => return bytes.iter_mut().skip(start).take(1).for_each(|byte| *byte = random.u8(..)),
        2 => Vec::new(),
        3 => bytes[span.clone()].repeat(random.usize(2..200)),
        4 => bytes.iter().skip(random.usize(..=bytes.len())).take(30).copied().collect(),
        _ => [PIECES[random.usize(..PIECES.len())], &bytes[span.clone()]].concat(),
    };
    bytes.splice(span, replacement);
}

fn seeds(target: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target)
}

fn check(folder: PathBuf, read: fn(&[u8]) -> bool, rounds: usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut accepted, mut refused) = (0, 0);
    for path in crate::input::list_files(&[folder]).unwrap() {
        let seed = std::fs::read(&path).unwrap();
        assert!(read(&seed), "{} is refused", path.display());
        for _ in 0..rounds {
            let mut bytes = seed.clone();
            (0..random.usize(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
            match catch_unwind(|| read(&bytes)) {
                Ok(true) => accepted += 1,
                Ok(false) => refused += 1,
                Err(_) => panic!("a panic on {:.3000}", bytes.escape_ascii().to_string()),
            }
        }
    }
    assert!(accepted > 0 && refused > 0, "{accepted} accepted, {refused} refused");
}

#[test]
fn corpus() {
    check(seeds("corpus"), super::corpus, 300);
}

#[test]
fn parquet() {
    check(seeds("parquet"), super::parquet, 300);
}

#[test]
fn tagset() {
    check(seeds("tagset"), super::tagset, 500);
}

#[test]
fn trees() {
    check(seeds("trees"), super::trees, 600);
}

#[test]
fn grammar() {
    check(seeds("grammar"), super::grammar, 400);
}

#[test]
fn model() {
    let folder = tempfile::tempdir().unwrap();
    for (name, flags) in [("markov", "--kind markov"), ("guided", "--effort fast --epochs 1")] {
        let words = ["treemill", "train"].into_iter().chain(flags.split(' ')).map(PathBuf::from);
        let line =
            words.chain([seeds("trees").join("treebank"), "-o".into(), folder.path().join(name)]);
        assert_eq!(crate::run_command_line(line.map(PathBuf::into_os_string)), 0);
    }
    check(folder.path().into(), super::model, 500);
}

#[test]
fn checkpoint() {
    check(seeds("checkpoint"), super::checkpoint, 2000);
}

#[test]
fn job_file() {
    check(seeds("job_file"), super::job_file, 500);
}

#[test]
fn pattern() {
    check(seeds("pattern"), super::pattern, 400);
}

#[test]
fn head_rules() {
    check(seeds("head_rules"), super::head_rules, 1000);
}
