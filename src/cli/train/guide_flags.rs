//! The flags of a guided model's training.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use strum::VariantArray;

use crate::cli::flags::Flags;
use crate::corpus::InputOptions;
use crate::error::{Error, Result};
use crate::guide::Effort;
use crate::input::list_files;
use crate::model::{ENGLISH, ENGLISH_MAX, GuidedModel, Model};
use crate::options::{Choice, Field, Flag, Options};
use crate::parser::read_grammar_file;
use crate::pretrained::Transformer;
use crate::simd::Simd;
use crate::train::guided::{EMBEDDED, GuidedOptions, Hints, Teacher};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Guide")]
pub(super) struct GuideFlags {
    /// Trees that choose the best epoch and calibrate confidence, and are never trained on [default: a held-out slice]
    #[arg(long, value_name = "TREES")]
    pub(super) dev: Vec<PathBuf>,
    /// Train only these efforts [default: fast,balanced,best; with --encoder, max]
    #[arg(long, value_enum, value_delimiter = ',')]
    pub(super) effort: Vec<Effort>,
    /// Train the effort `max` over this pretrained encoder: a name on the Hugging Face Hub, or a folder
    #[arg(long, value_name = "NAME|DIR")]
    pub(super) encoder: Option<String>,
    /// The encoder's layers to read, from 1; none above the highest is run [default: 3,6,8 of 12]
    #[arg(long, value_name = "N,...", value_delimiter = ',', requires = "encoder")]
    pub(super) encoder_layers: Vec<usize>,
    /// Start from this model's weights, grammar and efforts; `english` is the embedded one
    #[arg(long, value_name = "MODEL", conflicts_with = "encoder")]
    pub(super) from: Option<PathBuf>,
    /// Go on from the last checkpoint of the same command, which is the default
    #[arg(long)]
    resume: bool,
    /// Keep checkpoints, encoded words and labelled text here [default: MODEL.work, where only labelled text stays]
    #[arg(long, value_name = "DIR")]
    pub(super) work_dir: Option<PathBuf>,
    /// Passes over the trees [default: from 2 to 30, more for fewer tokens]
    #[arg(long, value_name = "N")]
    pub(super) epochs: Option<NonZeroUsize>,
    /// The same seed gives the same model, on any number of threads [default: 1]
    #[arg(long, value_name = "N")]
    pub(super) seed: Option<u64>,
    /// Count one treebank's trees this many times, as in medical.mrg=0.5
    #[arg(long, value_name = "TREEBANK=WEIGHT", value_parser = weighted_path)]
    pub(super) weight: Vec<(PathBuf, f32)>,
    /// Lines of a tag and its Universal tags, so that the model reads those as hints
    #[arg(long, value_name = "FILE")]
    pub(super) universal_tags: Option<PathBuf>,
    /// The share of sentences shown with missing, coarse or wrong tags: more helps such input, and costs accuracy on right tags [default: 0.2; with --teacher or --from, 0.6]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub(super) tag_noise: Option<f32>,
    /// The share of sentences shown as people type English: in another case, with no marks, with emoji [default: 0; 0.2 with --from a model that learnt so]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub(super) retype: Option<f32>,
    /// Factor the largest layers, to parse up to half as fast again; best with --from and much --text
    #[arg(long)]
    pub(super) factor: bool,
    /// Also learn from the trees that this model gives for --text; `english` is the embedded one
    #[arg(
        long,
        value_name = "MODEL",
        requires = "text",
        conflicts_with = "encoder",
        help_heading = "Teacher"
    )]
    pub(super) teacher: Option<PathBuf>,
    /// Files or folders for the teacher to parse: any corpus that `parse` reads
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "teacher", help_heading = "Teacher")]
    pub(super) text: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Teacher")]
    pub(super) reading: Flags<TextOptions>,
}

fn weighted_path(text: &str) -> Result<(PathBuf, f32), String> {
    let weighted =
        text.rsplit_once('=').and_then(|(path, weight)| Some((path.into(), weight.parse().ok()?)));
    weighted
        .filter(|(_, weight)| (0.001..=100.0).contains(weight))
        .ok_or_else(|| "expected a treebank, `=` and a weight from 0.001 to 100".into())
}

fn share(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1")
}

/// The options that say how to read `--text`.
#[derive(Debug, Default)]
pub(super) struct TextOptions(InputOptions);

