//! Java's regular expressions, in which Tregex patterns are written, in the syntax of `fancy_regex`.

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
