//! The ways in which a sample may be a table.

use std::cmp::Reverse;

use super::cells::{Separator, Splitter};
use super::documents;
use super::grid::{Grid, separators};
use super::header::{Header, plain};
use super::infer::{
    find_ends, may_be_tokens, of_columns, of_sentences, of_tokens, stands_apart, with_sentences,
};
use super::rows::{BlankLines, Table, Written};
use crate::corpus::formats::conllu::{declared_names, unusual_declaration};
use crate::corpus::formats::markup::{self, Structure};
use crate::corpus::formats::records::{Fields, is_prose};
use crate::corpus::formats::tagged::Tagging;
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{Ground, Reading, Readings, Sample, place_of};
use crate::corpus::thresholds::*;
use crate::corpus::words::separates;

const TAB: Separator = Separator::Byte(b'\t');
const COMMA: Separator = Separator::Byte(b',');

fn reading(format: InputFormat, table: Table, sample: &Sample) -> Reading {
    let (mut table, options) = (find_ends(table, sample), sample.options);
    let names = std::mem::take(&mut table.names);
    let names = if names.is_empty() {
        (1..=table.splitter.width).map(|it| it.to_string()).collect()
    } else {
        names
    };
    let is_record = table.sentences.is_some();
    if let Some(id) =
        options.id_field.as_ref().and_then(|name| place_of(&names, name)).filter(|_| is_record)
    {
        table.keys = vec![id];
    }
    if table.structure.is_none() {
        table.kept = options.keep_fields.iter().map(|name| place_of(&names, name)).collect();
    }
    table.tokens.fields = vec![None; options.keep_fields.len()];
    (table.fields, table.names) =
        (Some(Fields::of_sentences(names.clone(), options)), names.clone());
    let tag = table.tags.first().map(|tag| format!(",tag={}", tag + 1)).unwrap_or_default();
    let details = format!(
        ", {}word={}{tag}",
        if is_record { "a sentence a row, " } else { "" },
        table.word + 1
    );
    let warning = (table.header.is_empty() && table.tags == [0] && options.columns.is_none()).then(|| {
        "the tags come first, so the next column is read as the words; to be sure, put each word before its tag, or give --columns".into()
    });
    let (has_markup, has_documents) = (table.structure.is_some(), !options.keep_fields.is_empty());
    let reading = Reading {
        details,
        warning,
        names,
        has_records: is_record,
        has_documents,
        ..Reading::of_lines(format, table)
    };
    if has_markup { reading.keeping_attributes(sample) } else { reading }
}

/// The readings under a header. One that its names settle is declared.
fn under_header(header: &Header, sample: &Sample) -> Readings {
    let (grid, options) = (&header.grid, sample.options);
    let is_spaced = !matches!(grid.splitter.separator, Separator::Byte(_));
    let text = place_of(&header.names, options.text_field.as_deref().unwrap_or("text"));
    let is_by_name = text.is_some_and(|at| {
        options
            .text_field
            .as_ref()
            .is_none_or(|it| it.parse() != Ok(at + 1) || header.names[at] == *it)
    });
    let is_known =
        header.known() as f64 >= SOME * header.names.len().min(2 * MIN_PROSE_WORDS) as f64;
    let table =
        (header.known() > 0 && !options.names_text()).then(|| header.table(sample)).flatten();
    // Untagged lists beside a text may be anything.
    let has_text = |at: usize| {
        is_prose(&Vec::from_iter(
            grid.rows.iter().map(|row| row.get(at).cloned().unwrap_or_default()),
        ))
    };
    let is_tagged = |table: &Table| {
        !table.tags.is_empty() || grid.tagged_sentences(table.word, sample.grammar).is_some()
    };
    if let Some(table) = table.filter(|it| is_tagged(it) || is_known && !text.is_some_and(has_text))
    {
        return Ok(vec![reading(InputFormat::Csv, table, sample).on(Ground::Declaration)]);
    }
    let is_regular = grid.rows.is_empty() || grid.regularity() >= HALF;
    let has_names = header.names.iter().all(|name| name.split(' ').count() <= MIN_PROSE_WORDS);
    if !is_spaced
        && is_by_name
        && (options.text_field.is_some() || is_regular && (has_names || header.stands_out()))
    {
        let found = documents::reading(grid, Some((header.line, &header.names)), sample)?;
        return Ok(Vec::from_iter(found.map(|it| it.on(Ground::Declaration))));
    }
    if !header.stands_out() && !is_known {
        return Ok(Vec::new());
    }
    by_contents(grid, Some(header), sample)
}

