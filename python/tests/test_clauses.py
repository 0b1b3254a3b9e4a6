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


def test_clauses_need_no_function_tags_and_survive_a_pickle() -> None:
    (result,) = Parser().parse_text("Acme said the mills were bought by Ann last year.")
    for copy in (
        result,
        pickle.loads(pickle.dumps(result)),
        pickle.loads(pickle.dumps(result.tree)),
    ):
        said, bought = copy.clauses()
        assert (said.agent, said.lemma, said.patient) == ("Acme", "say", None)
        assert (bought.agent, bought.lemma, bought.patient) == ("Ann", "buy", "the mills")
        assert (bought.voice, bought.time, bought.governor_position) == ("passive", "last year", 1)
    agent = next(it for it in result.arguments() if it.role == "agent")
    assert (agent.preposition, agent.text, agent.start_char, agent.understood) == (
        "by",
        "Ann",
        35,
        False,
    )


def test_words_and_heads_have_lemmas() -> None:
    result = Parser().parse([("Old", "JJ"), ("mills", "NNS"), ("stood", "VBD")])
    assert result.tree.lemmas == ["old", "mill", "stand"]
    assert [it.head_lemma for it in result.constituents("NP", "VP")] == ["mill", "stand"]
