"""Trees, their constituents and their other forms."""

import os
import pickle
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import nltk
import pandas
import pytest

import treemill
from support import DOGS
from treemill import Parser, Tree

TEXT = (
    "(ROOT (S (NP (NP (DT The) (NN owner)) (PP (IN of) (NP (DT the) (JJ old) (NN mill))))"
    " (VP (VBZ grinds) (NP (NN rye)))))"
)
TREE = Tree(TEXT)


def test_constituents_have_spans_heads_and_places() -> None:
    assert [found[:8] for found in TREE.constituents("NP")] == [
        ("NP", 0, 6, "The owner of the old mill", "owner", 1, "S", 2),
        ("NP", 0, 2, "The owner", "owner", 1, "NP", 3),
        ("NP", 3, 6, "the old mill", "mill", 5, "PP", 4),
        ("NP", 7, 8, "rye", "rye", 7, "VP", 3),
    ]
    assert " ".join(found.label for found in TREE.constituents()) == "S NP NP PP NP VP NP"
    assert TREE.constituents("PP,VP") == TREE.constituents("PP", "VP")
    assert [found.start for found in Tree("(S (UH Oh) (, ,))").constituents(",")] == [1]
    assert list(pandas.DataFrame(TREE.constituents("PP", "VP"))["head"]) == ["of", "grinds"]


@pytest.mark.parametrize(
    ("options", "starts_and_ends"),
    [
        ({"select": "outermost"}, [(0, 6), (7, 8)]),
        ({"select": "innermost"}, [(0, 2), (3, 6), (7, 8)]),
        ({"min_words": 2, "max_words": 3, "min_confidence": None}, [(0, 2), (3, 6)]),
    ],
)
def test_options_choose_among_matches(options: Any, starts_and_ends: list[tuple[int, int]]) -> None:
    for found in (TREE.constituents("NP", **options), TREE.matches("NP", **options)):
        assert [(each.start, each.end) for each in found] == starts_and_ends


def test_min_confidence_drops_the_less_sure(english: Parser) -> None:
    result = english.parse(["Mills", "of", "of", "turn", "slowly", "rye", "and"])
    confidences = sorted(found.confidence or 0 for found in result.constituents())
    sure = result.constituents(min_confidence=confidences[-1])
    assert 0 < len(sure) < len(confidences)
    assert {found.tree.confidence for found in sure} == {confidences[-1]}


def test_a_pattern_names_nodes() -> None:
    [found] = TREE.matches("NP < JJ=quality")
    assert (found.text, found.pattern) == ("the old mill", "NP < JJ=quality")
    assert (found.named, found.named["quality"].start) == ({"quality": Tree("(JJ old)")}, 4)


def test_a_part_keeps_its_place_in_the_sentence() -> None:
    [found] = TREE.constituents("PP")
    part = found.tree
    assert (part.label, part.start, part.end, part.tags) == ("PP", 2, 6, ["IN", "DT", "JJ", "NN"])
    assert part.constituents("NP") == TREE.constituents("NP")[2:3]
    assert part.parent == TREE.constituents("NP")[0].tree
    preposition = part.children[0]
    assert isinstance(preposition, Tree)
    assert (preposition.children, TREE.parent) == (["of"], None)
    alone = Tree(str(part))
    assert (part, hash(part), part.draw()) == (alone, hash(alone), alone.draw())
    assert Tree("(A (B b) c)") != Tree("(A (B b c))")


def test_edited_head_rules_are_read_again(tmp_path: Path) -> None:
    rules = tmp_path / "heads"
    for edited, (direction, head) in enumerate([("left", "the"), ("right", "mill")]):
        rules.write_text(f"NP {direction}\n")
        os.utime(rules, (edited, edited))
        assert TREE.constituents("NP", head_rules=rules)[2].head == head


def test_faults_raise_specific_errors() -> None:
    with pytest.raises(treemill.PatternError, match="pattern `NP <`, at character"):
        TREE.matches("NP <")
    with pytest.raises(treemill.UsageError, match="not a label"):
        TREE.constituents("NP < PP")
    with pytest.raises(treemill.UsageError, match="at least one pattern"):
        TREE.matches()
    with pytest.raises(TypeError, match="selekt"):
        TREE.constituents(selekt="all")  # type: ignore[call-arg]
    with pytest.raises(treemill.InputError, match="tree:1"):
        Tree("(S (NP")


def test_nltk_gets_the_same_tree_with_the_words_as_given(english: Parser) -> None:
    assert TREE.to_nltk() == nltk.Tree.fromstring(TEXT)
    sentence = [("New York", "NNP"), ("(", "-LRB-"), ("sic", "FW"), (")", "-RRB-")]
    assert english.parse(sentence).tree.to_nltk().pos() == sentence
    assert english.parse([]).tree.to_nltk() == nltk.Tree("", [])


def test_a_notebook_gets_a_drawing_in_which_words_stay_text(english: Parser) -> None:
    result = english.parse([("<script>&", "NN"), *DOGS[1:]])
    assert result._repr_svg_() == result.tree._repr_svg_() == result.tree.to_svg()
    texts = set(ElementTree.fromstring(result._repr_svg_()).itertext())
    assert {"<script>&", "bark", "VBP"} <= texts
    assert ElementTree.fromstring(english.parse([])._repr_svg_()).tag.endswith("svg")


def test_depth_is_no_trouble() -> None:
    deep = Tree("(A " * 50_000 + "a" + ")" * 50_000)
    assert pickle.loads(pickle.dumps(deep)) == deep == eval(repr(deep))
    assert deep.to_nltk().label() == "A"


def test_a_label_finds_its_function_tags_among_others_and_in_any_order() -> None:
    tree = treemill.Tree("(S (NP-SBJ-1 (NNS Otters)) (PP-LOC-PRD (IN in) (NP (NNS weirs))))")
    assert [phrase.functions for phrase in tree.constituents("NP")] == ["SBJ", ""]
    found = tree.constituents("NP-SBJ", "PP-PRD-LOC", "PP-TMP")
    assert [(phrase.text, phrase.functions) for phrase in found] == [
        ("Otters", "SBJ"),
        ("in weirs", "LOC-PRD"),
    ]


def test_a_function_tag_needs_a_parser_that_gives_them() -> None:
    result = treemill.Parser().parse(["Otters", "swim"])
    with pytest.raises(treemill.UsageError, match="function_tags"):
        result.constituents("NP-SBJ")