impl Options for TextOptions {
    fn fields_under(&mut self, outer: Flag) -> Vec<(Flag, &mut dyn Field)> {
        let mut fields = self.0.fields_under(outer);
        fields.retain(|(flag, _)| {
            !matches!(flag.long, "encoding" | "keep-empty" | "id-field" | "keep-fields" | "exclude")
        });
        fields
    }
}

impl TextOptions {
    pub(super) fn is_given(&self) -> bool {
        let InputOptions { input_format, columns, text_field, tagset, no_check, .. } = &self.0;
        let is_named = columns.is_some() || text_field.is_some() || tagset.is_some();
        is_named || *no_check || *input_format != Default::default()
    }
}

impl GuideFlags {
    pub(super) fn efforts(&self) -> Vec<Effort> {
        let is_wanted = |effort: &Effort| match self.effort.is_empty() {
            true => (*effort == Effort::Max) == self.encoder.is_some(),
            false => self.effort.contains(effort),
        };
        Effort::VARIANTS.iter().copied().filter(is_wanted).collect()
    }

    fn is_from_english(&self) -> bool {
        self.from.as_deref() == Some(Path::new(EMBEDDED))
    }

    /// The file that `--from` names, or nothing without that flag.
    pub(super) fn read_from(&self) -> Result<Cow<'static, [u8]>> {
        Ok(match &self.from {
            Some(_) if self.is_from_english() && self.effort == [Effort::Max] => ENGLISH_MAX.into(),
            Some(_) if self.is_from_english() => ENGLISH.into(),
            Some(path) => read_grammar_file(path)?.into(),
            None => Cow::default(),
        })
    }

    /// The model in `bytes`, which must have the efforts that are named, or else some.
    fn earlier_model<'m>(&self, path: &Path, bytes: &'m [u8]) -> Result<GuidedModel<'m>> {
        let Model::Guided(model) = Model::from_bytes(&path.display().to_string(), bytes)? else {
            return Err(Error::Usage("--from needs a guided model".into()));
        };
        let (mut lacking, wanted) = (self.efforts(), self.efforts().len());
        lacking.retain(|&effort| model.guide.ensembles.iter().all(|one| one.effort != effort));
        if lacking.len() == wanted || !lacking.is_empty() && !self.effort.is_empty() {
            let names: Vec<_> = lacking.iter().map(|effort| effort.name()).collect();
            let (path, names) = (path.display(), names.join(", "));
            return Err(Error::Usage(format!("--from: {path} was not trained for {names}")));
        }
        Ok(model)
    }

    /// `from` is what [`GuideFlags::read_from`] gave.
    pub(super) fn options<'m>(
        &self,
        from: &'m [u8],
        encoding: Option<&str>,
    ) -> Result<GuidedOptions<'m>> {
        let layers = Some(&self.encoder_layers[..]).filter(|layers| !layers.is_empty());
        let encoder = |name: &str| Transformer::for_training(name, layers, Simd::select()?);
        let input = InputOptions { encoding: encoding.map(Into::into), ..self.reading.0.0.clone() };
        let teacher = |model| Teacher::open(model, list_files(&self.text)?, &input);
        let is_taught = self.teacher.is_some() || self.from.is_some();
        let from = self.from.as_deref().map(|path| self.earlier_model(path, from)).transpose()?;
        let was_retyped = from.as_ref().is_some_and(|it| it.guide.vocabulary.reads_typed_text);
        let earlier_encoder = from.as_ref().and_then(|model| model.encoder.as_ref());
        let encoder = match earlier_encoder.filter(|_| self.effort.contains(&Effort::Max)) {
            Some(spec) => Some(Transformer::open(spec, None, Simd::select()?)?),
            None => self.encoder.as_deref().map(encoder).transpose()?,
        };
        Ok(GuidedOptions {
            retyped_share: self.retype.unwrap_or(if was_retyped { 0.2 } else { 0.0 }),
            factors: self.factor,
            efforts: self.efforts(),
            epochs: self.epochs.map(NonZeroUsize::get),
            tag_noise: self.tag_noise.unwrap_or(if is_taught { 0.6 } else { 0.2 }),
            seed: self.seed.unwrap_or(1),
            hints: match &self.universal_tags {
                Some(path) => Hints::read(path)?,
                None if self.is_from_english() => Hints::english()?,
                None => Hints::default(),
            },
            from,
            encoder,
            teacher: self.teacher.as_deref().map(teacher).transpose()?,
        })
    }
}
