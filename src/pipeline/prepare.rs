//! All that is checked and loaded before a run touches its output.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::folder::protect_inputs;
use super::job::{EarlierRun, Job, TreeFormat};
use super::ledger::Clerk;
use super::source::Source;
use super::warnings::Warnings;
use crate::analysis::Extractor;
use crate::corpus::{self, CorpusReader, list_inputs};
use crate::error::{Error, Result};
use crate::input::Fingerprint;
use crate::options::{Options, warn_if_unused};
use crate::output::{Identity, Input, Renderer, RunFile, StatsColumns};
use crate::parser::{Effort, Parser};
use crate::scheduler::no_thread;
use crate::tree::function_tags;

/// Fewer files are not worth a thread to look at.
const FILES_A_THREAD: usize = 2;

pub(super) struct Prepared {
    pub(super) parser: Arc<Parser>,
    pub(super) renderer: Renderer,
    pub(super) source: Source,
    /// What was shown at the start, and is kept in the summary.
    pub(super) warnings: Vec<String>,
    pub(super) shown: Warnings,
}

impl Prepared {
    pub(super) fn new(job: &Job) -> Result<Prepared> {
        let (mut renderer, options) = (renderer(job)?, &job.settings.input);
        let inputs = input_files(job)?;
        let mut parser = Parser::with_encoding(&job.settings.parser, options.encoding.as_deref())?;
        parser.seek(&job.settings.extract.labels);
        let parser = Arc::new(parser);
        let mut reader = CorpusReader::new(
            inputs,
            options,
            Some((parser.clone(), job.settings.parser.max_length)),
        )?;
        reader.needs_only_words = renderer.files == [RunFile::Trees];
        reader.is_quiet = job.quiet;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(job.threads.min(reader.inputs.len().div_ceil(FILES_A_THREAD)));
        let survey = pool.build().map_err(no_thread)?.install(|| {
            // A file is hashed first, so that any later change to it is noticed.
            let is_hashed = |input: &&mut corpus::Input| {
                job.output.is_some() && !job.dry_run && input.length.is_some()
            };
            reader.inputs.par_iter_mut().filter(is_hashed).try_for_each(|input| {
                Fingerprint::of(&input.path, u64::MAX).map(|it| input.fingerprint = Some(it))
            })?;
            reader.survey()
        })?;
        if let Some(name) = survey.guessed_text.filter(|_| !job.quiet) {
            log::info!(
                "{name} is not tokenized, so it is read as running text; --input-format lines keeps one sentence a line"
            );
        }
        let mut shown = Warnings::new(&parser);
        shown.note(&survey.warnings, &[]);
        parser.warnings().iter().for_each(|warning| log::warn!("{warning}"));
        renderer.stats.offsets = survey.has_text;
        let is_unweighted = parser.exact().is_some_and(|exact| !exact.grammar().weighted);
        let is_unused = job.settings.parser.inside && is_unweighted;
        warn_if_unused(is_unused, "--inside", "with a grammar that has no weights");
        if job.settings.extract.min_confidence.is_some() && parser.exact().is_some() {
            let cause = "--min-confidence needs a guided model; no other grammar gives confidences";
            return Err(Error::Usage(cause.into()));
        }
        renderer.has_confidence = parser.exact().is_none();
        renderer.chunking = parser.chunking();
        if !renderer.function_tags {
            check_function_tags(&renderer.extractor, &parser)?;
        }
        let warnings = [&survey.warnings, parser.warnings()].concat();
        let mut prepared =
            Prepared { parser, renderer, source: Source::new(reader), warnings, shown };
        if let Some(shard) = job.settings.shard {
            let clerk = prepared.clerk(job);
            prepared.source.skip_to_shard(shard, &clerk)?;
        }
        Ok(prepared)
    }

    pub(super) fn clerk(&self, job: &Job) -> Clerk {
        let inputs = self.source.reader.inputs.clone().into();
        Clerk { inputs, grammar: self.parser.clone(), checks: !job.settings.input.no_check }
    }

    /// Adds the columns of offsets if the input begins with a pipe of text. It waits for the pipe.
    pub(super) fn settle_columns(&mut self) -> Result<()> {
        let reader = &mut self.source.reader;
        if reader.inputs.first().is_some_and(|input| input.length.is_none()) {
            self.renderer.stats.offsets |= reader.peek()?.is_some_and(|it| it.decoder.is_text());
        }
        Ok(())
    }

    pub(super) fn inputs(&self) -> Vec<Input> {
        let record = |it: &corpus::Input| Input {
            file: it.name.clone(),
            fingerprint: it.fingerprint,
            after: it.after,
            unread: it.is_unread(),
        };
        self.source.reader.inputs.iter().map(record).collect()
    }

    pub(super) fn identity(&self, job: &Job) -> Identity {
        let mut settings = job.settings.clone();
        settings.parser.terminals = self.parser.terminals();
        settings.input.tagset = self.source.reader.named_tagset().map(PathBuf::from);
        Identity {
            version: env!("CARGO_PKG_VERSION").into(),
            grammar_fingerprint: self.parser.fingerprint().into(),
            head_rules_fingerprint: (job.settings.extract.head_rules.as_ref())
                .map(|_| format!("{:016x}", self.renderer.extractor.fingerprint())),
            default_effort: Some(self.parser.default_effort())
                .filter(|&it| it != Effort::default()),
            settings: settings.recorded(),
            inputs: self.inputs(),
        }
    }
}

