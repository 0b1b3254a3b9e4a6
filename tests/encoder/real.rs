//! The real roberta-base, which is downloaded unless it is in the cache.

use treemill::Sentence;
use treemill::internals::encoder::Encoder;

/// If this fails, the English model no longer gets the bytes that it learnt from.
#[test]
#[ignore = "downloads 500 MB"]
fn roberta_base_gives_the_pinned_bytes() {
    let mut encoder = Encoder::open("FacebookAI/roberta-base", Some(&[3, 6, 8])).unwrap();
    let sentence = Sentence::untagged(["Dogs", "bark", "."]);
    assert_eq!(encoder.pieces(&sentence), (vec![0, 18619, 28847, 4, 2], vec![1, 2, 3]));
    assert_eq!(xxhash_rust::xxh3::xxh3_64(&encoder.encode(&[sentence])), 12524545069311291089);
}
