//! A pretrained encoder's vectors for a list of sentences. The encoder is frozen, so they are
//! computed once and kept on disk.

use std::fs::File;
use std::io::{self, Write};

use memmap2::Mmap;
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::Observer;
use super::work_folder::WorkFolder;
use crate::error::{Error, Result};
use crate::pretrained::{EncoderSpec, FORM_VERSION, Scratch, Transformer};
use crate::sentence::Sentence;

/// The sentences that are written and synced together.
const CHUNK: usize = 512;

pub(super) struct WordVectors {
    bytes: Mmap,
    /// The bytes for a word.
    pub(super) width: usize,
    /// Where each sentence's bytes start, and where the last one's end.
    starts: Vec<usize>,
}

/// The name depends on all that the contents do, so a file is never read for other sentences.
fn file_name(encoder: &EncoderSpec, sentences: &[Sentence]) -> String {
    let mut hasher = Xxh3::new();
    hasher.update(format!("{} {:?} {FORM_VERSION}", encoder.key(), encoder.layers).as_bytes());
    for sentence in sentences {
        for (word, _) in sentence.tokens() {
            hasher.update(word.as_bytes());
            hasher.update(b"\xff");
        }
        hasher.update(b"\xfe");
    }
    format!("{:032x}.vectors", hasher.digest128())
}

impl WordVectors {
    /// Encodes the sentences, or those that an earlier training left undone.
    pub(super) fn new(
        encoder: &Transformer,
        sentences: &[Sentence],
        folder: &WorkFolder,
        observer: &dyn Observer,
    ) -> Result<WordVectors> {
        let (path, width) = (folder.path(&file_name(encoder.spec(), sentences)), encoder.width());
        let mut starts = vec![0];
        sentences.iter().for_each(|one| starts.push(starts[starts.len() - 1] + one.len() * width));
        let total = starts[sentences.len()];
        let complete = || -> io::Result<Mmap> {
            let mut file =
                File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
            let stored = file.metadata()?.len() as usize;
            if stored != total {
                let whole = (starts.partition_point(|&start| start <= stored) - 1) / CHUNK * CHUNK;
                file.set_len(starts[whole] as u64)?;
                io::Seek::seek(&mut file, io::SeekFrom::End(0))?;
                let words = (total - starts[whole]) / width;
                observer.say(&format!(
                    "encoding {words} words into {}, {} MB",
                    path.display(),
                    total.div_ceil(1_000_000)
                ));
                observer.begin(words as u64);
                for chunk in sentences[whole..].chunks(CHUNK) {
                    let encode = |scratch: &mut Scratch, part: &[Sentence]| {
                        let mut rows = Vec::new();
                        encoder.encode(&part.iter().collect::<Vec<_>>(), scratch, &mut rows);
                        observer.advance((rows.len() / width) as u64);
                        rows
                    };
                    let parts: Vec<_> =
                        chunk.par_chunks(64).map_init(Scratch::default, encode).collect();
                    file.write_all(&parts.concat())?;
                    file.sync_data()?;
                }
            }
            // SAFETY: the work folder is locked, and nothing writes to a complete file.
            unsafe { Mmap::map(&file) }
        };
        Ok(WordVectors { bytes: complete().map_err(Error::io(&path))?, width, starts })
    }

    pub(super) fn of(&self, sentence: usize) -> &[u8] {
        &self.bytes[self.starts[sentence]..self.starts[sentence + 1]]
    }
}