fn renderer(job: &Job) -> Result<Renderer> {
    let (settings, options) = (&job.settings, &job.settings.parser);
    let as_json = settings.tree_format == TreeFormat::Jsonl;
    let stats = StatsColumns {
        parses: options.count_parses,
        log_inside: options.inside,
        measures: settings.measures,
        offsets: false,
        effort: options.recheck.is_some(),
    };
    if settings.extract.narrows() && !settings.extract.is_active() {
        let cause = "--select, --min-words, --max-words and --min-confidence need labels or a \
                     --pattern to choose among";
        return Err(Error::Usage(cause.into()));
    }
    let mut tables = settings.tables.files(&settings.extract);
    let needs_heads = settings.extract.is_active() || settings.measures || settings.tables.chunks;
    let is_unused = settings.extract.head_rules.is_some() && !needs_heads;
    warn_if_unused(is_unused, "--head-rules", "without --extract, --pattern or --measures");
    let shows_lemmas = as_json || settings.extract.is_active() || settings.tables.chunks;
    let where_unused = "without --extract, --pattern, --chunks or --tree-format jsonl";
    warn_if_unused(settings.tables.lemmas && !shows_lemmas, "--lemmas", where_unused);
    let is_unused = settings.tables.context.is_some() && tables.is_empty();
    warn_if_unused(is_unused, "--context", "without a table, such as that of --extract");
    let mut renderer = Renderer {
        files: vec![if as_json { RunFile::JsonTrees } else { RunFile::Trees }],
        stats,
        extractor: Extractor::new(&settings.extract)?,
        options: settings.tables.clone(),
        function_tags: options.function_tags,
        is_run: true,
        fields: settings.input.keep_fields.clone(),
        ..Renderer::default()
    };
    tables.extend((options.k_best > 0).then_some(("--k-best", RunFile::KBest)));
    if job.output.is_some() {
        let files = &mut renderer.files;
        files.extend(as_json.then_some(RunFile::Trees));
        files.extend([RunFile::Stats, RunFile::Unknown, RunFile::Details, RunFile::Skipped]);
        files.extend(tables.iter().map(|&(_, file)| file));
        files.sort();
        return Ok(renderer);
    }
    if job.earlier_run == EarlierRun::Resume {
        return Err(Error::Usage(
            "--resume continues the run in a folder, so it needs -o DIR".into(),
        ));
    }
    warn_if_unused(!settings.input.keep_fields.is_empty(), "--keep-fields", "without -o DIR");
    if settings.compress.is_some() {
        return Err(Error::Usage("--compress packs a run's files, so it needs -o DIR".into()));
    }
    let columns = [
        (stats.parses && !as_json, "--count-parses"),
        (stats.log_inside && !as_json, "--inside"),
        (stats.measures, "--measures"),
    ];
    let columns = columns.into_iter().filter(|it| it.0).map(|(_, flag)| (flag, RunFile::Stats));
    columns.chain(tables).next().map_or(Ok(renderer), |(flag, file)| {
        Err(Error::Usage(format!("{flag} writes to {}, so it needs -o DIR", file.name())))
    })
}

/// Refuses a label that could never be found, since the trees will have no function tags. A pattern
/// may have other ways to match, so it gets a warning.
fn check_function_tags(extractor: &Extractor, parser: &Parser) -> Result<()> {
    let has_own_tags = parser.exact().is_some_and(|exact| {
        exact.grammar().shown_labels.is_empty()
            && exact.grammar().nonterminals.names().any(|name| function_tags(name).next().is_some())
    });
    if has_own_tags {
        return Ok(());
    }
    let cause = |named: &str| match parser.exact() {
        None => format!("`{named}` names a function tag, so it needs --function-tags"),
        Some(_) => format!("`{named}` names a function tag, and only a guided model gives those"),
    };
    extractor.pattern_with_function_tag().inspect(|pattern| log::warn!("{}", cause(pattern)));
    let label = extractor.labels_with_function_tags().find(|label| !parser.knows_tag(label));
    label.map_or(Ok(()), |label| Err(Error::Usage(cause(label))))
}

fn input_files(job: &Job) -> Result<Vec<corpus::Input>> {
    let output = job.output.as_deref();
    let is_output = |path: &&PathBuf| {
        let same = |output: &Path| same_file::is_same_file(path, output).unwrap_or(false);
        path.is_dir() && output.filter(|output| output.is_dir()).is_some_and(same)
    };
    if let Some(path) = job.inputs.iter().find(is_output) {
        return Err(Error::Failed(format!(
            "{} is both an input and the output folder; give -o a folder of its own",
            path.display()
        )));
    }
    let files = list_inputs(&job.inputs, &job.settings.input.exclude, output)?;
    let mut others: Vec<PathBuf> =
        job.settings.clone().paths().into_iter().filter_map(|(_, path)| path.take()).collect();
    others.extend(job.job_file.clone());
    protect_inputs(
        files.iter().map(|input| &input.path).chain(&others),
        output,
        job.settings.compress,
    )?;
    let stream = files.iter().find(|input| input.length.is_none());
    if let (Some(input), Some(_)) = (stream, job.settings.shard) {
        return Err(Error::Usage(format!(
            "--shard counts the sentences first, so it needs files, and {} can be read only once",
            input.shown()
        )));
    }
    if job.inputs.is_empty() && !job.quiet && std::io::stdin().is_terminal() {
        log::info!("reading standard input: type text and then a blank line; end with Ctrl-D");
    }
    Ok(files)
}
