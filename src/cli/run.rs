//! `treemill run`.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, FromArgMatches, value_parser};

use super::job_file::{self, Arguments, MAX_JOB_FILE_BYTES, argument, usage_cause};
use super::parse;
use crate::error::{Error, Result};
use crate::pipeline::Job;

/// A job file, and any of `parse`'s flags, which win over its keys.
#[derive(Debug)]
pub(super) struct Args {
    job_file: PathBuf,
    overrides: Arguments,
}

fn parse_command() -> Command {
    <parse::Args as clap::Args>::augment_args(Command::new("parse"))
}

impl clap::Args for Args {
    fn augment_args(command: Command) -> Command {
        let job_file = Arg::new("job_file")
            .value_name("PIPELINE.toml")
            .help("The job file: its keys are the flags below, and its paths are relative to it")
            .value_parser(value_parser!(PathBuf))
            .required(true);
        command.arg(job_file).args(parse_command().get_arguments())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Args::augment_args(command)
    }
}

impl FromArgMatches for Args {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Args, clap::Error> {
        let given = |flag: &Arg| {
            let id = flag.get_id().as_str();
            let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
            let values = matches.get_raw(id).filter(|_| is_given)?;
            Some((id.to_owned(), values.map(|value| argument(flag, value)).collect()))
        };
        Ok(Args {
            job_file: matches.get_one("job_file").cloned().unwrap_or_default(),
            overrides: parse_command().get_arguments().filter_map(given).collect(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Args::from_arg_matches(matches).map(|args| *self = args)
    }
}

/// The job that the file at `path`, with these contents, describes.
pub(crate) fn read_job(path: &Path, bytes: &[u8], overrides: Arguments) -> Result<Job> {
    let command = parse_command();
    let mut arguments = job_file::read(path, bytes, &command)?;
    if overrides.contains_key("resume") || overrides.contains_key("force") {
        arguments.retain(|id, _| id != "resume" && id != "force");
    }
    if overrides.contains_key("pattern") {
        arguments.remove("named-pattern");
    }
    if overrides.contains_key("pattern") || overrides.contains_key("named-pattern") {
        arguments.remove("pattern-select");
    }
    arguments.extend(overrides);
    let inputs = arguments.remove("input").unwrap_or_default();
    let flags = arguments.into_values().flatten();
    let line = ["parse".into()].into_iter().chain(flags).chain(["--".into()]).chain(inputs);
    let args = command
        .try_get_matches_from(line)
        .and_then(|matches| parse::Args::from_arg_matches(&matches))
        .map_err(|refusal| {
            Error::Usage(format!("{}: {}", path.display(), usage_cause(&refusal)))
        })?;
    Ok(args.job(Some(path.to_owned())))
}

pub(super) fn run(args: Args) -> Result<()> {
    let path = &args.job_file;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_JOB_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(Error::io(path))?;
    parse::run(&read_job(path, &bytes, args.overrides)?)
}
