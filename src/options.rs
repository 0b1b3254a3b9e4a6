//! Options, each declared once.
//!
//! [`options!`] declares a struct whose fields are also flags, keys of a job file and Python's
//! keyword arguments. The front ends find the fields through [`Options::fields`]. The first
//! paragraph of a field's doc comment is its help.

use std::any::Any;
use std::collections::HashSet;
use std::ffi::OsStr;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use strum::{EnumMessage, VariantArray};

/// How the command line shows an option. `#[flag(..)]` on a field sets any of these.
#[derive(Clone, Default)]
pub struct Flag {
    /// The flag without its dashes; by default the field's name, with `-` for `_`.
    pub long: &'static str,
    /// The field's doc comment.
    pub doc: &'static str,
    /// As in `-g`.
    pub short: Option<char>,

    /// What the help calls the value.
    pub value: Option<&'static str>,
    /// The section of the help. A struct within a struct passes its own on to its fields.
    pub heading: Option<&'static str>,
    /// The whole numbers that the flag takes.
    pub range: Option<RangeInclusive<u64>>,
    /// Whether commas separate the items of a list.
    pub commas: bool,
    /// Whether the value may start with `-`.
    pub hyphens: bool,
}

/// What an option takes.
#[allow(missing_docs, reason = "the names say it")]
pub enum Kind {
    Switch,
    Integer,
    Decimal,
    Text,
    Path,
    /// Each choice's name and aliases, and its doc comment.
    Choice(Vec<(&'static [&'static str], &'static str)>),
}

/// An enum whose variants users name. Its derives and `#[strum]` attribute give the names.
pub(crate) trait Choice: VariantArray + EnumMessage + Copy {
    fn name(self) -> &'static str {
        self.get_serializations()[0]
    }
}

/// A single value that is given as text.
pub(crate) trait Scalar: Sized + 'static {
    fn kind() -> Kind {
        Kind::Text
    }

    fn parse(text: &OsStr) -> Result<Self, String>;

    /// The value, if the help should show it as the default.
    fn shown(&self) -> Option<String> {
        None
    }
}

/// Implements [`Scalar`] through `FromStr` and `Display`.
macro_rules! scalars {
    ($($type:ty: $kind:ident),*) => {$(
        impl $crate::options::Scalar for $type {
            fn kind() -> $crate::options::Kind {
                $crate::options::Kind::$kind
            }

            fn parse(text: &std::ffi::OsStr) -> Result<Self, String> {
                text.to_string_lossy().parse::<Self>().map_err(|error| error.to_string())
            }

            fn shown(&self) -> Option<String> {
                Some(self.to_string())
            }
        }
    )*};
}
pub(crate) use scalars;

scalars!(bool: Switch, u32: Integer, u64: Integer, usize: Integer, f32: Decimal, f64: Decimal);
scalars!(String: Text);

impl Scalar for PathBuf {
    fn kind() -> Kind {
        Kind::Path
    }

    fn parse(text: &OsStr) -> Result<PathBuf, String> {
        Ok(text.into())
    }
}

impl<T: Choice> Scalar for T {
    fn kind() -> Kind {
        let describe = |one: &T| (one.get_serializations(), one.get_documentation().unwrap_or(""));
        Kind::Choice(T::VARIANTS.iter().map(describe).collect())
    }

    fn parse(text: &OsStr) -> Result<T, String> {
        let is_named = |one: &&T| one.get_serializations().iter().any(|name| *name == text);
        T::VARIANTS.iter().find(is_named).copied().ok_or_else(|| {
            let names: Vec<_> = T::VARIANTS.iter().map(|one| one.name()).collect();
            format!("`{}` is not `{}`", text.display(), names.join("` or `"))
        })
    }

    fn shown(&self) -> Option<String> {
        Some(self.name().into())
    }
}

/// An option's field: a scalar, an `Option` of one, or a `Vec` of them.
pub trait Field: Any {
    /// What it takes.
    fn kind(&self) -> Kind;

