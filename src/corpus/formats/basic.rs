//! Telling apart JSON Lines, CoNLL-U, trees, plain columns and sentences on lines.

use super::columns::Columns;
use super::evidence::{Finding, is_unambiguous_tag, line_layout, looks_like_tag, share, tokens_of};
use super::{Layout, conllu, fields};

pub(super) fn is_json(lines: &[&str]) -> bool {
    let opens_object = |line: &&str| {
        let inside = line.trim_ascii().strip_prefix('{').map(str::trim_ascii_start);
        inside.is_some_and(|inside| inside.starts_with('"'))
            && (line.contains("\":") || line.contains("\"tokens\""))
    };
    lines.first().is_some_and(opens_object) || share(lines, opens_object) >= 0.5
}

pub(super) fn is_conll(lines: &[&str]) -> bool {
    let rows: Vec<&str> = lines.iter().copied().filter(|line| !conllu::is_comment(line)).collect();
    if rows.is_empty() {
        return lines
            .iter()
            .any(|line| line.starts_with("# sent_id") || line.starts_with("# newdoc"));
    }
    let is_row = |line: &&str| {
        let row: Vec<_> = line.split_ascii_whitespace().collect();
        let is_table = fields(line).count() >= 5 && line.trim_ascii().contains('\t');
        row.len() >= 5 && conllu::is_row_id(row[0]) && (is_table || row.contains(&"_"))
    };
    share(&rows, is_row) > 0.6
}

pub(super) fn is_trees(lines: &[&str]) -> bool {
    let is_comment = |line: &&str| ["*x*", "#", ";;", "%%"].iter().any(|m| line.starts_with(m));
    let lines: Vec<&str> =
        lines.iter().map(|line| line.trim_ascii()).filter(|line| !is_comment(line)).collect();
    // A label directly after its bracket, as in neither `(/-LRB-`, `( a )`, `f(x)` nor `(see below)`.
    let opens_node = |line: &&str| {
        let is_nested = line.matches('(').count() > 1 || !line.ends_with(')');
        line.split_ascii_whitespace().any(|token| {
            let label = token.trim_start_matches('(');
            let is_label = |first: char| first.is_uppercase() || is_nested && first.is_alphabetic();
            token.starts_with('(') && label.starts_with(is_label) && !label.contains(')')
        })
    };
    // As in `( S ( NP`, which tokenized text hardly has.
    let nests_loosely = |line: &&str| {
        let tokens: Vec<_> = line.split_ascii_whitespace().take(40).collect();
        tokens.windows(4).any(|run| {
            run[0] == "(" && run[2] == "(" && looks_like_tag(run[1]) && looks_like_tag(run[3])
        })
    };
    let is_tagged = share(&tokens_of(&lines), |token| token.contains('/')) > 0.9;
    let closes = |line: &&str| line.ends_with(')') || line.matches('(').count() > 1;
    let is_bracket_token = |line: &str| line.starts_with("(/") || line.starts_with("(_");
    lines.first().is_some_and(|line| line.starts_with('(') && !is_bracket_token(line))
        && share(&lines, |line| line.starts_with(['(', ')']) || line.ends_with(')')) > 0.6
        && (lines.iter().any(opens_node) || share(&lines, nests_loosely) > 0.5)
        && lines.iter().any(closes)
        && !is_tagged
}

fn is_numbered(rows: &[&str]) -> bool {
    let number = |row: &str| fields(row).next()?.parse::<u64>().ok();
    let counts_on = |pair: &&[&str]| match (number(pair[0]), number(pair[1])) {
        (Some(before), Some(after)) => after <= 1 || after - 1 == before,
        _ => false,
    };
    share(&rows.windows(2).collect::<Vec<_>>(), counts_on) > 0.8
        && share(rows, |row| fields(row).count() >= 2) > 0.8
}

/// Which columns hold the word and the tag, should the lines be rows.
pub(super) fn find_columns(rows: &[&str]) -> Columns {
    let word = u8::from(is_numbered(rows));
    // A lemma may come between the two.
    let has_tags = |column| column_share(rows, column, is_unambiguous_tag) >= 0.4;
    let skips_lemma = has_tags(word + 2) && column_share(rows, word + 1, looks_like_tag) < 0.6;
    Columns { word, tag: word + 1 + u8::from(skips_lemma) }
}

fn column_share(rows: &[&str], column: u8, test: fn(&str) -> bool) -> f64 {
    share(rows, |row| fields(row).nth(column.into()).is_some_and(test))
}

/// Decides between one token a line and one sentence a line. Mistaking short sentences for rows
/// would drop words, so that takes good evidence or a warning.
pub(super) fn rows_or_lines(lines: &[&str], rows: &[&str], has_breaks: bool) -> Finding {
    let (by_line, columns) = (line_layout(lines), find_columns(rows));
    let width = |row: &&str| fields(row).count();
    let is_narrow = share(rows, |row| (2..=4).contains(&width(row))) >= 0.7;
    let is_one_word = rows.len() > 3 && has_breaks && share(rows, |row| width(row) == 1) > 0.95;
    let has_tabs = share(rows, |row| row.trim_ascii().contains('\t')) >= 0.7;
    let may_be_tags = column_share(rows, columns.tag, looks_like_tag) >= 0.7;
    let are_tags = column_share(rows, columns.tag, is_unambiguous_tag) >= 0.4
        && column_share(rows, columns.word, is_unambiguous_tag) < 0.5;
    if are_tags && (has_tabs || is_narrow && rows.len() > 1) {
        (Layout::Columns(columns), None)
    } else if by_line.0 != Layout::Tokens && is_one_word {
        let warning = "each line is read as a sentence, but has only one token; \
                     for one token a line, give the word and its tag as two columns";
        (by_line.0, Some(warning))
    } else if by_line.0 != Layout::Tokens {
        by_line
    } else if is_narrow && has_tabs && may_be_tags {
        (Layout::Columns(columns), None)
    } else if is_one_word
        || is_narrow && has_breaks && (has_tabs || may_be_tags || columns.word > 0)
    {
        let warning =
            "read as one token a line; if each line is a sentence, give --input-format tokens";
        (Layout::Columns(columns), Some(warning))
    } else if is_narrow
        && rows.len() > 1
        && (has_tabs
            || may_be_tags
            || has_breaks && share(rows, |row| width(row) == width(&rows[0])) > 0.9)
    {
        let warning = "read as one sentence a line; \
                     if each line is a word and its tag, give --input-format columns";
        (Layout::Tokens, Some(warning))
    } else {
        by_line
    }
}
