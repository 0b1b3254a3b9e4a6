//! The fuzz targets' checks, on seeded changes to their seed files.

use std::panic::catch_unwind;
use std::path::Path;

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
    let start = random.usize(..=bytes.len());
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

fn check(target: &str, read: fn(&[u8]) -> bool, rounds: usize) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target);
    let mut random = fastrand::Rng::with_seed(1);
    let (mut accepted, mut refused) = (0, 0);
    for path in crate::corpus::list_files(&[folder]).unwrap() {
        let seed = std::fs::read(&path).unwrap();
        assert!(read(&seed), "{} is refused", path.display());
        for _ in 0..rounds {
            let mut bytes = seed.clone();
            (0..random.usize(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
            match catch_unwind(|| read(&bytes)) {
                Ok(true) => accepted += 1,
                Ok(false) => refused += 1,
                Err(_) => panic!("{target} panics on {:.3000}", bytes.escape_ascii().to_string()),
            }
        }
    }
    assert!(accepted > 0 && refused > 0, "{accepted} accepted, {refused} refused");
}

#[test]
fn corpus() {
    check("corpus", super::corpus, 500);
}

#[test]
fn trees() {
    check("trees", super::trees, 1500);
}

#[test]
fn grammar() {
    check("grammar", super::grammar, 400);
}

#[test]
fn model() {
    check("model", super::model, 500);
}

#[test]
fn checkpoint() {
    check("checkpoint", super::checkpoint, 2000);
}

#[test]
fn job_file() {
    check("job_file", super::job_file, 500);
}

#[test]
fn pattern() {
    check("pattern", super::pattern, 400);
}

#[test]
fn head_rules() {
    check("head_rules", super::head_rules, 1000);
}
