//! The model file: a header with magic bytes, version, length and checksum, then the body.

use xxhash_rust::xxh3::xxh3_64;

use super::{Model, v1, v2};
use crate::error::{Error, Result};

/// The high byte and the line ends reveal a transfer that treated the file as text.
const MAGIC: &[u8] = b"\x89treemill\r\n\0";
const VERSION: u32 = 3;

/// Whether these bytes begin as a model file does, however early they were cut.
pub(crate) fn is_model(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(b"\x89treemill").all(|(found, magic)| found == magic)
}

pub(crate) fn with_header(version: u32, body: &[u8]) -> Vec<u8> {
    let length = body.len() as u64;
    [MAGIC, &version.to_le_bytes(), &length.to_le_bytes(), &xxh3_64(body).to_le_bytes(), body]
        .concat()
}

/// The version and the body.
fn check_header(bytes: &[u8]) -> Result<(u32, &[u8]), String> {
    const CUT: &str = "the model file is cut short, inside its header";
    if !is_model(bytes) {
        return Err("not a treemill model".into());
    }
    let (magic, rest) = bytes.split_at_checked(MAGIC.len()).ok_or(CUT)?;
    if magic != MAGIC {
        return Err("the model file is damaged; was it copied as text?".into());
    }
    let (version, rest) = rest.split_first_chunk().ok_or(CUT)?;
    let (length, rest) = rest.split_first_chunk().ok_or(CUT)?;
    let (checksum, body) = rest.split_first_chunk().ok_or(CUT)?;
    let (version, length) = (u32::from_le_bytes(*version), u64::from_le_bytes(*length));
    if !(1..=VERSION).contains(&version) {
        return Err(format!(
            "the model has format version {version}, and this treemill reads versions 1 to {VERSION}; upgrade treemill"
        ));
    }
    if (body.len() as u64) < length {
        return Err(format!(
            "the model file is cut short: {} bytes are missing",
            length - body.len() as u64
        ));
    }
    if xxh3_64(body) != u64::from_le_bytes(*checksum) {
        return Err("the model file is damaged: its checksum does not match".into());
    }
    Ok((version, body))
}

impl<'f> Model<'f> {
    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>> {
        let body = v2::write(self)
            .map_err(|fault| Error::Failed(format!("cannot encode the model: {fault}")))?;
        // The lowest version that will do, since a checkpoint holds a hash of these bytes.
        let is_new = matches!(self, Model::Guided(model) if model.guide.needs_version_3());
        Ok(with_header(if is_new { VERSION } else { 2 }, &body))
    }

    /// Reads and checks a model; `file` is for messages.
    pub(crate) fn from_bytes(file: &str, bytes: &'f [u8]) -> Result<Model<'f>> {
        let fault = |cause: String| Error::Model { file: file.to_owned(), cause };
        let damaged = |cause: String| fault(format!("the model is damaged: {cause}"));
        let (version, body) = check_header(bytes).map_err(fault)?;
        let model = if version == 1 { v1::read(body) } else { v2::read(body) }.map_err(damaged)?;
        model.validate().map_err(damaged)?;
        Ok(model)
    }
}
