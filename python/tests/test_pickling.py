"""Pickles, and other processes."""

import itertools
import multiprocessing
import pickle
import shutil
from pathlib import Path
from typing import Any

import pytest

import treemill
from support import AMBIGUOUS, DOGS, DOGS_TREE, FIXTURES, SAMPLE, SOUP, read_tagged, unix_only
from treemill import Parser, Result, Tree


def copied(value: Any) -> Any:
    return pickle.loads(pickle.dumps(value))


def test_a_parser_carries_its_grammar_and_options(tmp_path: Path) -> None:
    path = Path(shutil.copy(SOUP, tmp_path))
    parser = Parser(path, k_best=2, count_parses=True, inside=True)
    path.unlink()
    result = copied(parser).parse(AMBIGUOUS)
    assert result == parser.parse(AMBIGUOUS) != Parser(SOUP).parse(AMBIGUOUS)
    assert (copied(result), copied(result).stats()) == (result, result.stats())


def test_the_english_model_stays_out_of_the_pickle(english: Parser) -> None:
    assert len(pickle.dumps(english)) < 1000
    assert str(copied(english).parse(DOGS).tree) == DOGS_TREE


def test_results_trees_constituents_and_errors_pickle(english: Parser) -> None:
    for result in english.parse_many([*read_tagged(SAMPLE), [], [""], ["a (b)", "c d"]]):
        phrases = result.constituents()
        assert copied(result) == result
        assert copied(result).constituents() == copied(phrases) == phrases
        assert [copied(found.tree).start for found in phrases] == [each.start for each in phrases]
    assert isinstance(copied(treemill.PatternError("bad")), treemill.PatternError)


def test_pickles_of_format_1_load() -> None:
    parser, result = pickle.loads((FIXTURES / "parser-and-result-v1.pickle").read_bytes())
    assert (result.status, result.parses, len(result.k_best)) == ("full", 2, 2)
    assert result.tree == parser.parse(AMBIGUOUS).tree == Parser(SOUP).parse(AMBIGUOUS).tree
    assert parser.parse(AMBIGUOUS).parses == 2


def test_a_damaged_or_newer_pickle_is_refused(english: Parser) -> None:
    state = english.parse(DOGS)._state()
    for length in range(len(state)):
        with pytest.raises(treemill.InputError, match="damaged"):
            Result._restore(state[:length])
    with pytest.raises(treemill.InputError, match="has format 9"):
        Result._restore(b"\x09" + state[1:])


@unix_only
@pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")
def test_parsers_and_results_work_after_a_fork(english: Parser) -> None:
    running = Parser(SOUP).parse_many(itertools.repeat(AMBIGUOUS))
    first, earlier = next(running), english.parse(DOGS)

    def in_child() -> None:
        assert list(english.parse_many([DOGS] * 200)) == [english.parse(DOGS)] * 200
        assert earlier.tree == Tree(DOGS_TREE)
        with pytest.raises(treemill.Error, match="before a fork"):
            list(running)

    child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0
    assert all(result == first for result in itertools.islice(running, 5000))


def test_a_pool_of_new_processes_can_share_a_parser() -> None:
    parser = Parser(SOUP)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(parser.parse, [AMBIGUOUS]) == [parser.parse(AMBIGUOUS)]
