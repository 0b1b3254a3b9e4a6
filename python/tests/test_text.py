"""Plain text, and offsets back into it."""

import itertools
import pickle
from pathlib import Path

import pytest

import treemill
from support import DOGS, FIXTURES, SOUP, is_cell, program, read_csv
from treemill import Parser, Result

TEXT = "🌾 Zoë's  “old mill” didn't turn.\r\n\r\nThe river was low, so Dr. Lee\nwaited."


def test_offsets_slice_the_text(english: Parser) -> None:
    results = english.parse_text(TEXT)
    assert [result.text for result in results] == TEXT.split("\r\n\r\n")
    for result in results:
        assert TEXT[result.start_char : result.end_char] == result.text
        assert [TEXT[start:end] for start, end in result.offsets or []] == result.tree.words
        phrases = result.constituents() + result.matches("VP < __=child")
        assert phrases
        for found in phrases:
            assert TEXT[found.start_char : found.end_char] == found.text
            for node in found.named.values():
                assert TEXT[node.start_char : node.end_char] == node.text
    assert english.parse_text("") == english.parse_text(" \n") == []


def test_tokens_have_no_offsets(english: Parser) -> None:
    result = english.parse(DOGS)
    phrase = result.constituents("NP")[0]
    assert (result.start_char, result.offsets, phrase.end_char) == (None, None, None)
    assert (result.text, "start_char" in result.stats()) == ("Dogs bark .", False)


def test_results_are_the_programs(english: Parser, tmp_path: Path) -> None:
    (tmp_path / "in.txt").write_bytes(TEXT.encode())
    flags = ["--input-format", "text", "--extract", "NP", "-o", str(tmp_path / "run")]
    assert program("parse", tmp_path / "in.txt", *flags).returncode == 0
    results = english.parse_text(TEXT)
    for result, row in zip(results, read_csv(tmp_path / "run/stats.csv"), strict=True):
        stats = {name: value for name, value in result.stats().items() if name != "micros"}
        assert {"start_char", "end_char"} <= stats.keys()
        assert all(is_cell(value, row.get(name, "")) for name, value in stats.items())
    phrases = [found for result in results for found in result.constituents("NP")]
    rows = read_csv(tmp_path / "run/constituents.csv")
    assert [str(found.start_char) for found in phrases] == [row["start_char"] for row in rows]


@pytest.mark.parametrize("bad", ["\0", "\ud800"])
def test_bad_text_costs_one_sentence_and_no_offset(english: Parser, bad: str) -> None:
    text = f"It is b{bad}d.\n\nDogs bark."
    first, second = english.parse_text(text)
    assert (first.status, first.start_char, first.end_char) == ("invalid", 0, 10)
    assert (second.status, text[second.start_char :]) == ("full", "Dogs bark.")


@pytest.mark.parametrize("threads", [1, 3, None])
def test_many_documents_keep_their_order(threads: int | None) -> None:
    parser = Parser(SOUP)
    texts = ["Cooks stir soup. " * (700 if at == 5 else at % 4) for at in range(400)]
    expected = [parser.parse_text(text) for text in texts]
    assert list(parser.parse_texts(texts, threads=threads)) == expected
    assert [len(results) for results in expected[:6]] == [0, 1, 2, 3, 0, 700]


def test_an_endless_source_is_read_only_a_little_ahead() -> None:
    counter = itertools.count()
    documents = Parser(SOUP).parse_texts(("Stir soup. " * 50 for _ in counter), threads=2)
    assert next(counter) == 0
    assert len(list(itertools.islice(documents, 50))) == 50
    assert next(counter) < 1000


def test_what_is_not_text_is_refused(english: Parser) -> None:
    with pytest.raises(treemill.SentenceError, match="parse_text"):
        english.parse_texts("Dogs bark.")
    with pytest.raises(treemill.SentenceError, match="is not a string"):
        english.parse_text(["Dogs", "bark"])  # type: ignore[arg-type]
    documents = english.parse_texts(["Dogs bark.", None])  # type: ignore[list-item]
    assert len(next(documents)) == 1
    with pytest.raises(treemill.SentenceError, match="document 2: None"):
        next(documents)


def test_offsets_survive_pickling(english: Parser) -> None:
    result = english.parse_text(TEXT)[1]
    again, phrases = pickle.loads(pickle.dumps((result, result.constituents())))
    assert (again, again.stats()) == (result, result.stats())
    assert [(found.start_char, found.tree.text) for found in phrases] == [
        (found.start_char, found.text) for found in result.constituents()
    ]
    state = result._state()
    for length in range(len(state)):
        with pytest.raises(treemill.InputError, match="damaged"):
            Result._restore(state[:length])


def test_pickles_of_format_2_load() -> None:
    result, tree = pickle.loads((FIXTURES / "text-result-v2.pickle").read_bytes())
    assert (result.start_char, result.text, tree.end_char) == (7, "cooks  stir soup", 23)


def test_repairs_are_asked_for_and_keep_their_offsets(english: Parser) -> None:
    text = "The ﬁrst <b>mill</b> opened."
    assert "ﬁrst" in english.parse_text(text)[0].tree.words
    (result,) = Parser(effort="fast", clean="auto").parse_text(text)
    for one in (result, pickle.loads(pickle.dumps(result))):
        assert one.tree.words == ["The", "first", "mill", "opened", "."]
        assert one.offsets is not None
        assert [text[start:end] for start, end in one.offsets][1:3] == ["ﬁrst", "mill"]
