"""The spaCy component, on documents whose tags the tests give."""

import pickle
from pathlib import Path
from typing import Any

import pytest
import spacy
from spacy.tokens import Doc, DocBin

import treemill.spacy
from support import DOGS_TREE, SOUP


def pipeline(**config: Any) -> Any:
    nlp = spacy.blank("en")
    nlp.add_pipe("treemill", config=config)
    return nlp


def two_sentences(nlp: Any) -> Any:
    return Doc(
        nlp.vocab,
        words=["Dogs", "bark", ".", "\n", "The", " ", "wheel", "turns", "."],
        tags=["NNS", "VBP", ".", "_SP", "DT", "_SP", "NN", "VBZ", "."],
        sent_starts=[True, False, False, False, True, False, False, False, False],
    )


def phrases(doc: Any, key: str = "constituents") -> list[tuple[str, int, int, str]]:
    group = doc.spans[key]
    pairs = zip(group, group.attrs["heads"], strict=True)
    return [(span.label_, span.start, span.end, doc[head].text) for span, head in pairs]


def test_constituents_are_spans_over_the_docs_own_tokens() -> None:
    nlp = pipeline(labels=["NP", "VP"])
    doc = nlp(two_sentences(nlp))
    assert phrases(doc) == [
        ("NP", 0, 1, "Dogs"),
        ("VP", 1, 2, "bark"),
        ("NP", 4, 7, "wheel"),
        ("VP", 7, 8, "turns"),
    ]
    assert all(0 < score <= 1 for score in doc.spans["constituents"].attrs["scores"])
    first, second = doc.sents
    assert str(first._.parse.tree) == DOGS_TREE
    assert second._.parse.tree.tags == ["DT", "NN", "VBZ", "."]
    assert doc[6:7]._.parse == second._.parse


def test_the_docs_tags_are_used(english: treemill.Parser) -> None:
    nlp, words = pipeline(), ["Dogs", "bark"]
    assert nlp(Doc(nlp.vocab, words, tags=["NNP", "NN"]))[:]._.parse.tree.tags == ["NNP", "NN"]
    universal = nlp(Doc(nlp.vocab, words, pos=["NOUN", "VERB"]))
    assert universal[:]._.parse == english.parse([("Dogs", "NOUN"), ("bark", "VERB")])


def test_a_stream_may_hold_empty_documents() -> None:
    nlp = pipeline(parser={"grammar": str(SOUP)}, labels=["V"], spans_key="own", threads=1)
    docs = list(nlp.pipe(["cooks stir soup", "", " ", "soup", "spoons stir soup"], batch_size=2))
    stirring = [("V", 1, 2, "stir")]
    assert [phrases(doc, "own") for doc in docs] == [stirring, [], [], [], stirring]
    assert nlp.make_doc("soup")[:]._.parse is None


def test_documents_and_pipelines_can_be_saved(tmp_path: Path) -> None:
    nlp = pipeline(labels=["NP"])
    doc = nlp(two_sentences(nlp))
    stored = DocBin(docs=[doc], store_user_data=True).to_bytes()
    [again] = DocBin(store_user_data=True).from_bytes(stored).get_docs(nlp.vocab)
    assert (phrases(again), again[4:]._.parse) == (phrases(doc), doc[4:]._.parse)
    nlp.to_disk(tmp_path)
    for other in (spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp))):
        assert phrases(other(two_sentences(other))) == phrases(doc)


def test_a_faulty_label_is_refused_when_the_pipe_is_added() -> None:
    with pytest.raises(treemill.UsageError, match="not a label"):
        pipeline(labels=["NP < PP"])
