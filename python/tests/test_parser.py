"""One sentence at a time: input, results and errors."""

import math
from pathlib import Path
from typing import Any

import pytest

import treemill
from support import (
    AMBIGUOUS,
    DOGS,
    DOGS_TREE,
    GUM_DEV,
    ROOT,
    SAMPLE,
    SOUP,
    is_cell,
    program,
    program_trees,
    read_csv,
    read_tagged,
)
from treemill import Parser


def grammar(folder: Path, text: str) -> Path:
    path = folder / "grammar.cfg"
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "sentence",
    [
        DOGS,
        tuple(DOGS),
        iter(DOGS),
        [list(pair) for pair in DOGS],
        ["Dogs", "bark", "."],
        [("Dogs", None), "bark", (".", "")],
        [("Dogs", "nns"), ("bark", "vbp"), (".", ".")],
    ],
)
def test_tokens_come_in_many_forms(english: Parser, sentence: Any) -> None:
    result = english.parse(sentence)
    assert result.status == "full"
    assert result.tree.words == ["Dogs", "bark", "."]
    assert result.tree.tags[0] in {"NNS", "NNP", "NNPS"}


@pytest.mark.parametrize("corpus", [SAMPLE, pytest.param(GUM_DEV, marks=pytest.mark.shared)])
def test_results_are_the_programs(english: Parser, corpus: Path, tmp_path: Path) -> None:
    flags = ["--measures", "--extract", "NP,VP", "-o", str(tmp_path)]
    assert program("parse", corpus, *flags).returncode == 0
    results = list(english.parse_many(read_tagged(corpus)))

    trees = (tmp_path / "trees.mrg").read_text(encoding="utf-8").splitlines()
    assert [str(result.tree) for result in results] == trees
    for result, row in zip(results, read_csv(tmp_path / "stats.csv"), strict=True):
        values = result.stats() | result.measures()
        for column in row.keys() - {"sentence", "file", "line", "id", "micros"}:
            assert is_cell(values[column], row[column]), (column, row)
    phrases = [found for result in results for found in result.constituents("NP", "VP")]
    for found, row in zip(phrases, read_csv(tmp_path / "constituents.csv"), strict=True):
        for column in row.keys() - {"sentence", "id", "status"}:
            assert is_cell(getattr(found, column), row[column]), (column, row)


def test_retag_and_max_length_are_the_programs_flags() -> None:
    results = Parser(retag=True, max_length=9).parse_many(read_tagged(SAMPLE))
    trees = [str(result.tree) for result in results]
    assert trees == program_trees(SAMPLE, "--retag", "--max-length", "9")
    assert trees != program_trees(SAMPLE)


@pytest.mark.parametrize("algorithm", ["cky", "earley"])
def test_a_text_grammar_gives_counts_sums_and_k_best_trees(algorithm: Any) -> None:
    parser = Parser(grammar=SOUP, algorithm=algorithm, count_parses=True, inside=True, k_best=5)
    result = parser.parse(AMBIGUOUS)
    common = 0.8**3 * 0.7 * 0.5 * 0.25 * 0.25
    (best, best_log), (second, second_log) = result.k_best
    assert (result.parses, best) == (2, result.tree)
    assert [result.log_prob, best_log, second_log, result.log_inside] == pytest.approx(
        [math.log(common * weight) for weight in (0.3, 0.3, 0.2, 0.5)], abs=1e-5
    )
    assert [found.parent for tree in (best, second) for found in tree.constituents("PP")] == [
        "VP",
        "NP",
    ]


def test_fragments_are_a_list_or_joined_by_commas(tmp_path: Path) -> None:
    grammar = tmp_path / "groups.cfg"
    grammar.write_text("S -> NG VG\nNG -> DT? NNS\nVG -> /VB.*/+")
    for fragments in (["NG", "VG"], "NG,VG"):
        parser = Parser(grammar, fragments=fragments)
        tree = parser.parse([("Dogs", "NNS"), ("bark", "VBP")]).tree
        assert str(tree) == "(PARTIAL (NG (NNS Dogs)) (VG (VBP bark)))"


def test_terminals_start_and_lexicon_reach_the_parser(tmp_path: Path) -> None:
    tags = grammar(tmp_path, "S -> NP 'VBP' '.'\nNP -> 'NNS'")
    assert Parser(tags, terminals="tags").parse(DOGS).status == "full"
    assert Parser(tags).parse(DOGS).status == "full"
    assert Parser(tags, terminals="words").parse(DOGS).status == "partial"
    assert str(Parser(SOUP, start="NP").parse(["soup"]).tree) == "(NP (N soup))"
    (tmp_path / "rules").write_text("1 S N V\n")
    (tmp_path / "words").write_text("Dogs\tN 1\nbark\tV 1\n")
    parser = Parser(tmp_path / "rules", lexicon=tmp_path / "words")
    assert str(parser.parse(["Dogs", "bark"]).tree) == "(S (N Dogs) (V bark))"


def test_counts_have_any_size(tmp_path: Path) -> None:
    catalan = Parser(grammar(tmp_path, "S -> S S | 'a'"), count_parses=True)
    assert catalan.parse(["a"] * 51).parses == math.comb(100, 50) // 51
    endless = Parser(grammar(tmp_path, "S -> T | 'a'\nT -> S"), count_parses=True)
    assert endless.parse(["a"]).parses == math.inf


