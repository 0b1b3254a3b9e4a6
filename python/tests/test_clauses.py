"""Chunks, clauses and lemmas."""

import pickle

from treemill import Chunk, Parser


def test_chunks_have_their_place_in_the_text() -> None:
    (result,) = Parser().parse_text("The old  mill has been sold.")
    assert result.chunks() == [
        Chunk("NP", 0, 3, "The old  mill", "mill", 2, 0, 13),
        Chunk("VP", 3, 6, "has been sold", "sold", 5, 14, 27),
    ]
    assert result.constituents("NP")[0].tree.chunks() == result.chunks()[:1]


def test_a_text_grammars_chunks_are_its_fragments_in_a_pickle_too(tmp_path) -> None:
    (tmp_path / "g.cfg").write_text("S -> GROUP 'x'\nGROUP -> 'a' 'b'\n")
    result = Parser(tmp_path / "g.cfg").parse(["a", "b", "c"])
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert [(chunk.label, chunk.text) for chunk in copy.chunks()] == [("GROUP", "a b")]
