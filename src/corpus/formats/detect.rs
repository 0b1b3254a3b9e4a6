//! Telling how to read a file from its first lines.

use super::basic::{find_columns, is_conll, is_json, is_trees, rows_or_lines};
use super::cut::{ByBlock, ByLine, Cutter, Queue};
use super::evidence::{is_data, is_tokenized, is_unambiguous_tag, separator, share, tokens_of};
use super::hints::{space_hint, tokenizer_hint};
use super::running::Running;
use super::table::Table;
use super::table::header::is_column_name;
use super::values::Values;
use super::wrapper::{MAX_TITLE_LINES, Wrapper};
use super::{InputFormat, Layout, columns, conllu, fields, is_blank, tagged};
use crate::corpus::InputOptions;
use crate::corpus::documents::{Container, is_untokenized, recognise};
use crate::options::Choice;
use crate::tree::is_wrapped_treebank;

/// How much of a file is looked at.
pub(in crate::corpus) const SAMPLE_BYTES: usize = 16 << 10;

/// How a file's sentences are laid out.
enum Syntax {
    Lines(Layout),
    /// A blank line after each.
    Blocks(Layout),
    Table(Box<Table>),
    Running(Box<Running>),
    Values(Values),
    Trees,
    Documents(Container),
}

/// How a file is read.
pub(in crate::corpus) struct Detected {
    pub(in crate::corpus) format: InputFormat,
    syntax: Syntax,
    pub(in crate::corpus) wrapper: Wrapper,
    /// Where the evidence is weak.
    pub(in crate::corpus) warning: Option<&'static str>,
}

impl Detected {
    fn new(format: InputFormat, syntax: Syntax) -> Detected {
        Detected { format, syntax, wrapper: Wrapper::default(), warning: None }
    }

    fn table(format: InputFormat, table: Table, text: &str) -> Detected {
        let warning = table.has_tags_first().then_some(
            "the tags come first, so the next column is read as the words; \
             to be sure, put each word before its tag, or give --columns",
        );
        let syntax = Syntax::Table(Box::new(table.find_ends(text)));
        Detected { warning, ..Detected::new(format, syntax) }
    }

    fn lines(layout: Layout, lines: &[&str]) -> Detected {
        let format =
            if layout == Layout::Tokens { InputFormat::Tokens } else { InputFormat::Tagged };
        let warning = (layout == Layout::Tokens).then(|| tokenizer_hint(&tokens_of(lines)));
        Detected { warning: warning.flatten(), ..Detected::new(format, Syntax::Lines(layout)) }
    }

    pub(in crate::corpus) fn documents(container: Container, options: &InputOptions) -> Detected {
        let by_line = options.input_format == InputFormat::Lines;
        Detected::new(
            if by_line { InputFormat::Lines } else { InputFormat::Text },
            Syntax::Documents(container),
        )
    }

    /// How the file holds its documents, if it is untokenized.
    pub(in crate::corpus) fn container(&self) -> Option<Container> {
        if let Syntax::Documents(container) = self.syntax { Some(container) } else { None }
    }

    /// Whether `sample`, read in this way, has JSON lists of tokens, or mostly tagged sentences.
    fn finds_tokens(&self, sample: &str) -> bool {
        let Some(cutter) = self.cutter(false) else { return true };
        let (queue, is_json) = (
            Queue::of(cutter, sample),
            matches!(self.format, InputFormat::Json | InputFormat::Jsonl),
        );
        let decode = |place: &super::Place| place.layout.decode(queue.text(place), 1).sentence;
        let sentences: Vec<_> = queue.places.iter().map(decode).collect();
        is_json && sentences.iter().any(|it| !it.is_empty())
            || share(&sentences, |it| it.tag_count() > 0) > 0.5
    }

    /// The format's name, and any details.
    pub(in crate::corpus) fn description(&self) -> String {
        let details = match &self.syntax {
            Syntax::Lines(Layout::Tagged { separator }) => {
                format!(", word{}TAG", char::from(*separator))
            }
            Syntax::Blocks(Layout::Columns(at)) => {
                format!(", word={},tag={}", at.word + 1, at.tag + 1)
            }
            Syntax::Table(table) if table.has_sentence_rows() => {
                format!(", a sentence a row, {}", table.columns())
            }
            Syntax::Table(table) => format!(", {}", table.columns()),
            Syntax::Documents(container) => container.description().into(),
            _ => String::new(),
        };
        self.format.name().to_owned() + &details
    }