def test_an_uncovered_sentence_keeps_its_words() -> None:
    result = Parser(SOUP).parse(["cooks", "stir", "rye (coarse)"])
    assert (result.status, result.log_prob, result.unknown_words) == ("partial", None, [2])
    assert result.tree.words == ["cooks", "stir", "rye (coarse)"]
    assert "rye_-LRB-coarse-RRB-" in str(result.tree)


@pytest.mark.parametrize(
    ("sentence", "status", "reason", "tree"),
    [
        ([], "empty", "no tokens", ""),
        (["a", ""], "invalid", "empty word: token 2", "(INVALID)"),
        (
            ["a", "\udcff"],
            "invalid",
            "bad bytes: token 2 has a NUL, or is not Unicode",
            "(INVALID)",
        ),
        (
            [("a", "\udcff")],
            "invalid",
            "bad bytes: token 1 has a NUL, or is not Unicode",
            "(INVALID)",
        ),
        (["a\0"], "invalid", "bad bytes: token 1 has a NUL, or is not Unicode", "(INVALID)"),
        (["a" * 2**20] * 5, "invalid", "too large: over the limit of 4 MiB", "(INVALID)"),
    ],
)
def test_bad_text_costs_only_its_sentence(
    english: Parser, sentence: Any, status: str, reason: str, tree: str
) -> None:
    before, result, after = english.parse_many([DOGS, sentence, DOGS])
    assert (result.status, result.reason, str(result.tree)) == (status, reason, tree)
    assert result == english.parse(sentence)
    assert result.constituents() == result.matches("__") == []
    assert str(before.tree) == str(after.tree) == DOGS_TREE


@pytest.mark.parametrize(
    ("sentence", "message"),
    [
        ("Dogs bark.", "'Dogs bark.' is a plain string"),
        (b"Dogs", r"\(bytes\) is not a sentence"),
        ({"tokens": ["Dogs"]}, r"\(dict\) is not a sentence"),
        ({"Dogs"}, r"\(set\) is not a sentence"),
        (None, "None .* is not a sentence"),
        (["Dogs", 3], r"token 2, 3 \(int\), is neither"),
        ([("Dogs", "NNS", "B-NP")], "token 1"),
        ([("Dogs", 1)], "token 1"),
        ([DOGS], "token 1"),
    ],
)
def test_what_is_not_tokens_is_refused(english: Parser, sentence: Any, message: str) -> None:
    with pytest.raises(treemill.SentenceError, match=message):
        english.parse(sentence)


@pytest.mark.parametrize(
    ("contents", "kind"),
    [
        (None, FileNotFoundError),
        (b"S -> 'a' [0.5\n", treemill.GrammarError),
        ((ROOT / "grammars/english.model").read_bytes()[:999], treemill.ModelError),
    ],
    ids=["missing", "grammar", "model"],
)
def test_a_faulty_file_gives_the_programs_message(
    tmp_path: Path, contents: bytes | None, kind: type[Exception]
) -> None:
    path = tmp_path / "faulty"
    if contents is not None:
        path.write_bytes(contents)
    with pytest.raises(kind) as raised:
        Parser(path)
    assert program("parse", SAMPLE, "-g", path).stderr == f"treemill: {raised.value}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "lr"}, "algorithm: .*`lr`.*`cky` or `earley`"),
        ({"effort": "huge"}, "effort: .*`fast`"),
        ({"max_length": 0}, "^max_length= must be from 1"),
        ({"k_best": -1}, "k_best cannot be -1"),
        ({"k_best": 10**9}, "^k_best= must"),
        ({"grammar": SOUP, "start": "Z"}, "no symbol `Z`"),
    ],
)
def test_senseless_arguments_are_refused(arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(treemill.UsageError, match=message):
        Parser(**arguments)


def test_messages_name_keywords_and_leave_the_users_text_alone(tmp_path: Path) -> None:
    reason = Parser(max_length=2).parse(["Mills", "grind", "rye"]).reason
    assert reason == "too long: 3 tokens, over max_length=2; parsed in 2 pieces"
    reason = Parser(grammar(tmp_path, "S -> 'a'")).parse(["--retag"]).reason
    assert reason == "unknown word: `--retag`, token 1"
    with pytest.raises(treemill.UsageError, match=r"^min_words= is greater than max_words=$"):
        treemill.Tree("").constituents(min_words=3, max_words=2)


def test_the_librarys_warnings_are_pythons() -> None:
    with pytest.warns(UserWarning, match="passes over labels such as `PP-LOC`"):
        treemill.Tree("(VP (VB go) (PP-LOC (IN in)))").matches("VP < PP < VB")


def test_an_odd_grammar_warns(tmp_path: Path) -> None:
    with pytest.warns(treemill.GrammarWarning, match="sum to 0.5"):
        Parser(grammar(tmp_path, "S -> 'a' [0.5]"))


def test_another_tag_set_is_mapped_as_the_program_maps_it(english: treemill.Parser) -> None:
    words = ["The", "logs", "float", "in", "the", "pond", "."]
    claws = ["AT0", "NN2", "VVB", "PRP", "AT0", "NN1", "PUN"]
    penn = ["DT", "NNS", "VBP", "IN", "DT", "NN", "."]
    one, other = (english.parse(list(zip(words, tags, strict=True))) for tags in (claws, penn))
    assert one.tree == other.tree
