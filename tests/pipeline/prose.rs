//! The prose in marked-up and binary documents, and the repairs to text.

use std::fs;

use treemill::{Parser, ParserOptions};

use crate::accounting::{sentences, tokens};
use crate::support::{BY_WORDS, Scratch, fixture};

const WANTED: [&str; 5] =
    ["The Mill", "It opened in May .", "The café did n't .", "Oak logs", "Ash logs"];

/// What each row of stats.csv points to in `source`.
fn slices(scratch: &Scratch, source: &str) -> Vec<String> {
    let slice = |row: &crate::support::Row| {
        let [start, end] = ["start_char", "end_char"].map(|name| row[name].parse().unwrap());
        source.chars().take(end).skip(start).collect()
    };
    scratch.rows("run/stats.csv").iter().map(slice).collect()
}

#[test]
fn pages_and_markdown_give_their_prose_with_offsets_into_the_source() {
    let page = "<!DOCTYPE html><html><style>p { top: 0 }</style><h1>The Mill</h1>\n\
                <p>It <b>opened</b> in May. The caf&eacute; didn't.<script>go()</script>\n\
                <ul><li>Oak logs<li>Ash logs</ul></html>";
    let notes = "# The Mill\nIt **opened** in May. The [café](http://a.example) didn't.\n\n\
                 ```\ngo()\n```\n- Oak logs\n- Ash logs\n";
    for (source, second) in [(page, "It <b>opened</b> in May."), (notes, "It **opened** in May.")] {
        let scratch = Scratch::with(source);
        scratch.run(&format!("{BY_WORDS} in.txt -o run"));
        assert_eq!(sentences(&scratch), WANTED);
        assert_eq!(slices(&scratch, source)[1], second);
        assert!(scratch.column("run/skipped.csv", "kind").contains(&"code".into()));
    }
    assert_eq!(tokens("It *opened*.", "--input-format markdown"), "It opened .\n");
    assert_eq!(tokens("It <i>opened</i>.", "--input-format html"), "It opened .\n");
}

#[test]
fn binary_documents_have_offsets_into_the_text_that_convert_prints() {
    for extension in ["docx", "odt", "rtf", "epub", "pdf"] {
        let scratch = Scratch::with(fs::read(fixture(&format!("mill.{extension}"))).unwrap());
        scratch.run(&format!("{BY_WORDS} in.txt -o run"));
        let (found, wanted) =
            (sentences(&scratch), &WANTED[..if extension == "pdf" { 3 } else { 5 }]);
        assert!(
            found.join("|").replace("• ", "").ends_with(&wanted.join("|")),
            "{extension}: {found:?}"
        );
        let text = scratch.run("convert in.txt --to text");
        let closed = |all: Vec<String>| all.join("|").replace(' ', "");
        assert_eq!(closed(slices(&scratch, &text)), closed(found), "{extension}");
    }
}

/// A PDF whose pages draw these contents, with a font `/F` and an image `/I`.
fn pdf_of(pages: &[&str]) -> String {
    let stream = |keys: &str, body: &str| {
        format!("<< {keys} /Length {} >>\nstream\n{body}\nendstream", body.len())
    };
    let kids: String = (0..pages.len()).map(|at| format!("{} 0 R ", 5 + 2 * at)).collect();
    let image =
        "/Subtype /Image /Width 1000 /Height 1000 /ColorSpace /DeviceGray /BitsPerComponent 1";
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".into(),
        format!("<< /Type /Pages /Kids [{kids}] /Count {} >>", pages.len()),
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>".into(),
        stream(image, &"U".repeat(125_000)),
    ];
    for page in pages {
        let uses =
            if page.contains("/I") { "/XObject << /I 4 0 R >>" } else { "/Font << /F 3 0 R >>" };
        objects.push(format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources << {uses} >> /Contents {} 0 R >>",
            objects.len() + 2
        ));
        objects.push(stream("", page));
    }
    let (mut file, mut table, size) = ("%PDF-1.4\n".to_owned(), String::new(), objects.len() + 1);
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    format!(
        "{file}xref\n0 {size}\n0000000000 65535 f \n{table}trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n",
        file.len()
    )
}

#[test]
fn a_scanned_page_costs_only_itself() {
    let scan = "600 0 0 800 0 0 cm /I Do";
    let text = "BT /F 12 Tf 14 TL 50 700 Td (The mill opened in May.) Tj T* (It cut oak all summer.) Tj \
                T* (The river froze in the winter.) Tj T* (Then the wheel stood still.) Tj ET";
    let scratch = Scratch::with(pdf_of(&[scan, text]));
    scratch.expect(&format!("{BY_WORDS} in.txt -o run"), 0, "page 1 of 2 needs OCR");
    assert_eq!(sentences(&scratch).len(), 4);
    assert_eq!(scratch.column("run/skipped.csv", "kind"), ["scanned page"]);
    Scratch::with(pdf_of(&[scan, scan])).expect(&format!("{BY_WORDS} in.txt"), 1, "OCR");
}

