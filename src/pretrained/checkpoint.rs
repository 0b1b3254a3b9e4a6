//! A checkpoint's folder, as the hub publishes it.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use safetensors::Dtype;
use safetensors::tensor::Metadata;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::config::Config;
use crate::error::{Error, Result};

pub(super) const CONFIG: &str = "config.json";
pub(super) const TOKENIZER: &str = "tokenizer.json";
pub(super) const WEIGHTS: &str = "model.safetensors";
pub(super) const FILES: [&str; 3] = [CONFIG, TOKENIZER, WEIGHTS];

/// The limit that the safetensors format sets.
const MAX_HEADER_BYTES: u64 = 100_000_000;

/// For `map_err`: ties a fault to its file.
pub(super) fn fault<C: ToString>(file: &Path) -> impl Fn(C) -> Error {
    move |cause| Error::Model { file: file.display().to_string(), cause: cause.to_string() }
}

pub(super) fn read_config(folder: &Path) -> Result<Config> {
    let path = folder.join(CONFIG);
    Config::from_json(&fs::read(&path).map_err(Error::io(&path))?).map_err(fault(&path))
}

pub(super) fn read_tokenizer(folder: &Path) -> Result<Value> {
    let path = folder.join(TOKENIZER);
    serde_json::from_slice(&fs::read(&path).map_err(Error::io(&path))?).map_err(fault(&path))
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn sha256_of(path: &Path) -> io::Result<String> {
    let (mut file, mut hasher) =
        (BufReader::with_capacity(1 << 18, File::open(path)?), Sha256::new());
    while let block @ [_, ..] = file.fill_buf()? {
        hasher.update(block);
        let length = block.len();
        file.consume(length);
    }
    Ok(hex(&hasher.finalize()))
}

/// The SHA-256 of the weights' file, as the hub shows it, a hyphen, and a digest of what else
/// decides their meaning: the pieces' numbers and the heads. The JSON's layout has no effect.
pub(super) fn weights_hash(folder: &Path) -> Result<String> {
    let (config, tokenizer) = (read_config(folder)?, read_tokenizer(folder)?);
    let mut pieces: Vec<(Option<u64>, &str)> = match &tokenizer["model"]["vocab"] {
        Value::Object(ids) => ids.iter().map(|(piece, id)| (id.as_u64(), &**piece)).collect(),
        Value::Array(scored) => {
            (0..).map(Some).zip(scored.iter().filter_map(|pair| pair[0].as_str())).collect()
        }
        _ => return Err(fault(&folder.join(TOKENIZER))("it has no vocabulary")),
    };
    pieces.sort_unstable();
    let mut rest = Sha256::new_with_prefix(format!("{} {}", config.heads, config.first_position));
    for (id, piece) in pieces {
        rest.update(format!("\n{} {piece}", id.unwrap_or_default()));
    }
    let path = folder.join(WEIGHTS);
    // A cut file is better reported as such than as other weights.
    Tensors::open(folder)?;
    Ok(format!("{}-{}", sha256_of(&path).map_err(Error::io(&path))?, hex(&rest.finalize()[..4])))
}

/// JSON with its objects' keys in order.
fn sorted(value: &Value) -> String {
    let mut value = value.clone();
    value.sort_all_objects();
    value.to_string()
}

/// A digest of the rest that decides the vectors: the layer norms' epsilon, and how text becomes
/// pieces. Settings that would not be honoured are refused.
pub(super) fn settings_hash(folder: &Path) -> Result<String> {
    let (config, tokenizer) = (read_config(folder)?, read_tokenizer(folder)?);
    let path = folder.join(CONFIG);
    let published: Value = serde_json::from_slice(&fs::read(&path).map_err(Error::io(&path))?)
        .map_err(fault(&path))?;
    if let Some(other) =
        published["hidden_act"].as_str().filter(|it| !matches!(*it, "gelu" | "gelu_python"))
    {
        return Err(fault(&path)(format!("`hidden_act` is `{other}`; only `gelu` can be read")));
    }
    fn items(list: &Value) -> impl Iterator<Item = &Value> {
        list.as_array().into_iter().flatten()
    }
    if let Some(added) = items(&tokenizer["added_tokens"]).find(|token| token["special"] != true) {
        let cause =
            format!("it has added tokens, such as {}, which cannot be read", added["content"]);
        return Err(fault(&folder.join(TOKENIZER))(cause));
    }
    // Releases of `tokenizers` differ in the defaults that they write out, and in the form of a merge.
    let (cutter, model) = (&tokenizer["pre_tokenizer"], &tokenizer["model"]);
    let cutters = [cutter].into_iter().chain(items(&cutter["pretokenizers"]));
    let cutters =
        cutters.map(|it| format!("{} {} {}", it["type"], it["use_regex"] != false, it["pattern"]));
    let merges = items(&model["merges"]).map(|merge| match merge.as_str() {
        Some(joined) => joined.to_owned(),
        None => items(merge).filter_map(Value::as_str).collect::<Vec<_>>().join(" "),
    });
    let scores = items(&model["vocab"])
        .map(|pair| format!("{}", pair[1].as_f64().unwrap_or_default() as f32));
    let mut digest =
        Sha256::new_with_prefix(format!("{} {}", config.epsilon, sorted(&tokenizer["normalizer"])));
    cutters.chain(merges).chain(scores).for_each(|line| digest.update(line + "\n"));
    Ok(hex(&digest.finalize()[..4]))
}

/// The weights' file. Tensors are read one at a time, so that little of it is ever in memory.
pub(super) struct Tensors {
    path: PathBuf,
    file: File,
    metadata: Metadata,
    data_start: u64,
}

impl Tensors {
    pub(super) fn open(folder: &Path) -> Result<Tensors> {
        let path = folder.join(WEIGHTS);
        let mut file = File::open(&path).map_err(Error::io(&path))?;
        let length = file.metadata().map_err(Error::io(&path))?.len();
        let mut size = [0; 8];
        if length >= 8 {
            file.read_exact(&mut size).map_err(Error::io(&path))?;
        }
        let size = u64::from_le_bytes(size);
        if size > MAX_HEADER_BYTES || size + 8 > length {
            return Err(fault(&path)("not a safetensors file, or cut short"));
        }
        let metadata: Metadata = serde_json::from_reader(BufReader::new((&file).take(size)))
            .map_err(|error| fault(&path)(format!("not a safetensors file: {error}")))?;
        let expected = (size + 8).saturating_add(metadata.data_len() as u64);
        if length != expected {
            return Err(fault(&path)(format!("it has {length} bytes, but should have {expected}")));
        }
        Ok(Tensors { path, file, metadata, data_start: size + 8 })
    }

    /// `None` in `shape` stands for any size but 0.
    pub(super) fn read(&self, name: &str, shape: &[Option<usize>]) -> Result<Vec<f32>> {
        let mut all = Vec::new();
        self.read_rows(name, shape, |row| all.extend_from_slice(row))?;
        Ok(all)
    }

    pub(super) fn read_rows(
        &self,
        name: &str,
        shape: &[Option<usize>],
        mut each: impl FnMut(&[f32]),
    ) -> Result<()> {
        let faulty = |cause: &str| fault(&self.path)(format!("the tensor `{name}` {cause}"));
        let old_name = name.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta");
        let info = ["", "roberta.", "bert."]
            .iter()
            .flat_map(|prefix| [format!("{prefix}{name}"), format!("{prefix}{old_name}")])
            .find_map(|name| self.metadata.info(&name))
            .ok_or_else(|| faulty("is missing"))?;
        let fits =
            |(&size, wanted): (&usize, &Option<usize>)| size > 0 && size == wanted.unwrap_or(size);
        if info.shape.len() != shape.len() || !info.shape.iter().zip(shape).all(fits) {
            return Err(faulty(&format!(
                "has the shape {:?}, which does not fit {CONFIG}",
                info.shape
            )));
        }
        let (&width, rows) = info.shape.split_last().ok_or_else(|| faulty("has no shape"))?;
        let mut file = BufReader::with_capacity(1 << 16, &self.file);
        let start = self.data_start + info.data_offsets.0 as u64;
        file.seek(SeekFrom::Start(start)).map_err(Error::io(&self.path))?;
        let (mut bytes, mut row) = (vec![0; width * info.dtype.bitsize() / 8], Vec::new());
        for _ in 0..rows.iter().product() {
            file.read_exact(&mut bytes).map_err(Error::io(&self.path))?;
            let halves = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            row.clear();
            match info.dtype {
                Dtype::F32 => {
                    row.extend(bytes.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b)))
                }
                Dtype::F16 => row.extend(halves.map(|bits| half::f16::from_bits(bits).to_f32())),
                Dtype::BF16 => row.extend(halves.map(|bits| half::bf16::from_bits(bits).to_f32())),
                other => return Err(faulty(&format!("holds {other:?}, not F32, F16 or BF16"))),
            }
            // The bound keeps every later sum of squares finite.
            if !row.iter().fold(true, |sound, value| sound & (value.abs() < 1e6)) {
                return Err(faulty("holds a value that is huge or not a number"));
            }
            each(&row);
        }
        Ok(())
    }
}