/// The readings that the cells themselves suggest.
fn by_contents(grid: &Grid, header: Option<&Header>, sample: &Sample) -> Readings {
    let (separator, options) = (grid.splitter.separator, sample.options);
    let named = |mut table: Table| {
        header.inspect(|it| {
            (table.header, table.names) = (it.line.trim_ascii().into(), it.names.clone())
        });
        table
    };
    let mut found = Vec::new();
    if let Some(table) = of_tokens(grid, sample).filter(|_| !options.names_text()) {
        let is_plain =
            header.is_none() && matches!(separator, TAB | Separator::Space | Separator::Tuple);
        return Ok(vec![reading(
            if is_plain { InputFormat::Columns } else { InputFormat::Csv },
            named(table),
            sample,
        )]);
    }
    let Separator::Byte(byte) = separator else { return Ok(found) };
    // The sample may end inside its last row.
    let regular = grid.rows.iter().filter(|row| row.len() == grid.splitter.width).count();
    let is_regular = grid.regularity() >= MOST || regular + 1 == grid.rows.len() && regular > 1;
    let rows = grid.rows.len()
        + usize::from(header.is_some() || separator == TAB || options.text_field.is_some());
    let is_cut = separates(byte, sample.lines[0])
        || header.is_some()
        || share(&sample.lines, |it| separates(byte, it)) > HALF;
    if !is_regular || rows < 2 || grid.splitter.width < 2 || !is_cut {
        return Ok(found);
    }
    if let Some(table) = of_sentences(grid, None, sample).filter(|_| !options.names_text()) {
        found.extend(
            stands_apart(grid, &table).then(|| reading(InputFormat::Csv, named(table), sample)),
        );
        return Ok(found);
    }
    // With --input-format text or lines, only a header or --text-field shows a table.
    let is_asked = matches!(options.input_format, InputFormat::Auto | InputFormat::Csv)
        || options.text_field.is_some();
    let is_filled =
        grid.columns().filter(|&it| grid.share(it, |cell| !cell.is_empty()) > HALF).count() > 1;
    if !is_asked || !is_filled {
        return Ok(found);
    }
    let is_sure = header.is_some()
        || separator == TAB && grid.rows.len() >= MIN_LINES && grid.regularity() > NEARLY_ALL;
    match documents::reading(grid, header.map(|it| (it.line, &it.names[..])), sample) {
        Ok(documents) => found.extend(documents),
        Err(cause) if is_sure => return Err(cause),
        Err(_) => {}
    }
    let guessed = found.first().and_then(|it| place_of(&it.names, it.guessed_field.as_ref()?));
    if let Some(word) = guessed.filter(|_| !options.names_text()) {
        let table = with_sentences(
            grid,
            Table::new(grid.splitter, word, Vec::new()),
            Written::Line(Tagging::none()),
        );
        found.push(reading(InputFormat::Csv, named(table), sample));
    }
    Ok(found)
}

/// A table of one column differs from plain lines only in its header and its quotes.
fn one_column(sample: &Sample) -> Readings {
    let (first, options) = (sample.lines[0].trim_ascii(), sample.options);
    // A document may well begin with the heading `Text`.
    if first.trim_matches('"') == options.text_field.as_deref().unwrap_or("text") {
        let grid = Grid::new(sample.text.split_once(first).unwrap_or_default().1, TAB, Some(1));
        let found =
            documents::reading(&grid, Some((first, &[first.trim_matches('"').into()])), sample)?;
        return Ok(Vec::from_iter(found.map(|it| it.on(Ground::Declaration))));
    }
    let splitter = Splitter { separator: COMMA, width: 1 };
    let is_quoted = |line: &&str| {
        line.starts_with('"')
            && matches!(&splitter.split(line)[..], [cell] if cell.len() < line.trim_ascii().len())
    };
    let is_table = sample.lines.iter().any(is_quoted)
        && sample.lines.iter().all(|line| is_quoted(line) || !line.contains([',', '"']));
    let table = (is_table && !options.names_text())
        .then(|| of_sentences(&Grid::new(sample.text, COMMA, Some(1)), None, sample));
    Ok(Vec::from_iter(table.flatten().map(|table| reading(InputFormat::Csv, table, sample))))
}

