//! Finds an encoder: in a folder, in the caches or on the hub.

use std::path::{Path, PathBuf};

use super::cache::{Cache, is_hash, is_hex};
use super::checkpoint::{fault, read_config};
use super::hub::{Hub, MAIN, is_name, is_revision};
use super::pieces::WordCutter;
use super::{EncoderSpec, Transformer};
use crate::error::{Error, Result};
use crate::simd::Simd;

/// The layers that training takes by default, in twelfths of the encoder's depth.
const DEFAULT_TWELFTHS: [usize; 3] = [3, 6, 8];
const COMMIT_DIGITS: usize = 40;

impl Transformer {
    /// Opens the encoder that a model names: from `folder` if there is one, or else from the cache
    /// or the hub. Other weights than the model's are an error.
    pub(crate) fn open(
        spec: &EncoderSpec,
        folder: Option<&Path>,
        simd: Simd,
    ) -> Result<Transformer> {
        Sources::new(Hub::from_environment()?).open(spec, folder, simd)
    }

    /// Opens whatever encoder is in this folder, or is `NAME` or `NAME@REVISION` on the hub.
    pub(crate) fn for_training(
        name_or_folder: &str,
        layers: Option<&[usize]>,
        simd: Simd,
    ) -> Result<Transformer> {
        Sources::new(Hub::from_environment()?).open_any(name_or_folder, layers, simd)
    }
}

pub(super) struct Sources {
    hub: Hub,
    cache: Cache,
}

impl Sources {
    pub(super) fn new(hub: Hub) -> Sources {
        Sources { cache: Cache { folder: hub.assets.clone() }, hub }
    }

    pub(super) fn open(
        &self,
        spec: &EncoderSpec,
        folder: Option<&Path>,
        simd: Simd,
    ) -> Result<Transformer> {
        let spec = &spec.completed();
        let is_sound = is_hash(&spec.weights_hash)
            && spec.settings_hash.iter().all(|hash| is_hex(hash, 8))
            && spec.commit.iter().all(|commit| is_hex(commit, COMMIT_DIGITS));
        let (hash, Some(depth)) = (&spec.key(), depth_of(&spec.layers).filter(|_| is_sound)) else {
            return Err(Error::Failed("the model is damaged where it names its encoder".into()));
        };
        if let Some(folder) = folder {
            self.check(folder, spec)?;
        }
        let form = match (self.cache.find(hash, depth)?, folder) {
            (Some(form), _) => form,
            (None, Some(folder)) => self.cache.make(folder, spec, depth, simd)?,
            (None, None) => self.cache.make(&self.locate(spec)?, spec, depth, simd)?,
        };
        let path = self.cache.path(hash, depth);
        let cutter = WordCutter::new(&form.tokenizer()).map_err(fault(&path))?;
        Ok(Transformer { spec: spec.clone(), path, form, cutter, simd })
    }

    pub(super) fn open_any(
        &self,
        name_or_folder: &str,
        layers: Option<&[usize]>,
        simd: Simd,
    ) -> Result<Transformer> {
        let (name, revision) = name_or_folder.split_once('@').unwrap_or((name_or_folder, MAIN));
        let (name, commit, folder) = if Path::new(name_or_folder).is_dir() {
            let folder = std::path::absolute(name_or_folder).map_err(Error::io(name_or_folder))?;
            (folder.display().to_string(), None, folder)
        } else if is_name(name) && is_revision(revision) {
            let folder = self.fetch(name, revision, None)?;
            let commit = folder
                .file_name()
                .and_then(|it| it.to_str())
                .filter(|it| is_hex(it, COMMIT_DIGITS));
            (name.to_owned(), commit.map(str::to_owned), folder)
        } else {
            return Err(Error::Usage(format!(
                "the encoder `{name_or_folder}` is neither a folder nor a name such as FacebookAI/roberta-base"
            )));
        };
        let available = read_config(&folder)?.layers;
        let default = DEFAULT_TWELFTHS.map(|twelfths| (twelfths * available).div_ceil(12));
        let mut layers = layers.unwrap_or(&default).to_vec();
        layers.sort_unstable();
        layers.dedup();
        if depth_of(&layers).is_none_or(|depth| depth > available) {
            return Err(Error::Usage(format!(
                "the encoder `{name}` has the layers 1 to {available}"
            )));
        }
        let weights_hash = self.cache.weights_hash(&folder)?;
        let settings_hash = Some(self.cache.settings_hash(&folder)?);
        let spec = EncoderSpec { name, weights_hash, layers, commit, settings_hash };
        self.open(&spec, Some(&folder), simd)
    }

    fn check(&self, folder: &Path, spec: &EncoderSpec) -> Result<()> {
        let (found, wanted) = (self.cache.weights_hash(folder)?, &spec.weights_hash);
        let (part, found, wanted) = match &spec.settings_hash {
            _ if sha256_in(&found) != sha256_in(wanted) => ("weights", found, wanted),
            Some(settings) if found == *wanted => (
                "tokenizer's settings or `layer_norm_eps`",
                self.cache.settings_hash(folder)?,
                settings,
            ),
            _ => ("vocabulary or shape", found, wanted),
        };
        if found == *wanted {
            return Ok(());
        }
        Err(fault(folder)(format!(
            "this is not the encoder that the model was trained on, `{}`: it differs in its {part} \
             (its hash is {found}, not {wanted})",
            spec.name
        )))
    }

    /// The folder of the checkpoint that a model names.
    fn locate(&self, spec: &EncoderSpec) -> Result<PathBuf> {
        let folder = if is_name(&spec.name) {
            self.fetch(&spec.name, spec.commit.as_deref().unwrap_or(MAIN), Some(spec))?
        } else if Path::new(&spec.name).is_dir() {
            PathBuf::from(&spec.name)
        } else {
            return Err(Error::Failed(format!(
                "the model's encoder was in the folder `{}`, which is gone; give it with --encoder",
                spec.name
            )));
        };
        self.check(&folder, spec).map(|()| folder)
    }

    /// Prefers a sound version in the cache, which must be the `wanted` one if any is.
    fn fetch(&self, name: &str, revision: &str, wanted: Option<&EncoderSpec>) -> Result<PathBuf> {
        let mut faults = Vec::new();
        for folder in self.hub.cached(name, revision, wanted.is_some() || revision == MAIN) {
            let checked = match wanted {
                Some(spec) => self.check(&folder, spec),
                None => self.cache.weights_hash(&folder).map(drop),
            };
            match checked {
                Ok(()) => return Ok(folder),
                Err(fault) => faults.push(fault),
            }
        }
        let sha256 = wanted.map(|spec| sha256_in(&spec.weights_hash));
        self.hub.download(name, revision, sha256).inspect_err(|_| {
            faults.iter().for_each(|fault| log::warn!("a cached encoder was passed over: {fault}"));
        })
    }
}

fn sha256_in(weights_hash: &str) -> &str {
    weights_hash.split('-').next().unwrap_or_default()
}

/// The number of layers that must run, if `layers` count from 1 and rise.
fn depth_of(layers: &[usize]) -> Option<usize> {
    layers.last().copied().filter(|_| layers[0] > 0 && layers.is_sorted_by(|a, b| a < b))
}