    /// Trees and documents have no cutter, as they have readers of their own.
    pub(in crate::corpus) fn cutter(&self, keep_empty: bool) -> Option<Box<dyn Cutter>> {
        Some(match &self.syntax {
            Syntax::Lines(layout) => Box::new(ByLine { layout: *layout, keep_empty }),
            Syntax::Blocks(layout) => Box::new(ByBlock::new(*layout)),
            Syntax::Table(table) => table.clone(),
            Syntax::Running(running) => running.clone(),
            Syntax::Values(values) => Box::new(values.clone()),
            Syntax::Trees | Syntax::Documents(_) => return None,
        })
    }

    /// Whether `line`, which comes before the `body` and has no common tag, belongs to the corpus.
    fn accepts(&self, line: &str, is_before_blank: bool, body: &[&str]) -> bool {
        let line = line.trim_matches(' ');
        match &self.syntax {
            _ if is_tokenized(line) => true,
            Syntax::Lines(Layout::Tagged { separator }) => {
                let tagged = |lines: &[&str]| {
                    share(&tokens_of(lines), |token| tagged::split(token, *separator).1.is_some())
                };
                let is_like_title =
                    line.starts_with(|it: char| it.is_uppercase() || "#=-*".contains(it));
                tagged(&[line]) >= 0.5
                    || tagged(body) < 0.95
                    || !(is_like_title || is_column_name(line))
            }
            Syntax::Lines(layout) => *layout == Layout::Tokens,
            Syntax::Blocks(Layout::Columns(at)) => {
                Table::of_columns(body, at.word.into(), at.tag.into())
                    .accepts(line, is_before_blank)
            }
            Syntax::Blocks(_) => {
                conllu::is_comment(line) || line.starts_with(|it: char| it.is_ascii_digit())
            }
            Syntax::Table(table) => table.accepts(line, is_before_blank),
            Syntax::Running(running) => running.accepts(line),
            Syntax::Documents(_) => true,
            Syntax::Values(_) => line.contains(['[', '{']),
            Syntax::Trees => {
                line.starts_with(['*', '#', ';', '%'])
                    || line.contains('(')
                    || !line.contains(char::is_alphabetic)
            }
        }
    }
}

/// How to read the text that begins with `start`, or why the options do not fit it.
pub(in crate::corpus) fn detect(start: &str, options: &InputOptions) -> Result<Detected, String> {
    let mut found = detect_any(start, options)?;
    let is_plain = found.container() == Some(Container::Plain);
    if options.keep_empty && is_plain && found.format == InputFormat::Text {
        found.warning = Some(
            "--keep-empty has no effect on running text; to keep the lines, give --input-format lines",
        );
    } else if options.id_field.is_some() && (is_plain || found.container().is_none()) {
        found.warning.get_or_insert("--id-field has no effect, as the file has no records of text");
    }
    Ok(found)
}

fn detect_any(start: &str, options: &InputOptions) -> Result<Detected, String> {
    use InputFormat::{Auto, Columns, Csv, Json, Jsonl, Lines, Text, Tokens};
    let documents = |(container, title_lines): (Container, usize)| {
        let mut found = Detected::documents(container, options);
        found.wrapper.title_lines = title_lines as u64;
        found.warning = (title_lines > 0)
            .then_some("the lines before the header or first record are skipped, as a title");
        found
    };
    let may_be_records = matches!(options.input_format, Auto | Csv | Json | Jsonl | Lines | Text)
        && options.columns.is_none();
    if options.names_text() && !may_be_records {
        return Err(
            "text and --text-field do not go with --columns or a tokenized --input-format".into()
        );
    }
    let records = if may_be_records { recognise(start, options).transpose() } else { None };
    if options.names_text() {
        return records.unwrap_or(Ok((Container::Plain, 0))).map(documents);
    }
    let tokenized = detect_tokenized(start, options);
    if let Some(records) =
        records.filter(|_| !tokenized.as_ref().is_ok_and(|it| it.finds_tokens(start)))
    {
        return records.map(documents);
    }
    let found = tokenized?;
    let is_bare = found.format == Tokens || found.format == Columns && found.warning.is_some();
    let is_text = options.input_format == Auto && is_bare && is_untokenized(start);
    Ok(if is_text { documents((Container::Plain, 0)) } else { found })
}