pub(in crate::corpus) fn probe(sample: &Sample) -> Readings {
    let (mut found, mut shapes, mut fault) = (one_column(sample)?, Vec::new(), None);
    let is_named = sample.names(InputFormat::Columns);
    for separator in
        separators(&sample.lines).into_iter().chain(is_named.then_some(Separator::Space))
    {
        let header = Header::of(sample, separator).filter(|it| it.names.len() > 1);
        let grid = Grid::new(sample.text, separator, None);
        let readings = header.map_or(Ok(Vec::new()), |header| under_header(&header, sample));
        match readings
            .and_then(|it| if it.is_empty() { by_contents(&grid, None, sample) } else { Ok(it) })
        {
            // Rows of tokens between tabs would be rows between spaces too, with their faults hidden.
            Ok(readings) if readings.iter().any(|it| !it.has_records) => return Ok(readings),
            Ok(readings) => found.extend(readings),
            Err(cause) => fault = fault.or(Some(cause)),
        }
        let table = of_columns(&grid);
        let has_gaps =
            separator == TAB && (0..=table.word + 1).any(|column| grid.column(column).is_empty());
        if matches!(separator, TAB | Separator::Space) && !has_gaps && !sample.options.names_text()
        {
            let is_likely =
                may_be_tokens(&grid, &table, sample) || is_named && separator == Separator::Space;
            let is_clear = separator == TAB
                && grid.share(table.word + 1, |it| !it.starts_with(char::is_lowercase)) >= MOST;
            let ground = if is_clear { Ground::Contents } else { Ground::Shape };
            shapes
                .extend(is_likely.then(|| reading(InputFormat::Columns, table, sample).on(ground)));
        }
    }
    match fault {
        Some(cause) if found.is_empty() => Err(cause),
        _ if found.is_empty() && shapes.is_empty() && sample.names(InputFormat::Csv) => {
            Err("no column plainly holds the words; name it with --columns or --text-field".into())
        }
        _ => Ok(found.into_iter().chain(shapes.into_iter().take(1)).collect()),
    }
}

/// CoNLL-U Plus, CoNLL-2012 and vertical files, which have lines that are no rows.
pub(in crate::corpus) fn probe_marked(sample: &Sample) -> Readings {
    if let Some(line) = unusual_declaration(&sample.lines) {
        let table = Table::declared(line).ok_or("global.columns has no FORM; give --columns")?;
        return Ok(vec![Reading::of_lines(InputFormat::Conllu, table).on(Ground::Declaration)]);
    }
    if sample.lines[0].starts_with("#begin document") || sample.names(InputFormat::Conll2012) {
        // Document, part, word number, word, tag, and more.
        let mut table = Table::new(Splitter { separator: Separator::Space, width: 5 }, 3, vec![4]);
        (table.keys, table.number) = (vec![0], Some(2));
        return Ok(vec![Reading::of_lines(InputFormat::Conll2012, table).on(Ground::Frames)]);
    }
    let is_named = sample.names(InputFormat::Vertical);
    let (marks, rows): (Vec<&str>, Vec<&str>) =
        sample.lines.iter().partition(|it| markup::elements(it).is_some());
    if !is_named
        && (sample.names(InputFormat::Conllu)
            || marks.len() < 2 && marks.first() != sample.lines.first())
    {
        return Ok(Vec::new());
    }
    let grids =
        Vec::from_iter(separators(&rows).into_iter().map(|it| Grid::new(sample.text, it, None)));
    let tagged = grids.iter().find_map(|grid| of_tokens(grid, sample));
    let has_structure =
        marks.iter().flat_map(|it| markup::elements(it)).flatten().any(|it| it.is_structure());
    let is_word = |row: &&str| !row.trim_ascii().contains([' ', '<', '_', '/']);
    let is_likely = tagged.is_some()
        || share(&rows, |row| row.trim_ascii().contains('\t')) >= MOST
        || has_structure && share(&rows, is_word) >= NEARLY_ALL;
    let mut table = tagged.unwrap_or_else(|| {
        Table::new(Splitter { separator: Separator::Space, width: 1 }, 0, vec![1])
    });
    (table.structure, table.keys) = (Some(Structure::new(&sample.options.keep_fields)), Vec::new());
    Ok(Vec::from_iter(
        (is_likely || is_named)
            .then(|| reading(InputFormat::Vertical, table, sample).on(Ground::Frames)),
    ))
}

