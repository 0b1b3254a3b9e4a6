//! Words that may identify someone. A model holds their class, and never the words themselves.

use super::SymbolTable;

/// As many as a local telephone number has.
const LONG_NUMBER_DIGITS: usize = 7;
pub(crate) const NUMBER_CLASS: &str = "<number>";

/// The name of the class of an e-mail address, a URL or a word with a long number in it.
pub(crate) fn class_of(word: &str) -> Option<&'static str> {
    let bytes = word.as_bytes();
    let digits = bytes.iter().filter(|byte| byte.is_ascii_digit()).count();
    if digits >= LONG_NUMBER_DIGITS && !bytes.iter().any(u8::is_ascii_alphabetic) {
        return Some(NUMBER_CLASS);
    }
    if digits < LONG_NUMBER_DIGITS && !bytes.iter().any(|byte| matches!(byte, b'.' | b':' | b'@')) {
        return None;
    }
    let word = word.to_ascii_lowercase();
    let is_named = |part: &str| part.contains(char::is_alphanumeric);
    if word.split_once('@').is_some_and(|(user, host)| is_named(user) && is_named(host)) {
        Some("<e-mail>")
    } else if is_url(word.trim_start_matches(|it: char| !it.is_alphanumeric())) {
        Some("<url>")
    } else {
        (digits >= LONG_NUMBER_DIGITS).then_some("<code>")
    }
}

/// It has a scheme, or a host's name: one with a path, a well-known end or a country's after two stops.
fn is_url(word: &str) -> bool {
    // Treebanks write a slash as `\/`, or as `$$`.
    let (host, path) = word.split_at(word.find(['/', '\\', '$']).unwrap_or(word.len()));
    let has_scheme = host.strip_suffix(':').is_some_and(|it| it.len() > 2) && path.len() > 2;
    let is_host = host.trim_end_matches('.').rsplit_once('.').is_some_and(|(name, end)| {
        let is_domain = end.len() >= 2 && end.bytes().all(|byte| byte.is_ascii_alphabetic());
        let has_long_name = name.split('.').any(|part| part.len() > 2);
        matches!(end, "com" | "org" | "net" | "edu" | "gov" | "info" | "io") && !name.is_empty()
            || is_domain && (path.len() > 1 || name.contains('.') && has_long_name)
    });
    has_scheme || is_host || word.starts_with("www.") || word.starts_with("mailto:")
}

/// The number of `word`, or else that of its class.
#[inline]
pub(crate) fn id_or_class(words: &SymbolTable, word: &str) -> Option<u32> {
    words.id(word).or_else(|| words.id(class_of(word)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_long_numbers_have_a_class_and_other_words_have_none() {
        let cases = [
            (Some("<e-mail>"), "ann.lee@mill.example Ann@MILL <tom@mill.example>"),
            (Some("<url>"), r"https://a.example/b http:$$$$a.example$$b http:\/\/a www.mill"),
            (Some("<url>"), "<www.mill> Mill.com mill.example/ann ann.mill.uk"),
            (Some("<number>"), "555-0142 +1(202)555-0142 1,250,000 192.0.2.144"),
            (Some("<code>"), "GB00MILL12345678"),
            (None, "mill U.S. e.g. Ph.D. a.m./p.m. 3.14 1,250 1999 9:30 @ and/or Inc. ... :/ .com"),
        ];
        for (class, words) in cases {
            words.split(' ').for_each(|word| assert_eq!(class_of(word), class, "{word}"));
        }
    }
}
