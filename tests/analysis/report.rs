//! report.html.

use crate::common::scratch::{BY_WORDS, Row, Scratch};

const MARKUP: &str = "<script>console.error`1`;<&amp;\"";

/// A run with every status, whose words, tags, reasons and names hold markup.
fn reported_run() -> Scratch {
    let full = "the/DT mill/NN cut/VBD logs/NNS\n";
    let long = "zebras/NNS the/DT ".repeat(6);
    let odd = format!("{MARKUP}/<b> =1+1/NN cut/VBD\n\n/<img>\n{long}\n");
    let scratch = Scratch::new();
    scratch.write("a&lt;b.txt", format!("{}{odd}{}", full.repeat(1200), "logs/NNS\n".repeat(7)));
    scratch.run(&format!("{BY_WORDS} a&lt;b.txt --keep-empty -o run"));
    assert_eq!(scratch.run("report run").trim_end().replace('\\', "/"), "run/report.html");
    scratch
}

fn between<'a>(page: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = page.split_once(start).unwrap_or_else(|| panic!("no {start}"));
    rest.split_once(end).unwrap().0
}

/// The text of each cell in each row below the header.
fn table(page: &str, id: &str) -> Vec<Vec<String>> {
    let cells = |row: &str| {
        let cells = row.split("<td").skip(1);
        cells.map(|cell| between(cell, ">", "</td>").replace(',', "")).collect()
    };
    let table = between(page, &format!("<table id=\"{id}\">"), "</table>");
    table.split("<tr>").skip(2).map(cells).collect()
}

fn number(row: &Row, column: &str) -> u64 {
    row[column].parse().unwrap()
}

fn assert_figures_equal_stats(page: &str, rows: &[Row]) {
    let total = |id: &str| between(page, &format!("<dd id=\"{id}\">"), "<").replace(',', "");
    let count =
        |test: &dyn Fn(&Row) -> bool| rows.iter().filter(|row| test(row)).count().to_string();
    let sum = |column: &str, test: &dyn Fn(&Row) -> bool| {
        rows.iter().filter(|row| test(row)).map(|row| number(row, column) as f64).sum::<f64>()
    };
    assert_eq!(total("sentences"), count(&|row| row["status"] != "empty"));
    assert_eq!(total("tokens"), sum("tokens", &|_| true).to_string());
    for status in ["full", "partial", "empty", "invalid"] {
        assert_eq!(total(status), count(&|row| row["status"] == status), "{status}");
    }
    let bands = table(page, "by-length");
    assert_eq!(bands.len(), 2);
    for (band, times) in bands.iter().zip(table(page, "time-by-length")) {
        let (least, most) = band[0].split_once('–').unwrap();
        let lengths = least.parse::<u64>().unwrap()..=most.parse().unwrap();
        let is_in = |row: &Row| lengths.contains(&number(row, "tokens"));
        assert_eq!(band[1], count(&|row| is_in(row) && row["status"] == "full"));
        assert_eq!(band[2], count(&|row| is_in(row) && row["status"] == "partial"));
        let share: f64 = times[1].trim_end_matches('%').parse().unwrap();
        assert!((share - 100.0 * sum("micros", &is_in) / sum("micros", &|_| true)).abs() < 0.051);
    }
    let causes = table(page, "causes");
    assert!(causes.len() >= 2);
    for cause in causes {
        assert_eq!(cause[2], count(&|row| row["reason"].split(": ").next() == Some(&cause[0])));
    }
    for (section, column) in [("slowest", "micros"), ("most-fragmented", "fragments")] {
        let drawn = between(page, &format!("<section id=\"{section}\">"), "</section>");
        let first: usize = between(drawn, "data-sentence=\"", "\"").parse().unwrap();
        let most = rows.iter().map(|row| number(row, column)).max();
        assert_eq!(Some(number(&rows[first - 1], column)), most, "{section}");
        assert_eq!(drawn.matches("\"><svg").count(), 3);
    }
}

