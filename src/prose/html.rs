//! HTML, as a whole page or as stray tags and entities in a text. `html5gum` reads it.

use std::ops::Range;

use html5gum::{DefaultEmitter, Token, Tokenizer};

use super::edit::{Edited, Editor};
use crate::sentence::Skip;

/// Elements that end a sentence.
const BLOCKS: &str = "address article aside blockquote body button caption center dd details div dl \
    dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hr html label legend li \
    main nav ol option p pre section summary table tbody td tfoot th thead title tr ul";
/// Elements whose text is no prose.
const HIDDEN: &str = "script style svg math template noscript iframe";
const INLINE: &str = "a abbr b big br cite code del em font i img ins kbd link mark meta q s small \
    span strike strong sub sup time tt u wbr";
/// The longest entity, with its `&` and `;`.
const MAX_ENTITY: usize = 33;

fn is_among(names: &str, name: &[u8]) -> bool {
    names.split(' ').any(|it| it.as_bytes() == name)
}

/// The text of a page.
pub(crate) fn prose_of(page: &str) -> Edited {
    let mut editor = Editor::new(page);
    strip(&mut editor, 0..page.len(), true);
    editor.finish()
}

/// Takes the tags and entities out of a text in which `<` and `&` may also stand for themselves.
pub(super) fn strip_from_text(editor: &mut Editor) {
    if memchr::memchr2(b'<', b'&', editor.source.as_bytes()).is_some() {
        strip(editor, 0..editor.source.len(), false);
    }
}

fn tokens(html: &str, is_page: bool) -> impl Iterator<Item = Token<usize>> {
    let mut emitter = DefaultEmitter::new_with_span();
    emitter.naively_switch_states(is_page);
    Tokenizer::new_with_emitter(html, emitter).flatten()
}

/// Unless these bytes are a page, only tags that HTML has are markup, and line ends stay.
pub(super) fn strip(editor: &mut Editor, bytes: Range<usize>, is_page: bool) {
    let (html, base) = (&editor.source[bytes.clone()], bytes.start);
    let mut hidden: Option<(Vec<u8>, usize)> = None;
    for token in tokens(html, is_page) {
        let (span, name, opens, is_sound) = match &token {
            Token::StartTag(tag) => {
                let is_sound = tag.attributes.values().any(|it| !it.is_empty());
                (tag.span, &tag.name[..], !tag.self_closing, is_sound || tag.attributes.is_empty())
            }
            Token::EndTag(tag) => (tag.span, &tag.name[..], false, true),
            Token::Comment(it) => {
                (it.span, &b"meta"[..], false, html[it.span.start..].starts_with("<!--"))
            }
            Token::Doctype(it) => (it.span, &b"html"[..], false, true),
            Token::String(text) if hidden.is_none() => {
                decode_text(editor, base + text.span.start..base + text.span.end, is_page);
                continue;
            }
            _ => continue,
        };
        let bytes = base + span.start..base + span.end;
        let is_code = || name == b"pre" && is_page && !is_prose(&html[span.end..]);
        if let Some((_, start)) = hidden.take_if(|(open, _)| open == name && !opens) {
            editor.skip(Skip::Code, start..bytes.end, "\n\n");
        } else if hidden.is_some() {
            continue;
        } else if opens && (is_among(HIDDEN, name) || is_code()) && has_end(&html[span.end..], name)
        {
            hidden = Some((name.to_vec(), bytes.start));
        } else if is_among(BLOCKS, name) && (is_page || is_sound) {
            editor.skip(Skip::Markup, bytes, "\n\n");
        } else if is_page || is_sound && is_among(INLINE, name) {
            let gap = if is_among(INLINE, name) { "" } else { " " };
            editor.skip(Skip::Markup, bytes, if name == b"br" { "\n" } else { gap });
        }
    }
    hidden.inspect(|&(_, start)| editor.skip(Skip::Code, start..bytes.end, ""));
}

/// Whether the next tag of this name, if it is near, is an end tag. A script must have one.
fn has_end(rest: &str, name: &[u8]) -> bool {
    let is_end = |at: usize| {
        rest.as_bytes()[at + 2..].get(..name.len()).is_some_and(|it| it.eq_ignore_ascii_case(name))
    };
    memchr::memmem::find_iter(rest.as_bytes(), "</").take(10_000).any(is_end)
}

/// Whether preformatted text, up to its first tag, is words and not code.
fn is_prose(rest: &str) -> bool {
    let text = rest.split('<').next().unwrap_or_default();
    let marks = text.matches(['{', '}', '=', '(', '_', '$', '/', '|']).count();
    text.split_whitespace().count() > 20 * (marks + 1)
}

/// Decodes the entities in these bytes. In a page, a line end is only a space.
fn decode_text(editor: &mut Editor, bytes: Range<usize>, is_page: bool) {
    let Some(text) = editor.source.get(bytes.clone()) else { return };
    for at in memchr::memchr3_iter(b'&', b'\n', b'\r', text.as_bytes()) {
        let (start, rest) = (bytes.start + at, &text[at..]);
        if !rest.starts_with('&') {
            is_page.then(|| editor.replace(start..start + 1, " "));
            continue;
        }
        let name = rest[1..]
            .bytes()
            .take(MAX_ENTITY)
            .take_while(|it| it.is_ascii_alphanumeric() || *it == b'#');
        let Some(entity) = rest.get(..name.count() + 2).filter(|it| it.ends_with(';')) else {
            continue;
        };
        let decoded = tokens(entity, false).find_map(|token| match token {
            Token::String(text) => String::from_utf8(text.to_vec()).ok(),
            _ => None,
        });
        // An unknown name may begin with a known one.
        if let Some(decoded) = decoded.filter(|it| it.chars().count() <= 2) {
            editor.skip(Skip::Markup, start..start + entity.len(), &decoded);
        }
    }
}