fn detect_tokenized(start: &str, options: &InputOptions) -> Result<Detected, String> {
    let blank = start.len() - start.trim_ascii_start().len();
    let end = (0..=start.len().min(blank + SAMPLE_BYTES)).rfind(|&end| start.is_char_boundary(end));
    let sample = &start[..end.unwrap_or(0)];
    let sample =
        sample.rfind('\n').filter(|&end| end >= blank).map_or(sample, |end| &sample[..end]);

    let is_named = options.input_format == InputFormat::Tokens;
    let mut wrapper = if is_named { Wrapper::default() } else { Wrapper::of_fence(sample) };
    let mut text = sample.to_owned();
    wrapper.clone().strip(&mut text);
    let (title, found) = after_title(&text, options)?;
    let mut places = (0..).zip(text.lines()).filter(|(_, line)| !is_blank(line));
    if let Some((place, _)) = places.nth(title).filter(|_| title > 0) {
        wrapper.title_lines = place;
    }
    wrapper.skips_outside &= found.format != InputFormat::Tokens;
    Ok(Detected { wrapper, ..found })
}

fn lines_of(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !is_blank(line)).collect()
}

/// How many lines with text are a title, and how what follows them is read.
fn after_title(text: &str, options: &InputOptions) -> Result<(usize, Detected), String> {
    let (lines, format) = (lines_of(text), options.input_format);
    let offset = |line: &str| line.as_ptr() as usize - text.as_ptr() as usize;
    let from = |place: usize| lines.get(place).map_or("", |line| &text[offset(line)..]);
    let before_data = lines.iter().take(MAX_TITLE_LINES + 1).position(|line| is_data(line));
    if let Some(spec) = &options.columns {
        let (mut title, mut table) = spec.table(&lines)?;
        if !table.has_header()
            && let Some(data) = before_data
        {
            table = spec.table(&lines[data..])?.1;
            title =
                (0..data).rfind(|&it| !table.accepts(lines[it], false)).map_or(0, |last| last + 1);
        }
        return Ok((title, Detected::table(InputFormat::Columns, table, from(title))));
    }
    if matches!(format, InputFormat::Auto | InputFormat::Csv | InputFormat::Columns)
        && let Some((title, table)) = Table::with_header(&lines)
    {
        return Ok((title, Detected::table(InputFormat::Csv, table, from(title))));
    }
    // JSON may hold trees in its strings.
    let is_json = || is_json(&lines) || values(text, &lines).is_some();
    if format == InputFormat::Auto && is_wrapped_treebank(text) && !is_json() {
        return Ok((0, read_as(text, InputFormat::Trees)?));
    }
    let declares = |line: &&str| Table::declared_names(line).is_some();
    if let Some(title) = lines.iter().take(MAX_TITLE_LINES).position(declares) {
        let title =
            if lines[..title].iter().all(|line| conllu::is_comment(line)) { 0 } else { title };
        let format = if format == InputFormat::Auto { InputFormat::Conllu } else { format };
        return Ok((title, read_as(from(title), format)?));
    }
    let may_have_title = !matches!(format, InputFormat::Tokens | InputFormat::Tagged);
    let mut title = 0;
    if let Some(data @ 1..) = before_data.filter(|_| may_have_title) {
        let body = read_as(from(data), format)?;
        let is_title = |&place: &usize| {
            // A spreadsheet's blank row has separators, and a title may be underlined.
            let next = from(place).lines().nth(1).unwrap_or_default().trim_ascii();
            let is_before_blank =
                next.trim_matches([',', ';', '=']).is_empty() || next.starts_with("---");
            !body.accepts(lines[place], is_before_blank, &lines[data..])
        };
        title = (0..data).rfind(is_title).map_or(0, |last| last + 1);
    }
    Ok((title, read_as(from(title), format)?))
}

