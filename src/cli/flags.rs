//! The library's options as flags, and the flags that several commands share.

use std::ffi::OsStr;
use std::num::NonZero;
use std::path::PathBuf;

use clap::builder::{PossibleValue, RangedU64ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use strum::{EnumMessage, VariantArray};

use crate::analysis::Select;
use crate::corpus::InputFormat;
use crate::error::{Error, Result};
use crate::grammar::Format;
use crate::options::{Field, Flag, Kind, Options};
use crate::parser::{Algorithm, Effort, ParserOptions, Terminals};
use crate::scheduler::MAX_THREADS;

/// A flag for each field of `T`.
#[derive(Debug)]
pub(super) struct Flags<T>(pub(super) T);

/// A doc comment's first paragraph, with no full stop.
fn help(doc: &str) -> String {
    let lines: Vec<_> = doc.lines().map(str::trim).take_while(|line| !line.is_empty()).collect();
    lines.join(" ").trim_end_matches('.').to_owned()
}

fn possible_value((names, doc): (&'static [&'static str], &str)) -> PossibleValue {
    PossibleValue::new(names[0]).aliases(&names[1..]).help(help(doc))
}

/// The flag for the field at this `place` in `T`.
fn argument<T: Options + Default>(place: usize, flag: &Flag, field: &dyn Field) -> Arg {
    let mut arg = Arg::new(flag.long).long(flag.long).short(flag.short).help(help(flag.doc));

    if flag.heading.is_some() {
        arg = arg.help_heading(flag.heading);
    }
    let check = move |text: &str| T::default().fields()[place].1.set(OsStr::new(text));
    arg = match (field.kind(), &flag.range) {
        (Kind::Switch, _) => return arg.action(ArgAction::SetTrue),
        (Kind::Path, _) => arg.value_parser(value_parser!(PathBuf)),
        (Kind::Choice(all), _) => {
            arg.value_parser(Vec::from_iter(all.into_iter().map(possible_value)))
        }
        (_, Some(range)) => arg.value_parser(value_parser!(u64).range(range.clone())),
        (_, None) => arg.value_parser(check),
    };
    let is_allowed = |value: &String| {
        flag.range.as_ref().is_none_or(|range| value.parse().is_ok_and(|n| range.contains(&n)))
    };
    if let Some(default) = field.shown().filter(is_allowed) {
        arg = arg.help(format!("{} [default: {default}]", help(flag.doc)));
    }
    arg.action(if field.is_list() { ArgAction::Append } else { ArgAction::Set })
        .value_name(flag.value)
        .value_delimiter(flag.commas.then_some(','))
        .allow_hyphen_values(flag.hyphens)
}

impl<T: Options + Default> clap::Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        let mut defaults = T::default();
        let fields = defaults.fields().into_iter().enumerate();
        command.args(fields.map(|(place, (flag, field))| argument::<T>(place, &flag, field)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Options + Default> clap::FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Flags(T::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (flag, field) in self.0.fields() {
            for text in matches.get_raw(flag.long).into_iter().flatten() {
                let text =
                    text.to_str().filter(|_| flag.commas).map_or(text, |it| it.trim().as_ref());
                let invalid = |cause| clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause);
                field.set(text).map_err(invalid)?;
            }
        }
        Ok(())
    }
}

/// Lets a derived `clap::Args` hold one of the library's choices.
macro_rules! value_enums {
    ($($type:ty),*) => {$(
        impl clap::ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                Self::VARIANTS
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(possible_value((self.get_serializations(), self.get_documentation()?)))
            }
        }
    )*};
}

value_enums!(Algorithm, Effort, Format, InputFormat, Select, Terminals);

/// The parser's options that say how to read a grammar.
#[derive(Debug, Default)]
pub(super) struct GrammarOptions(pub(super) ParserOptions);

impl Options for GrammarOptions {
    fn fields_under(&mut self, outer: Flag) -> Vec<(Flag, &mut dyn Field)> {
        let mut fields = self.0.fields_under(outer);
        fields.retain(|(flag, _)| matches!(flag.long, "lexicon" | "start" | "terminals"));
        fields
    }
}

impl Flags<GrammarOptions> {
    pub(super) fn options(&self, grammar: Option<PathBuf>) -> ParserOptions {
        ParserOptions { grammar, ..self.0.0.clone() }
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Threads {
    /// Worker threads [default: all cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS as u64))]
    threads: Option<usize>,
}

impl Threads {
    pub(super) fn is_given(&self) -> bool {
        self.threads.is_some()
    }

    pub(super) fn count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get))
    }

    pub(super) fn pool(&self) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.count()).build();
        pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))
    }
}
