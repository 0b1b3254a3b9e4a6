//! Each format gives its sentences with no option, whatever is put round it.

use std::io::Cursor;

use super::{InputFormat, InputOptions, audit};

/// Each sentence as `id|word/TAG word/TAG`, or as its fault.
fn read_with(text: &str, options: &InputOptions) -> Vec<String> {
    let sentences = match audit(Box::new(Cursor::new(text.as_bytes().to_vec())), options) {
        Ok(sentences) => sentences,
        Err(error) => return vec![error.to_string()],
    };
    let show = |(_, decoded): (u64, super::Decoded)| {
        let token = |(word, tag): (&str, Option<&str>)| match tag {
            Some(tag) => format!("{word}/{tag}"),
            None => word.to_owned(),
        };
        let tokens: Vec<_> = decoded.sentence.tokens().map(token).collect();
        let id = decoded.id.map(|id| id + "|").unwrap_or_default();
        decoded.fault.unwrap_or(id + &tokens.join(" "))
    };
    sentences.into_iter().map(show).collect()
}

fn read(text: &str) -> Vec<String> {
    read_with(text, &InputOptions::default())
}

fn without_ids(sentences: Vec<String>) -> Vec<String> {
    sentences.iter().map(|it| it.split_once('|').map_or(&**it, |(_, rest)| rest).into()).collect()
}