    /// Sets it from text, or adds to a list.
    fn set(&mut self, text: &OsStr) -> Result<(), String>;

    /// Its value, if the help should show that as the default.
    fn shown(&self) -> Option<String> {
        None
    }

    /// Whether it takes many values.
    fn is_list(&self) -> bool {
        false
    }
}

impl<T: Scalar> Field for T {
    fn kind(&self) -> Kind {
        <T as Scalar>::kind()
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| *self = value)
    }

    fn shown(&self) -> Option<String> {
        Scalar::shown(self)
    }
}

impl<T: Scalar> Field for Option<T> {
    fn kind(&self) -> Kind {
        <T as Scalar>::kind()
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| *self = Some(value))
    }
}

impl<T: Scalar> Field for Vec<T> {
    fn kind(&self) -> Kind {
        <T as Scalar>::kind()
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| self.push(value))
    }

    fn is_list(&self) -> bool {
        true
    }
}

/// One field, or a struct of them from `options!`.
pub trait Options {
    /// Its fields, where `flag` describes it as a field of another struct.
    fn fields_under(&mut self, flag: Flag) -> Vec<(Flag, &mut dyn Field)>;

    /// Each field, with those of the structs inside, in order.
    fn fields(&mut self) -> Vec<(Flag, &mut dyn Field)> {
        // Of an option that two structs inside have, the first takes the value.
        let (mut fields, mut seen) = (self.fields_under(Flag::default()), HashSet::new());
        fields.retain(|(flag, _)| seen.insert(flag.long));
        fields
    }

    /// The fields that can name a file.
    fn paths(&mut self) -> Vec<(Flag, &mut Option<PathBuf>)> {
        let fields = self.fields().into_iter();
        fields.filter_map(|(flag, it)| Some((flag, (it as &mut dyn Any).downcast_mut()?))).collect()
    }
}

impl<T: Field> Options for T {
    fn fields_under(&mut self, flag: Flag) -> Vec<(Flag, &mut dyn Field)> {
        vec![(flag, self)]
    }
}

/// Declares a struct of options, with `Default` and [`Options`]. A field has a doc comment, then
/// perhaps `#[serde(..)]`, then perhaps `#[flag(..)]`, and perhaps `= default` after its type.
macro_rules! options {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident {$(
        $(#[doc = $doc:literal])*
        $(#[serde $serde:tt])?
        $(#[flag($($key:ident = $setting:expr),*)])?
        $shared:vis $field:ident: $type:ty $(= $default:expr)?,
    )*}) => {
        $(#[$meta])*
        $visibility struct $name {$($(#[doc = $doc])* $(#[serde $serde])? $shared $field: $type,)*}

        impl Default for $name {
            fn default() -> $name {
                $name {$($field: None$(.or(Some($default)))?.unwrap_or_default(),)*}
            }
        }

        impl $crate::options::Options for $name {
            fn fields_under(
                &mut self,
                outer: $crate::options::Flag,
            ) -> Vec<($crate::options::Flag, &mut dyn $crate::options::Field)> {
                use std::sync::LazyLock;
                let mut fields = Vec::new();
                $(fields.extend(self.$field.fields_under({
                    static LONG: LazyLock<String> =
                        LazyLock::new(|| stringify!($field).replace('_', "-"));
                    let (long, doc) = (LONG.as_str(), concat!($($doc, "\n"),*));
                    let flag = $crate::options::Flag { long, doc, ..outer.clone() };
                    $crate::options::Flag { $($($key: $setting.into(),)*)? ..flag }
                }));)*
                fields
            }
        }
    };
}
pub(crate) use options;

/// Warns, where `is_unused`, that `flag` changes nothing `when` things are as they are.
pub(crate) fn warn_if_unused(is_unused: bool, flag: &str, when: &str) {
    if is_unused {
        log::warn!("{flag} has no effect {when}");
    }
}