/// The table that `--columns` describes.
pub(in crate::corpus) fn probe_named(sample: &Sample) -> Readings {
    let Some(spec) = &sample.options.columns else { return Ok(Vec::new()) };
    let wanted = || {
        [&spec.word]
            .into_iter()
            .chain(&spec.tag)
            .chain(&spec.id)
            .filter(|it| it.parse::<usize>().is_err())
    };
    let declaration = sample
        .lines
        .iter()
        .take(SAMPLE_RECORDS)
        .find_map(|line| Some((line, declared_names(line)?)));
    let is_header = |header: &Header| match wanted().next() {
        Some(_) => wanted().all(|name| header.names.iter().any(|own| plain(own) == plain(name))),
        None => header.known() > 1 && header.names.iter().any(|name| *name != header.names[0]),
    };
    let rows = Vec::from_iter(
        sample
            .lines
            .iter()
            .copied()
            .filter(|it| !it.starts_with("# ") && markup::elements(it).is_none()),
    );
    let all = || separators(&rows).into_iter().chain([Separator::Space]);
    let header = all()
        .filter_map(|it| Header::of(sample, it))
        .find(is_header)
        .filter(|_| declaration.is_none());
    let names =
        declaration.as_ref().map(|it| &it.1).or(header.as_ref().map(|header| &header.names));
    let place = |column: &String| match column.parse::<usize>() {
        Ok(number) => Ok(number - 1),
        Err(_) => (names.and_then(|own| own.iter().position(|name| plain(name) == plain(column))))
            .ok_or_else(|| format!("no header row has a column `{column}`; see --columns")),
    };
    let (word, tag, id) = (
        place(&spec.word)?,
        spec.tag.as_ref().map(place).transpose()?,
        spec.id.as_ref().map(place).transpose()?,
    );
    let last = word.max(tag.unwrap_or(0)).max(id.unwrap_or(0));
    let grids = all().map(|it| Grid::new(sample.text, it, None));
    // The first that is wide enough, or else the widest.
    let widest = (grids
        .filter(|it| it.regularity() > HALF || it.splitter.separator == Separator::Space))
    .min_by_key(|grid| Reverse(grid.splitter.width.min(last.max(1) + 1)));
    let grid = header.as_ref().map(|it| &it.grid).or(widest.as_ref()).ok_or("no rows")?;
    let Splitter { separator, width } = grid.splitter;
    if width <= last && !grid.rows.is_empty() {
        return Err(format!("--columns names column {}, but the rows have {width}", last + 1));
    }
    let mut table =
        Table::new(Splitter { separator, width: width.max(last + 1) }, word, Vec::from_iter(tag));
    let tagged = grid.tagged_sentences(word, sample.grammar).filter(|_| tag.is_none());
    table.sentences = tagged.or_else(|| grid.sequences(word));
    table.number = (0..word).rfind(|&it| Some(it) != id && grid.counts_up(it));
    let has_markup = rows.len() < sample.lines.len()
        && sample.lines.iter().any(|it| markup::elements(it).is_some());
    table.structure = has_markup.then(|| Structure::new(&sample.options.keep_fields));
    let mut table = header.as_ref().map_or(table.clone(), |header| header.complete(table));
    table.keys = id.map_or(table.keys, |id| vec![id]);
    if table.sentences.is_some() {
        table.blank_lines = BlankLines::MeanNothing;
    }
    Ok(vec![reading(InputFormat::Columns, table, sample)])
}