/// How `text` is read as `format`, or as whichever format it looks like.
fn read_as(text: &str, format: InputFormat) -> Result<Detected, String> {
    let lines = lines_of(text);
    let table = |table: Table| Detected::table(format, table, text);
    let running = |running: Running| Detected::new(format, Syntax::Running(Box::new(running)));
    let found = match format {
        InputFormat::Auto | InputFormat::Text | InputFormat::Lines => Some(guess(text, &lines)),
        InputFormat::Tagged => Some(Detected::lines(
            Layout::Tagged { separator: separator(&tokens_of(&lines)) },
            &lines,
        )),
        InputFormat::Tokens => Some(Detected::lines(Layout::Tokens, &lines)),
        InputFormat::Conllu => Some(conll(&lines)?),
        InputFormat::Columns => Some(columns(text, &lines, None)),
        InputFormat::Jsonl => Some(
            values(text, &lines)
                .filter(|it| matches!(it.syntax, Syntax::Lines(_)))
                .unwrap_or_else(json_lines),
        ),
        InputFormat::Trees => Some(Detected::new(format, Syntax::Trees)),
        InputFormat::Vertical => Table::vertical(&lines, true).map(table),
        InputFormat::Xml => Running::marked_up(&lines, true).map(running),
        InputFormat::Pos => Running::chunks(&lines, true).map(running),
        InputFormat::Conll2012 => {
            Some(Detected::new(format, Syntax::Table(Box::new(Table::conll_2012()))))
        }
        InputFormat::Csv => {
            Table::of_tagged_rows(&lines).or_else(|| Table::of_tokens(&lines)).map(table)
        }
        InputFormat::Json => values(text, &lines).or_else(|| {
            Some(Detected::new(format, Syntax::Values(Values::new(vec![None], Layout::Lists))))
        }),
    };
    let found = found.or_else(|| lines.is_empty().then(|| Detected::lines(Layout::Tokens, &[])));
    found.ok_or_else(|| "no column plainly holds the words; name it with --columns".into())
}

fn json_lines() -> Detected {
    Detected::new(InputFormat::Jsonl, Syntax::Lines(Layout::Jsonl))
}

fn values(text: &str, lines: &[&str]) -> Option<Detected> {
    let values = Values::find(text)?;
    Some(match values.is_one_a_line(lines) {
        true if values.layout == Layout::Jsonl => json_lines(),
        true => Detected::new(InputFormat::Json, Syntax::Lines(values.layout)),
        false => Detected::new(InputFormat::Json, Syntax::Values(values)),
    })
}

fn declaration<'a>(lines: &[&'a str]) -> Option<(&'a str, Vec<String>)> {
    let mut comments = lines.iter().take_while(|line| conllu::is_comment(line));
    comments.find_map(|line| Some((*line, Table::declared_names(line)?)))
}

/// CoNLL-U, with the columns that it declares if they are not the usual ones.
fn conll(lines: &[&str]) -> Result<Detected, String> {
    let is_usual =
        |names: &[String]| names.iter().take(5).eq(["id", "form", "lemma", "upos", "xpos"]);
    let Some((line, _)) = declaration(lines).filter(|(_, names)| !is_usual(names)) else {
        return Ok(Detected::new(InputFormat::Conllu, Syntax::Blocks(Layout::Conllu)));
    };
    let table = Table::declared(line).ok_or("global.columns has no FORM; give --columns")?;
    Ok(Detected::new(InputFormat::Conllu, Syntax::Table(Box::new(table))))
}

/// Whether these numbered rows have their words or tags elsewhere than CoNLL-U has.
fn is_unlike_conll(lines: &[&str]) -> bool {
    let rows: Vec<&str> = lines.iter().copied().filter(|line| !conllu::is_comment(line)).collect();
    let column = |at: usize, test: &dyn Fn(&str) -> bool| {
        share(&rows, |row| fields(row).nth(at).is_some_and(test))
    };
    column(1, &conllu::is_row_id) > 0.9
        || column(2, &|cell| is_unambiguous_tag(cell) && !cell.contains(char::is_lowercase)) > 0.4
        || column(4, &|cell| cell == "O") > 0.5
}