#[test]
fn the_page_adds_up_stands_alone_and_keeps_text_as_text() {
    let scratch = reported_run();
    let page = scratch.read("run/report.html");
    assert_figures_equal_stats(&page, &scratch.rows("run/stats.csv"));
    for markup in ["<script", "<b>", "<img", "a&lt;b", "src=", "url(", "href=\"http"] {
        assert!(!page.contains(markup), "{markup}");
    }
    assert!(page.contains("&lt;script&gt;console") && page.contains(">=1+1</text>"));
    let unknown = between(&page, "words that the grammar lacks", "</span>");
    assert!(unknown.ends_with("<code>zebras</code> 6"), "the commonest is first: {unknown}");
}

#[test]
fn blank_lines_are_no_sentences_and_folders_and_control_characters_stay_out() {
    let scratch = Scratch::with("the/DT mill/NN cut/VBD logs/NNS\n\n\nlo\x1b[2Jgs\u{202e}/NNS\n");
    let [input, grammar] = ["in.txt", "words.pcfg"].map(|name| scratch.path(name));
    scratch.command("parse --keep-empty -o run -g").args([grammar, input]).assert().success();
    scratch.run("report run");
    let page = scratch.read("run/report.html");
    let folder = scratch.path("").file_name().unwrap().to_string_lossy().into_owned();
    assert!(page.contains("in.txt") && page.contains("words.pcfg") && !page.contains(&folder));
    assert!(page.contains("Full parses, 50.0%") && !page.contains(['\x1b', '\u{202e}']));
}

#[test]
fn an_empty_run_has_a_report_and_an_unfinished_or_edited_one_has_none() {
    let scratch = Scratch::with("");
    scratch.run(&format!("{BY_WORDS} in.txt -o empty"));
    scratch.run("report empty");
    assert!(scratch.read("empty/report.html").contains("<dd id=\"sentences\">0<"));

    scratch.write("in.txt", "logs/NNS\n/NN\n");
    scratch.expect(&format!("{BY_WORDS} in.txt -o run --strict"), 1, "empty word");
    scratch.expect("report run", 1, "not a finished run");
    scratch.run(&format!("{BY_WORDS} in.txt -o run --resume"));
    scratch.write("run/trees.mrg", "");
    scratch.expect("report run", 1, "trees.mrg:1: it ends here");
}

/// The page as Chromium built it, and the lines of its console.
#[cfg(unix)]
fn open_in_chromium(scratch: &Scratch, name: &str) -> (String, Vec<String>) {
    use std::os::unix::fs::MetadataExt;
    let program = std::env::var_os("TREEMILL_CHROMIUM").unwrap_or("chromium".into());
    let mut chromium = assert_cmd::Command::new(program);
    chromium.args(["--headless", "--disable-gpu", "--dump-dom", "--enable-logging=stderr"]);
    chromium.args(["--disable-background-networking", "--disable-component-update"]);
    chromium.args(["--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    // Its sandbox refuses to start as root.
    chromium.args((scratch.path("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", scratch.path("profile").display()));
    chromium.arg(format!("file://{}", scratch.path(name).display()));
    let opened = chromium.timeout(std::time::Duration::from_secs(120)).assert().success();
    let [page, log] = [&opened.get_output().stdout, &opened.get_output().stderr]
        .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    (page, log.lines().filter(|line| line.contains(":CONSOLE")).map(String::from).collect())
}

#[test]
#[cfg(unix)]
#[ignore = "needs chromium"]
fn chromium_opens_the_page_with_no_error_and_the_same_figures() {
    let scratch = reported_run();
    let (page, console) = open_in_chromium(&scratch, "run/report.html");
    assert!(console.is_empty(), "{console:?}");
    assert_figures_equal_stats(&page, &scratch.rows("run/stats.csv"));
    assert!(page.contains("&lt;script&gt;console.error`1`;&lt;&amp;amp;\""));

    // An error would have been seen: the page's own policy forbids scripts.
    scratch.write("faulty.html", scratch.read("run/report.html") + "<script>1</script>");
    assert!(!open_in_chromium(&scratch, "faulty.html").1.is_empty());
}