#[track_caller]
fn check(cases: &[(&str, &[&str])]) {
    let wrong = cases.iter().filter(|(text, expected)| read(text) != *expected);
    let wrong: Vec<_> = wrong.map(|(text, _)| format!("{text}\ngave {:#?}", read(text))).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

const TWO: [&str; 2] = ["The/DT saw/NN is/VBZ dull/JJ ./.", "Well/UH ,/, logs/NNS float/VBP ./."];

/// The sentences of [`TWO`] with a token a row. In `row`, `W` is the word, `T` its tag, `L` a lemma,
/// `N` its number and `S` its sentence's.
fn rows(before: &str, row: &str, between: &str, after: &str) -> String {
    let sentence = |(sentence, text): (usize, &&str)| {
        let token = |(place, token): (usize, &str)| {
            let (word, tag) = token.split_once('/').unwrap();
            let cell = |letter| match letter {
                'W' => word.to_owned(),
                'T' => tag.to_owned(),
                'L' => word.to_lowercase().replace("is", "be"),
                'N' => (place + 1).to_string(),
                'S' => (sentence + 1).to_string(),
                other => other.to_string(),
            };
            row.chars().map(cell).collect::<String>()
        };
        text.split(' ').enumerate().map(token).collect::<String>()
    };
    before.to_owned()
        + &TWO.iter().enumerate().map(sentence).collect::<Vec<_>>().join(between)
        + after
}

fn samples() -> Vec<(InputFormat, String)> {
    use InputFormat::*;
    let [first, second] = TWO;
    let quoted = |text: &str| text.replace("\n,,,", "\n\",\",\",\"");
    vec![
        (Vertical, rows("<doc id=\"d\">\n<s>\n", "W\tT\tL\n<g/>\n", "</s>\n<s>\n", "</s>\n</doc>\n")),
        (Vertical, rows("<text>\n<p>\n", "W\tL\tT\n", "", "</p>\n</text>\n")),
        (Vertical, rows("<s>\n", "N W T\n", "</s><s>\n", "</s>\n")),
        (Xml, rows("<text>\n<s>\n", "W_T ", "\n</s>\n<s>\n", "\n</s>\n</text>\n")),
        (Xml, rows("<s n=\"1\">", "<w c5=\"T\">W </w>", "</s>\n<s n=\"2\">", "</s>\n")),
        (Columns, rows("", "W\tT\tL\n", "", "")),
        (Columns, rows("", "L\tT\tW\n", "\n", "")),
        (Columns, rows("", "T W\n", "\n", "")),
        (Columns, rows("", "S\tW\tT\n", "", "")),
        (Columns, rows("", "N\tW\tT\n", "", "")),
        (Columns, rows("", "7001\tSN\tW\tL\tT\n", "", "")),
        (Columns, rows("", "N\tW\tL\tT\tO\t_\t_\n", "\n", "")),
        (Columns, rows("", "\"W\"\t\"T\"\n", "\n", "")),
        (Columns, rows("", "('W', 'T')\n", "\n", "")),
        (Columns, rows("word tag\n", "W T\n", "\n", "")),
        (Csv, rows("", "W,T\n", "\n", "")),
        (Csv, quoted(&rows("Word,POS\n", "W,T\n", ",\n", ""))),
        (Csv, rows("Tag;Token;Sentence #\n", "T;W;S\n", "", "")),
        (Csv, rows("\ttext\tpos_\ttag_\n", "SN\tW\tNOUN\tT\n", "", "")),
        (Csv, rows("\"token\",\"pos\"\n", "\"N\",\"W\",\"T\"\n", "\n", "")),
        (Csv, rows("| word | tag |\n|---|---|\n", "| W | T |\n", "", "")),
        (Csv, format!("id,tagged\na,{first}\nb,\"{second}\"\n")),
        (Csv, format!("id,tagged,year\na,{first},1\nb,{second},2\n")),
        (Csv, format!("a\t{first}\nb\t{second}\n")),
        (Csv, format!("Nr;Satz\n1;{first}\n2;{second}\n")),
        (Csv, format!("tagged\n{first}\n\"{second}\"\n")),
        (Csv, "tokens\ttags\nThe saw is dull .\tDT NN VBZ JJ .\nWell , logs float .\tUH , NNS VBP .\n".into()),
        (Csv, rows(",text,pairs\n0,\"A \"\"saw\"\",\nso.\",\"[", "('W', 'T'), ", "]\"\n1,B,\"[", "]\"\n")),
        (Csv, "key,sentence,marks,pos_seq\na,The saw is dull .,\"[0, 1]\",\"['DT', 'NN', 'VBZ', 'JJ', '.']\"\n\
               b,\"Well , logs float .\",[],\"['UH', ',', 'NNS', 'VBP', '.']\"\n".into()),
        (Conllu, rows("# global.columns = XPOS ID FORM\n", "T\tN\tW\n", "\n", "")),
        (Conll2012, rows("#begin document (a/b); part 000\n", "a/b  0  N  W  T  *  -\n", "\n", "\n#end document\n")),
        (Pos, "======\n\n[ The/DT saw/NN|VBD ]\nis/VBZ dull/JJ ./. Well/UH ,/,\n[ logs/NNS ]\n\n[ float/VBP ]\n./.\n".into()),
        (Json, rows("[", "('W', 'T'), ", "]\n[", "]\n")),
        (Json, rows("tagged = [[", "(u'W', u'T'),\n  ", "],\n [", "]]\n")),
        (Json, rows("[[", "[\"W\",\"T\"],", "],[", "]]")),
        (Json, rows("{\"meta\": [{\"a\": [1]}],\n\"sentences\": [{\"tokens\": [", "{\"word\": \"W\", \"pos\": \"T\"},\n", "]}, {\"tokens\": [", "]}]}")),
        (Json, "[{\"tokens\": [\"The\", \"saw\", \"is\", \"dull\", \".\"],\n\"tags\": [\"DT\", \"NN\", \"VBZ\", \"JJ\", \".\"]},\n\
                {\"tags\": [\"UH\", \",\", \"NNS\", \"VBP\", \".\"], \"tokens\": [\"Well\", \",\", \"logs\", \"float\", \".\"]}]".into()),
        (Jsonl, rows("{'words': [", "('W', 'T'), ", "]}\n{'words': [", "]}\n")),
        (Columns, rows("", "W\tT\n", "\n", "")),
        (Conllu, rows("", "N\tW\tL\t_\tT\t_\t_\t_\t_\t_\n", "\n", "")),
        (Trees, rows("(S ", "(T W) ", ")\n(S ", ")\n")),
        (Auto, format!("{first}\n{second}\n")),
        (Auto, rows("", "W/T/L ", "\n", "\n")),
        (Auto, rows("", "W_L_T ", "\n", "\n")),
        (Auto, rows("", "W|T ", "\n", "\n")),
        (Auto, rows("", "W_T\n", "", "")),
        (Auto, rows("", "W/T\n", "\n", "")),
    ]
}

#[test]
fn each_format_is_read_with_its_name_or_without_and_in_any_wrapper() {
    let mut wrong = Vec::new();
    for (input_format, text) in samples() {
        let named = InputOptions { input_format, ..InputOptions::default() };
        let forms = [
            text.clone(),
            format!("Sawmill corpus\n\n{text}"),
            format!("# Exported: 2020/05/01\n# Source: the mill\n{text}"),
            format!("Here it is:\n\n```text\n{text}\n```\n\nIs that all, then?\n"),
            format!("\x1b[1;32m\x1b[0m{}", text.replace("saw", "\x1b[31m\x1b[Ksaw\x1b[m\x1b[K")),
            format!("\n \n{}\n\n", text.replace('\n', " \r\n")),
        ];
        for (form, options) in forms.iter().flat_map(|it| {
            [(it, &named), (it, &Default::default())].map(|(it, options)| (it, options.clone()))
        }) {
            let found = without_ids(read_with(form, &options));
            wrong.extend(
                (found != TWO)
                    .then(|| format!("{form}\nas {:?} gave {found:#?}", options.input_format)),
            );
        }
    }
    assert!(wrong.is_empty(), "{} wrong: {}", wrong.len(), wrong.join("\n\n"));
}

#[test]
fn markup_gives_ids_and_ends_but_no_words() {
    check(&[
        (
            "<?xml version=\"1.0\"?>\n<doc title=\"a > b\" id=d1>\n<!-- a\nnote -->\n<year>1900</year>\n<head>\nMills\tNNS\n</head>\n\
             <s id='s1'>\n&lt;\tSYM\n<\tSYM\n\n<name>\n<b>\tNN\n</name>\nR&D\tNN\n.\t.\n\"\t''\n</s>\n<s n=\"2\">\nGo\tVB\n</s>\n</doc>\n",
            &["d1|Mills/NNS", "s1|</SYM </SYM <b>/NN R&D/NN ./. \"/''", "d1:2|Go/VB"],
        ),
        (
            "<p>\nLogs\nfloat\n<g/>\n.\nOak\nsinks\n</p>\n<p>\nYes\n</p>\n",
            &["Logs float .", "Oak sinks", "Yes"],
        ),
        ("<s> logs float </s>\n<s> oak sinks </s>\n", &["logs float", "oak sinks"]),
        (
            "<bncDoc xml:id=\"A\"><teiHeader><title>About it</title></teiHeader>\n\
             <s n=\"1\"><w c5=\"VDB\">Do</w><w c5=\"XX0\">n't</w><c c5=\"PUN\">!</c></s></bncDoc>\n",
            &["A:1|Do/VDB n't/XX0 !/PUN"],
        ),
    ]);
}

#[test]
fn with_no_blank_lines_a_sentence_ends_after_its_closing_quotes() {
    let rows = |text: &str| text.replace('/', "\t").replace(' ', "\n");
    let sentences = [
        "``/`` Why/WRB ?/SENT ''/'' she/PP asked/VVD ./SENT",
        "``/`` Go/VV !/SENT !/SENT ''/''",
        "(/( He/PP went/VVD ./SENT )/)",
        "No/UH",
    ];
    assert_eq!(read(&rows(&sentences.join(" "))), sentences);
    let line = "So/RB that/IN/that ends/VVZ ./SENT";
    assert_eq!(read(&format!("{line} {line}")), [line; 2]);
    let line =
        "The/DT old/JJ saw/NN that/WDT cut/VBD the/DT logs/NNS was/VBD left/VBN\nout/RP ./.\n";
    assert_eq!(read(&line.repeat(3)), [line.replace('\n', " ").trim(); 3]);
    let coca = "@@4001\t\t\nLogs\tlog\tnn2\n,\t\ty\nsure\tsure\trr\n.\t.\ty\nOak\toak\tnn1\n<p>\t\tnull\nIt\tit\tpph1\n";
    assert_eq!(read(coca), ["4001|Logs/nn2 ,/y sure/rr ./y", "4001|Oak/nn1", "4001|It/pph1"]);
}

#[test]
fn a_closing_quote_or_bracket_after_a_blank_line_stays_in_its_sentence() {
    check(&[(
        "=====\n\n``/`` Go/VB ./.\n\n''/''\n\n[ Logs/NNS ]\n(/( ``/`` why/WRB ?/.\n\n''/''\n\n)/) float/VBP ./.\n\n\
         \"/`` Stay/VB ./.\n",
        &[
            "``/`` Go/VB ./. ''/''",
            "Logs/NNS (/( ``/`` why/WRB ?/. ''/'' )/) float/VBP ./.",
            "\"/`` Stay/VB ./.",
        ],
    )]);
}

#[test]
fn rows_that_blank_lines_separate_are_kept_whole() {
    check(&[
        ("Oh\tUH\n!\t.\nLogs\tNNS\n?\t.\nYes\tUH\n\n", &["Oh/UH !/. Logs/NNS ?/. Yes/UH"]),
        ("At IN O\n( ( O\nthe DT O\nmill NN O\n", &["At/IN (/( the/DT mill/NN"]),
        (
            "der\tart\nHund\tnn\nbellt\tvvfin\n\nJa\titj\nHund\tnn\n",
            &["der/art Hund/nn bellt/vvfin", "Ja/itj Hund/nn"],
        ),
        ("Values\t\t\nThe\tDT\tthe\nmill\tNN\tmill\n", &["The/DT mill/NN"]),
    ]);
}

#[test]
fn white_space_is_no_token_and_no_part_of_one() {
    let expected: &[&str] = &["The/DT saw/NN broke/VBD ./.", "Logs/NNS float/VBP"];
    check(&[
        (
            "The\tDT\n \t_SP\nsaw\tNN\n\n\t_SP\nbroke\tVBD\n.\t.\n\n\n\t_SP\nLogs\tNNS\nfloat\tVBP\n",
            expected,
        ),
        (
            "1\tThe\tDT\n2\t\\n\t_SP\n3\tsaw\tNN\n4\t\n\t_SP\n5\tbroke\tVBD\n6\t.\t.\n\n1\tLogs\tNNS\n2\tfloat\tVBP\n",
            expected,
        ),
        (
            "token,tag\nThe,DT\n\"\n\n\",_SP\nsaw,NN\n ,_SP\nbroke,VBD\n.,.\n\nLogs,NNS\nfloat,VBP\n",
            expected,
        ),
        ("The/DT  /_SP saw\u{a0}/NN broke/VBD ./.\nLogs/NNS float/VBP\n", expected),
        (
            "[('The', 'DT'), ('\\n', '_SP'), (' saw', 'NN '), ('broke', 'VBD'), ('.', '.')]\n[('Logs', 'NNS'), ('float', 'VBP')]",
            expected,
        ),
        ("{\"tokens\": [\"a\", \" \", \"b\\u00a0c\", \"d\\u2009\"]}", &["a b\u{a0}c d\u{2009}"]),
        ("{\"tokens\": [\"saw\"], \"tags\": [\"_SP\"]}", &["saw/_SP"]),
    ]);
}

#[test]
fn quotes_and_escapes_are_undone_only_where_they_were_done() {
    check(&[
        (
            "word\ttag\tlemma\n\"\t``\t\"\nGo\tVB\tgo\n\"\"\"\"\t''\tx\n#\tNN\t#\n",
            &["\"/`` Go/VB \"/'' #/NN"],
        ),
        (
            "word,tag\n\",``\nlogs,NNS\n,,,\n\"1,000\",CD\n\"\"\"\",''\n",
            &["\"/`` logs/NNS ,/, 1,000/CD \"/''"],
        ),
        (
            "a\t\"/`` Go/VB \"/''\nb\t\"/`` Logs/NNS float/VBP\n",
            &["a|\"/`` Go/VB \"/''", "b|\"/`` Logs/NNS float/VBP"],
        ),
        (
            r#"[("n't", 'RB'), ('\'"', 'SYM'), ('caf\xe9', 'NN'), (b'caf\xc3\xa9', 'NN'), ('\ud83c\udf32]', None)]"#,
            &["n't/RB '\"/SYM café/NN café/NN 🌲]"],
        ),
        ("[ 1\\/2/CD a\\/b/NN ]\nfell/^VBD^VBN [/( ./.\n", &["1\\/2/CD a\\/b/NN fell/VBD [/( ./."]),
    ]);
}

#[test]
fn ids_come_from_the_columns_that_have_them() {
    check(&[
        (
            "Sentence #,Word,POS,Tag\ns1,Oak,NNP,B-geo\n,sinks,VBZ,O\ns2,Go,VB,O\n,on,RP,O\n",
            &["s1|Oak/NNP sinks/VBZ", "s2|Go/VB on/RP"],
        ),
        (
            "doc_id,sentence_id,token\na,1,Oak\na,1,sinks\nb,1,Go\nb,1,on\nb,2,Do\n",
            &["a:1|Oak sinks", "b:1|Go on", "b:2|Do"],
        ),
        ("text,tokens,id\nOak sinks.,\"['Oak', 'sinks', '.']\",7\n,,8\n", &["7|Oak sinks .", "8|"]),
        (
            "# global.columns = ID LEMMA FORM UPOS\n# sent_id = x\n# a note\n1-2\t_\tIt's\t_\n1\tit\tIt\tPRON\n2\tbe\t's\t_\n\n1\tgo\tGo\tVERB\n\n\
             # global.columns = FORM XPOS\n#\tNN\n",
            &["x|It/PRON 's", "Go/VERB", "#/NN"],
        ),
    ]);
}

#[test]
fn a_broken_row_or_list_costs_only_its_sentence() {
    check(&[
        (
            "word,tag\nOak,NN\n\n1,000,CD\n\nlogs,NNS\nfloat,VBP\n",
            &["Oak/NN", "bad row: line 4 has 3 cells, for 2 columns", "logs/NNS float/VBP"],
        ),
        (
            "#begin document\nd 0 0 Oak NN\nd\u{a0}0\u{a0}1\u{a0}sinks VBZ\n\nd 0 0 Go VB\nd 0 1 on RP\nd 0 2 now RB\nd 0 3 ! .\nd 0 4 ! .\n",
            &[
                "d|Oak/NN",
                "bad row: line 3 has 2 cells, for 5 columns; a no-break space does not separate them",
                "d|Go/VB on/RP now/RB !/. !/.",
            ],
        ),
        (
            "id,tagged\na,Oak/NN sinks/VBZ\nb,\"Go/VB on/RP\n",
            &["a|Oak/NN sinks/VBZ", "b|\"Go/VB on/RP"],
        ),
        (
            "[('Oak', 'NN')]\n[('Go', 'VB'), ('on\n[('Do', 'VB')]\n",
            &["Oak/NN", "bad list: a string has no closing quote", "Do/VB"],
        ),
        (
            "[[('Oak', 'NN')],\n [('Go', 'VB'), ...],\n [('Do', 'VB'),",
            &[
                "Oak/NN",
                "bad list: token 2 has no word in quotes",
                "bad list: the file ends before the closing bracket",
            ],
        ),
    ]);
}

#[test]
fn text_that_resembles_a_format_is_still_text() {
    let texts = [
        "[ \"sic\" ] he said\nSo be it",
        "Words , words\nSay , what",
        "the word tag is here\nthe cat sat on it",
        "< 3 is love\n<unk> sat down\n<unk> stood up",
        "a/b/NN c/d/NN e/f/VBD\n3/4/CD 1/2/CD",
        "[ Laughter ]\nThank you .",
        "1,000/CD logs/NNS\n2,000/CD saws/NNS",
        "Logs float .\nThe/DT saw/NN\nOak/NN sinks/VBZ",
        "\"/`` Go/VB \"/''\nLogs/NNS float/VBP",
        "The DT saw NN is VBZ\nA DT log NN sank VBD",
    ];
    for text in texts {
        assert_eq!(read(text), text.lines().collect::<Vec<_>>());
    }
}

#[test]
fn a_list_inside_a_record_is_a_sentence_only_if_it_shows_that() {
    let records =
        "{\"a\": [{\"spans\": [{\"text\": \"Oak\"}]}], \"names\": [[\"Oak\", \"Ash\"]]}\n";
    assert!(read(records)[0].starts_with("bad JSON: missing field `tokens`"));
    assert_eq!(
        read("{\"n\": 1, \"pos\": [[\"Oak\", \"NN\"], [\"sinks\", \"VBZ\"]]}"),
        ["Oak/NN sinks/VBZ"]
    );
}

#[test]
fn the_user_can_name_the_columns() {
    let with = |columns: &str, text: &str| {
        read_with(
            text,
            &InputOptions { columns: Some(columns.parse().unwrap()), ..Default::default() },
        )
    };
    let table = "a;x;Hund;N1\na;y;bellt;V1\nb;z;Ja;P1\n";
    assert_eq!(with("word=3,tag=4,id=1", table), ["a|Hund/N1 bellt/V1", "b|Ja/P1"]);
    assert_eq!(
        with("tag=Art, word=wort", &format!("Titel\nS;L;Wort;Art\n{table}")),
        ["Hund/N1 bellt/V1 Ja/P1"]
    );
    assert_eq!(with("word=2", &table.replace(';', "  ")), ["x y z"]);
    assert_eq!(with("word=2,tag=1", "word\ttag\nHund\tN1\n"), ["N1/Hund"]);
    assert_eq!(
        with("word=2,tag=4", "# sent_id = s\n1-2\tzum\t_\t_\n1\tzu\tzu\tADP\n2\tdem\tder\tDET\n"),
        ["s|zu/ADP dem/DET"]
    );
    assert_eq!(with("word=2", "7\tOak sinks .\n8\tGo on\n"), ["Oak sinks .", "Go on"]);
    assert_eq!(with("word=5", table), ["corpus: --columns names column 5, but the rows have 4"]);
    assert!(with("word=Wort", table)[0].contains("no header row has a column `Wort`"));
    for bad in ["", "word", "tag=2", "word=0", "word=1,tag=1", "word=1,word=2", "lemma=2"] {
        assert!(bad.parse::<super::columns::ColumnSpec>().is_err(), "{bad}");
    }
}
