//! The file that holds an encoder's 8-bit form, which is mapped and used in place.
//!
//! It is a list of sections and then their XXH3 checksum. A section is its length in 8 bytes and its
//! data, each padded to 64 bytes. The first holds a header in JSON, the second the tokenizer, and
//! the others arrays in the order of [`arrays`]. Numbers are in the machine's byte order.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use bytemuck::{Pod, cast_slice};
use memmap2::Mmap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use super::config::Config;
use super::linear::Linear;
use super::network::{Embeddings, Layer, LayerNorm, Network, Standardizer};
use super::product::Packed;

/// Part of the file's name and of its checksum. It rises with any change to the layout or
/// to how the form is made.
pub(crate) const VERSION: u64 = 3;
const ALIGNMENT: usize = 64;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    pub(super) config: Config,
    /// The number of layers in the file.
    pub(super) depth: usize,
}

/// Seeded so that a file under another encoder's name, or another version's, counts as damaged.
fn new_checksum(weights_hash: &str) -> Xxh3 {
    Xxh3::with_seed(xxh3_64_with_seed(weights_hash.as_bytes(), VERSION))
}

pub(super) fn write(
    mut out: impl Write,
    weights_hash: &str,
    header: &Header,
    tokenizer: &[u8],
    network: &Network<'_>,
) -> io::Result<()> {
    let (header, mut checksum) = (serde_json::to_vec(header)?, new_checksum(weights_hash));
    for section in [&header, tokenizer].into_iter().chain(arrays(network)) {
        for part in [&(section.len() as u64).to_ne_bytes(), section] {
            let padding = &[0; ALIGNMENT][..part.len().next_multiple_of(ALIGNMENT) - part.len()];
            for bytes in [part, padding] {
                checksum.update(bytes);
                out.write_all(bytes)?;
            }
        }
    }
    out.write_all(&checksum.digest().to_ne_bytes())?;
    out.flush()
}

fn arrays<'n>(Network { embeddings, layers }: &'n Network<'_>) -> Vec<&'n [u8]> {
    let Embeddings { pieces, scales, positions, norm } = embeddings;
    let floats = |values: &'n Cow<'_, [f32]>| cast_slice::<f32, u8>(values);
    let mut all = vec![cast_slice(pieces)];
    all.extend([scales, positions, &norm.gains, &norm.biases].map(floats));
    for Layer { linears, norms, standardizer } in layers {
        for Linear { input_means, input_gains, weights, output_scales, biases } in linears {
            all.extend([input_means, input_gains, output_scales, biases].map(floats));
            all.extend([cast_slice(&weights.runs), cast_slice(&weights.starts)]);
        }
        all.extend(norms.iter().flat_map(|norm| [&norm.gains, &norm.biases].map(floats)));
        all.extend([&standardizer.means, &standardizer.gains].map(floats));
    }
    all
}

/// A file whose checksum was right.
pub(super) struct Mapped {
    map: Mmap,
    pub(super) header: Header,
}

impl Mapped {
    /// Gives `None` for a file that is cut or damaged.
    pub(super) fn open(file: &File, weights_hash: &str) -> io::Result<Option<Mapped>> {
        let Some(length) = file.metadata()?.len().checked_sub(8) else { return Ok(None) };
        // Reading, unlike the map, leaves the embeddings of unused pieces out of resident memory.
        let mut body = BufReader::with_capacity(1 << 17, file.take(length));
        let mut checksum = new_checksum(weights_hash);
        while let block @ [_, ..] = body.fill_buf()? {
            checksum.update(block);
            let length = block.len();
            body.consume(length);
        }
        // SAFETY: files in the cache are replaced by renaming, and never changed in place.
        let map = unsafe { Mmap::map(file) }?;
        if !map.ends_with(&checksum.digest().to_ne_bytes()) {
            return Ok(None);
        }
        let header = serde_json::from_slice::<Header>(&Sections(&map).next()).ok();
        Ok(header.map(|header| Mapped { map, header }))
    }

    pub(super) fn tokenizer(&self) -> Cow<'_, [u8]> {
        let mut sections = Sections(&self.map);
        sections.next::<u8>();
        sections.next()
    }

    pub(super) fn network(&self) -> Network<'_> {
        let mut sections = Sections(&self.map);
        sections.next::<u8>();
        sections.next::<u8>();
        let (pieces, scales, positions) = (sections.next(), sections.next(), sections.next());
        let embeddings = Embeddings { pieces, scales, positions, norm: sections.norm() };
        let layer = |_| Layer {
            linears: std::array::from_fn(|_| sections.linear()),
            norms: [sections.norm(), sections.norm()],
            standardizer: Standardizer { means: sections.next(), gains: sections.next() },
        };
        Network { embeddings, layers: (0..self.header.depth).map(layer).collect() }
    }
}

/// The sections that are still to be read.
struct Sections<'m>(&'m [u8]);

impl<'m> Sections<'m> {
    fn next<T: Pod>(&mut self) -> Cow<'m, [T]> {
        let (length, rest) = self.0.split_at(ALIGNMENT);
        let length = bytemuck::pod_read_unaligned::<u64>(&length[..8]) as usize;
        self.0 = &rest[length.next_multiple_of(ALIGNMENT)..];
        Cow::Borrowed(cast_slice(&rest[..length]))
    }

    fn norm(&mut self) -> LayerNorm<'m> {
        LayerNorm { gains: self.next(), biases: self.next() }
    }

    fn linear(&mut self) -> Linear<'m> {
        let [input_means, input_gains, output_scales, biases] =
            std::array::from_fn(|_| self.next());
        let weights = Packed { runs: self.next(), starts: self.next() };
        Linear { input_means, input_gains, weights, output_scales, biases }
    }
}
