//! Java's regular expressions, in which Tregex patterns are written, in the syntax of `fancy_regex`.

use fancy_regex::{CompileError, Error, Regex, RegexBuilder};

/// For all the regular expressions of one command, once compiled.
const MAX_COMPILED_BYTES: usize = 128 << 20;
/// So many alternatives become one expression.
const MAX_JOINED: usize = 64;

/// The memory that regular expressions have taken so far.
#[derive(Default)]
pub(in crate::analysis) struct RegexBudget(usize);

impl RegexBudget {
    /// Expressions of which one matches wherever one of `alternatives` does. They are fewer, unless
    /// the alternatives' groups are needed.
    pub(super) fn compile(
        &mut self,
        alternatives: Vec<String>,
        keeps_groups: bool,
    ) -> Result<Vec<Regex>, String> {
        // A back-reference, a named group or a comment would not survive joining.
        let stays_apart = |text: &String| {
            let text = text.trim_start_matches("(?i)").replace("(?:", "");
            let refers_back =
                |escape: &str| escape.starts_with(|it| matches!(it, '1'..='9' | 'k' | 'g'));
            keeps_groups || text.contains("(?") || text.split('\\').skip(1).any(refers_back)
        };
        let (apart, joinable): (Vec<_>, Vec<_>) = alternatives.into_iter().partition(stays_apart);
        let joined = joinable.chunks(MAX_JOINED).map(|some| format!("(?:{})", some.join(")|(?:")));
        apart.into_iter().chain(joined).map(|text| self.compile_one(&text)).collect()
    }

    /// The crate does not tell an expression's size, so it is tried under rising limits.
    fn compile_one(&mut self, text: &str) -> Result<Regex, String> {
        let mut limit = 32 << 10;
        while self.0 + limit <= MAX_COMPILED_BYTES {
            match RegexBuilder::new(text).delegate_size_limit(limit).build() {
                Err(Error::CompileError(error)) if matches!(&*error, CompileError::InnerError(it) if it.size_limit().is_some()) =>
                {
                    limit *= 4;
                }
                built => {
                    self.0 += limit;
                    return built.map_err(|error| format!("faulty regular expression: {error}"));
                }
            }
        }
        Err(format!(
            "the regular expressions are past the limit of {} MiB once compiled; \
             `[a-z]` is far smaller than `\\w`, and a list of words needs none",
            MAX_COMPILED_BYTES >> 20
        ))
    }
}

/// Java's POSIX classes that `fancy_regex` lacks, or reads as something else.
const POSIX_CLASSES: [&str; 6] = ["Punct", "Alnum", "Blank", "Graph", "Print", "XDigit"];

pub(super) fn translate(mut java: &str) -> String {
    let mut out = String::with_capacity(java.len());
    while let Some((before, escape)) = java.split_once('\\') {
        out.push_str(before);
        let mut after = escape.chars();
        let letter = after.next();
        java = after.as_str();
        let class = java.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        match (letter, class.filter(|(name, _)| POSIX_CLASSES.contains(name))) {
            (Some('Q'), _) => {
                let quoted;
                (quoted, java) = java.split_once(r"\E").unwrap_or((java, ""));
                // A `/` is escaped here too, or it would have ended the expression.
                quoted.replace(r"\/", "/").chars().for_each(|it| push_literal(it, &mut out));
            }
            (Some(letter @ ('p' | 'P')), Some((name, rest))) => {
                let negation = if letter == 'P' { "^" } else { "" };
                out += &format!("[[:{negation}{}:]]", name.to_ascii_lowercase());
                java = rest;
            }
            // In Java these are plain characters, not word boundaries.
            (Some(letter @ ('<' | '>')), _) => push_literal(letter, &mut out),
            (letter, _) => out.extend(std::iter::once('\\').chain(letter)),
        }
    }
    out + java
}

/// A hexadecimal escape means the character itself in a class too, and under the `x` flag.
fn push_literal(character: char, out: &mut String) {
    *out += &format!(r"\x{{{:x}}}", u32::from(character));
}
