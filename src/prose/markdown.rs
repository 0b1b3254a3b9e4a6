//! Markdown, which `pulldown-cmark` reads.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::edit::{Edited, Editor};
use super::html;
use crate::sentence::Skip;

const EXTENSIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_YAML_STYLE_METADATA_BLOCKS);

fn is_inline(tag: TagEnd) -> bool {
    matches!(tag, TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough | TagEnd::Link)
}

/// The text of a document, with a blank line after each heading, paragraph, item and cell.
pub(crate) fn prose_of(markdown: &str) -> Edited {
    let mut editor = Editor::new(markdown);
    // What stands for the markup before the next text.
    let mut gap = "";
    for (event, bytes) in Parser::new_ext(markdown, EXTENSIONS).into_offset_iter() {
        if bytes.end <= editor.done {
            continue;
        }
        match event {
            Event::Text(text) | Event::Code(text) => {
                editor.skip(Skip::Markup, 0..bytes.start, std::mem::take(&mut gap));
                match markdown[bytes.clone()].find(&*text) {
                    Some(at)
                        if !markdown[bytes.clone()].starts_with('&')
                            || bytes.len() == text.len() =>
                    {
                        editor.skip(Skip::Markup, 0..bytes.start + at, "");
                        editor.keep(bytes.start + at + text.len());
                    }
                    _ => editor.skip(Skip::Markup, bytes, &text),
                }
            }
            Event::Start(Tag::CodeBlock(_) | Tag::MetadataBlock(_)) => {
                editor.skip(Skip::Markup, 0..bytes.start, "");
                editor.skip(Skip::Code, bytes, "");
                gap = "\n\n";
            }
            Event::Start(Tag::Image { .. }) => editor.skip(Skip::Markup, 0..bytes.end, ""),
            Event::Start(Tag::HtmlBlock) => {
                editor.skip(Skip::Markup, 0..bytes.start, "\n\n");
                html::strip(&mut editor, bytes.clone(), true);
                editor.keep(bytes.end);
                gap = "\n\n";
            }
            Event::SoftBreak if gap.is_empty() => gap = " ",
            Event::HardBreak => gap = "\n",
            Event::InlineHtml(tag) if tag.starts_with("<br") => gap = "\n",
            Event::Start(tag) if !is_inline(tag.to_end()) => gap = "\n\n",
            Event::End(tag) if !is_inline(tag) && tag != TagEnd::Image => gap = "\n\n",
            _ => {}
        }
    }
    editor.skip(Skip::Markup, 0..markdown.len(), "");
    editor.finish()
}