#[test]
fn subtitles_and_transcripts_are_refused_by_name_or_skipped_in_a_folder() {
    let scratch = Scratch::with("1\n00:00:01,000 --> 00:00:02,000\nThe mill opened.\n");
    scratch.expect(&format!("{BY_WORDS} in.txt"), 1, "subtitles");
    scratch.write("corpus/a.cha", "@Begin\n*CHI:\tmore logs .\n@End\n");
    scratch.expect(&format!("{BY_WORDS} corpus/a.cha"), 1, "CHAT");
    scratch.write("corpus/b.txt", "The mill opened.\n");
    scratch.expect(&format!("{BY_WORDS} corpus -o run"), 0, "a.cha is skipped");
    assert_eq!(scratch.column("run/skipped.csv", "kind"), ["unreadable file"]);
}

#[test]
fn each_repair_acts_on_evidence_and_can_be_named() {
    let cases = [
        (
            "markup",
            "Oak &amp; ash.<br />Elm too.\\nIt's \\\"new\\\".",
            "Oak & ash .\nElm too .\nIt 's \" new \" .\n",
        ),
        ("markup", "If a<b, see C:\\new\\logs.", "If a < b , see C:\\new\\logs .\n"),
        ("hyphens", "The com-\npany is well-\nknown.", "The company is well-known .\n"),
        ("characters", "The ﬁrst saw\u{ad}mill o\u{200b}pened.", "The first sawmill opened .\n"),
        ("markers", "> It _really_ opened\n> in my_town.", "It really opened in my_town .\n"),
    ];
    let closed = |text: &str| text.replace(' ', "");
    for (name, text, wanted) in cases {
        let found = tokens(text, &format!("--input-format text --clean {name}"));
        assert_eq!(closed(&found), closed(wanted), "{found}");
        let kept = tokens(text, "--input-format text");
        assert_eq!(closed(&kept).replace('\n', ""), closed(text).replace('\n', ""));
    }
}

#[test]
fn each_tokens_offsets_give_its_spelling_in_the_source() {
    // Each is a piece of a source, and what is left of it.
    const PIECES: [(&str, &str); 16] = [
        ("mill ", "mill"),
        ("Zoë ", "Zoë"),
        ("😀 ", "😀"),
        ("cut. ", "cut."),
        ("\n\n", ""),
        ("oak\r\n", "oak"),
        ("ﬁne ", "fine"),
        ("caf&eacute; ", "café"),
        ("&amp; ", "&"),
        ("<b>saw</b> ", "saw"),
        ("<br />", ""),
        ("lo\u{ad}gs ", "logs"),
        ("_new_ ", "new"),
        ("\n> ash\n", "ash"),
        ("sawdust saw-\ndust ", "sawdustsawdust"),
        ("\\\"elm\\\" ", "\"elm\""),
    ];
    let mut options = ParserOptions::default();
    options.clean = Some("auto".parse().unwrap());
    options.grammar = Some(crate::common::repository().join("tests/common/words.pcfg"));
    let (parser, mut random) = (Parser::new(&options).unwrap(), fastrand::Rng::with_seed(26));
    let spelling = |source: &str| {
        let pairs = [
            ("ﬁ", "fi"),
            ("&eacute;", "é"),
            ("&amp;", "&"),
            ("\u{ad}", ""),
            ("-\n", ""),
            ("\\", ""),
        ];
        pairs.iter().fold(source.to_owned(), |text, (old, new)| text.replace(old, new))
    };
    for _ in 0..2000 {
        let pieces =
            Vec::from_iter((0..random.usize(..30)).map(|_| random.choice(PIECES).unwrap()));
        let source = String::from_iter(pieces.iter().map(|it| it.0));
        let (characters, mut all, mut end) = (Vec::from_iter(source.chars()), String::new(), 0);
        for sentence in parser.segment(&source) {
            for ((word, _), span) in sentence.tokens().zip(sentence.offsets().unwrap()) {
                assert!(span.start >= end, "{source:?}");
                assert_eq!(
                    spelling(&String::from_iter(&characters[span.clone()])),
                    word,
                    "{source:?}"
                );
                (all, end) = (all + word, span.end);
            }
            let (text, offsets, shifts) = sentence.to_source().unwrap();
            assert_eq!(treemill::Sentence::from_source(text, &offsets, &shifts), Some(sentence));
        }
        assert_eq!(all, String::from_iter(pieces.iter().map(|it| it.1)), "{source:?}");
    }
}