/// A word and its tag a line. The plain reader serves unless the rows need more than it does.
fn columns(text: &str, lines: &[&str], warning: Option<&'static str>) -> Detected {
    let rows: Vec<&str> = lines.iter().copied().filter(|line| !columns::is_comment(line)).collect();
    let places = find_columns(&rows);
    let plain = Layout::Columns(places);
    let inferred = Table::of_tokens(lines);
    let warning = warning.filter(|_| inferred.is_none());
    let table =
        inferred.unwrap_or_else(|| Table::of_columns(&rows, places.word.into(), places.tag.into()));
    let table = Detected::table(InputFormat::Columns, table, text);
    let sentences = |cutter: Box<dyn Cutter>| {
        let queue = Queue::of(cutter, text);
        let decode = |place: &super::Place| place.layout.decode(queue.text(place), 1).sentence;
        queue.places.iter().map(decode).collect::<Vec<_>>()
    };
    let found = match table.cutter(false).map(sentences)
        == Some(sentences(Box::new(ByBlock::new(plain))))
    {
        true if !text.contains("_SP") => Detected::new(InputFormat::Columns, Syntax::Blocks(plain)),
        _ => table,
    };
    Detected { warning: found.warning.or(warning), ..found }
}

fn is_conll_2012(lines: &[&str]) -> bool {
    let rows: Vec<&str> = lines.iter().copied().filter(|line| !line.starts_with('#')).collect();
    let is_row = |row: &&str| {
        let mut cells = fields(row).skip(1);
        cells.by_ref().take(2).all(conllu::is_row_id) && cells.next().is_some()
    };
    lines.first().is_some_and(|line| line.starts_with("#begin document"))
        && (rows.is_empty() || share(&rows, is_row) > 0.8)
}

/// The formats with marks of their own come first, and plain lines last.
fn guess(text: &str, lines: &[&str]) -> Detected {
    let table = |format, table| Detected::table(format, table, text);
    let running = |format, running| Detected::new(format, Syntax::Running(Box::new(running)));
    let named = |format| read_as(text, format).ok();
    let marked = values(text, lines)
        .or_else(|| is_json(lines).then(json_lines))
        .or_else(|| declaration(lines).and_then(|_| named(InputFormat::Conllu)))
        .or_else(|| is_conll_2012(lines).then(|| named(InputFormat::Conll2012))?)
        .or_else(|| is_wrapped_treebank(text).then(|| named(InputFormat::Trees))?)
        .or_else(|| Some(table(InputFormat::Vertical, Table::vertical(lines, false)?)))
        .or_else(|| Some(running(InputFormat::Xml, Running::marked_up(lines, false)?)))
        .or_else(|| Some(table(InputFormat::Csv, Table::of_tagged_rows(lines)?)));
    if let Some(found) = marked {
        return found;
    }
    if is_conll(lines) {
        let other = is_unlike_conll(lines).then(|| Table::of_tokens(lines)).flatten();
        let usual = Detected::new(InputFormat::Conllu, Syntax::Blocks(Layout::Conllu));
        return other.map_or(usual, |other| table(InputFormat::Columns, other));
    }
    let rows: Vec<&str> = lines.iter().copied().filter(|line| !columns::is_comment(line)).collect();
    let has_breaks = lines.len() < text.trim_ascii().lines().count();
    let (layout, warning) = rows_or_lines(lines, &rows, has_breaks);
    let is_tuples = lines.first().is_some_and(|line| line.starts_with("('"));
    if !is_tuples && is_trees(lines) {
        return Detected::new(InputFormat::Trees, Syntax::Trees);
    }
    if let Some(chunks) = Running::chunks(lines, false) {
        return running(InputFormat::Pos, chunks);
    }
    let rows = (layout == Layout::Tokens).then(|| Table::of_tokens(lines)).flatten();
    match (layout, rows) {
        (Layout::Columns(_), _) => columns(text, lines, warning),
        (_, Some(rows)) => table(InputFormat::Columns, rows),
        (_, None) => {
            if let Some(tagged) = Running::tagged(lines, layout, has_breaks) {
                return running(InputFormat::Tagged, tagged);
            }
            let found = Detected::lines(layout, lines);
            Detected { warning: space_hint(lines).or(warning).or(found.warning), ..found }
        }
    }
}
