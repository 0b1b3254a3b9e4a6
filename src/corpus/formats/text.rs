//! Untokenized text: plain, or in HTML or Markdown. Here it is only cut into passages.

use std::sync::Arc;

use crate::corpus::decoder::line_ends;
use crate::corpus::item::{Item, Items, Origin, Passage, Setting};
use crate::corpus::options::{InputFormat, InputOptions};
use crate::corpus::reading::{Cutter, Ground, Reading, Readings, Sample, fail_long_line};
use crate::corpus::thresholds::{MIN_LINES, SAMPLE_LINES};
use crate::corpus::wrapper::is_fence;
use crate::error::Result;
use crate::input::{MAX_RECORD_BYTES, Text};
use crate::prose::{Edited, html, markdown};
use crate::segment::{line_break, next_passage};

/// Why a file that begins with these lines is not read, if it is a transcript with marks of its own.
pub(in crate::corpus) fn refusal(lines: &[&str]) -> Option<&'static str> {
    let is_times = |line: &&str| {
        line.split_once(" --> ")
            .is_some_and(|(time, _)| time.contains(':') && !time.contains(char::is_alphabetic))
    };
    let begins = |marks: &[&str]| {
        lines.first().is_some_and(|line| marks.iter().any(|it| line.starts_with(it)))
    };
    if begins(&["WEBVTT", "[Script Info]"]) || lines.iter().take(SAMPLE_LINES).any(is_times) {
        Some("these are subtitles, which are not read; pysubs2 or Subtitle Edit saves their text")
    } else if begins(&["@UTF8", "@Begin"]) {
        Some(
            "this is a CHAT transcript, which is not read; CLAN's `flo` or pylangacq gives its text",
        )
    } else {
        None
    }
}

pub(super) fn probe_plain(sample: &Sample) -> Readings {
    let (options, by_line) = (sample.options.clone(), sample.names(InputFormat::Lines));
    if let Some(name) = options.text_field.as_ref().filter(|_| !sample.lines.is_empty()) {
        return Err(format!(
            "--text-field is `{name}`, but this is not JSON, Parquet, or CSV with that column"
        ));
    }
    let warning = (options.keep_empty && !by_line).then(|| {
        "--keep-empty has no effect on running text; to keep the lines, give --input-format lines".into()
    });
    let setting =
        Setting { by_line, repairs: options.repairs().outside_records(), ..Setting::default() };
    let format = if by_line { InputFormat::Lines } else { InputFormat::Text };
    let reading =
        Reading::new(format, move |text| cutter(text, setting.clone(), options.keep_empty));
    Ok(vec![Reading { warning, ..reading }])
}

pub(super) fn probe_marked_up(sample: &Sample) -> Readings {
    let (text, lines) = (sample.text, &sample.lines);
    let has_any = |marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
    let is_page = text.trim_ascii_start().starts_with('<')
        && (has_any(&["<html", "<HTML", "<!DOCTYPE html", "<!doctype html", "<!DOCTYPE HTML"])
            || InputFormat::of_extension(sample.extension) == Some(InputFormat::Html));
    let has_tags = has_any(&["</p>", "</P>", "</div>", "</li>", "</h1>", "</h2>", "</td>", "<br"]);
    let is_heading =
        |line: &&str| line.starts_with('#') && line.trim_start_matches('#').starts_with(' ');
    let marks = lines
        .iter()
        .filter(|line| is_heading(line) || is_fence(line) || line.contains("](http"))
        .count();
    let html = is_page
        || text.trim_ascii_start().starts_with('<') && text.contains("</")
        || has_tags && lines.len() >= MIN_LINES;
    let kinds = [
        (InputFormat::Html, html, html::prose_of as fn(&str) -> Edited),
        (InputFormat::Markdown, marks > 1, markdown::prose_of),
    ];
    let mut readings = Vec::new();
    for (format, is_likely, prose_of) in
        kinds.into_iter().filter(|_| sample.options.text_field.is_none())
    {
        let is_likely = is_likely || InputFormat::of_extension(sample.extension) == Some(format);
        if sample.names(format) || is_likely && sample.names(InputFormat::Auto) {
            let options = sample.options.clone();
            let reading = Reading::new(format, move |text| marked_up(text, prose_of, &options));
            readings.push(reading.on(if is_page && format == InputFormat::Html {
                Ground::Declaration
            } else {
                Ground::Contents
            }));
        }
    }
    Ok(readings)
}

/// The prose of a marked-up document, and how its passages are read. What is left out is pushed.
pub(super) fn without_markup(
    line: u64,
    source: &str,
    prose_of: fn(&str) -> Edited,
    setting: Setting,
    out: &mut Items,
) -> (Text, Setting) {
    let Edited { text, map, skipped } = prose_of(source);
    skipped.into_iter().for_each(|it| out.push(line, Item::Skipped(it)));
    let origin = Some(Arc::new(Origin { map, line_ends: line_ends(source, 0) }));
    (Text::whole(text), Setting { origin, repairs: setting.repairs.after_markup(), ..setting })
}

fn marked_up(source: Text, prose_of: fn(&str) -> Edited, options: &InputOptions) -> Cutter {
    let (mut source, repairs) = (Some(source), options.repairs());
    Box::new(move |out| {
        let Some(source) = source.take() else { return Ok(false) };
        let (source, setting) =
            (source.into_string(MAX_RECORD_BYTES)?, Setting { repairs, ..Setting::default() });
        let (text, setting) = without_markup(1, &source, prose_of, setting, out);
        push_passages(1, text, setting, false, out).map(|()| false)
    })
}

/// Pushes all the passages of a document that is held whole, and begins on `line`.
pub(in crate::corpus) fn push_passages(
    line: u64,
    text: Text,
    setting: Setting,
    keep_empty: bool,
    out: &mut Items,
) -> Result<()> {
    let (mut cut, first) = (cutter(text, setting, keep_empty), out.queue.len());
    while cut(out)? {}
    out.queue.range_mut(first..).for_each(|(own, _)| *own = line);
    Ok(())
}

pub(super) fn cutter(mut text: Text, setting: Setting, keep_empty: bool) -> Cutter {
    let (setting, mut offset) = (Arc::new(setting), 0);
    Box::new(move |out| {
        let (rest, is_whole) = (text.rest(), text.is_all());
        let (span, end) = if setting.by_line {
            let last = (is_whole && !rest.is_empty()).then_some((rest.len(), rest.len()));
            line_break(rest).or(last).map_or((0..0, 0), |(length, end)| (0..length, end))
        } else {
            let span = next_passage(rest, is_whole);
            (span.clone(), span.end)
        };
        if end == 0 {
            return if is_whole { Ok(false) } else { text.fill().map(|()| true) };
        }
        let start = offset + rest[..span.start].chars().count();
        offset = start + rest[span.start..end].chars().count();
        let body = rest[span.clone()].to_owned();
        text.consume(span.start);
        let line = text.line();
        text.consume(end - span.start);
        if body.len() > MAX_RECORD_BYTES {
            offset += fail_long_line(line, &body, &mut text, out)?;
        } else if !body.trim().is_empty() || setting.by_line && keep_empty {
            out.push(line, Item::Prose(Passage { text: body, start, setting: setting.clone() }));
        }
        Ok(true)
    })
}
