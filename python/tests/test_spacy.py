"""The spaCy component, on documents whose tags the tests give."""

import pickle
import warnings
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


def test_results_follow_their_sentences_when_documents_are_cut_and_joined() -> None:
    nlp = pipeline(labels=["NP"])
    nlp.add_pipe("sentencizer", first=True)
    # Sentences of one length, so that an entry which is out of place fits another.
    doc = nlp("Dogs bark. Cats purr. Cows moo!!")
    expected = {sentence.text: sentence._.parse for sentence in doc.sents}
    parts = [sentence.as_doc(copy_user_data=True) for sentence in doc.sents]
    assert [part[:]._.parse for part in parts] == list(expected.values())
    assert doc[1:3].as_doc(copy_user_data=True)[:]._.parse is None

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        joined = Doc.from_docs([parts[2], parts[0], nlp.make_doc("Owls hoot."), parts[1]])
    found = [joined[start : start + 1]._.parse for start in (0, 5, 7, 10)]
    assert found == [expected["Cows moo!!"], expected["Dogs bark."], None, expected["Cats purr."]]
    treemill.spacy.add_spans(joined, ["NP"])
    assert phrases(joined)[-2:] == [("NP", 4, 5, "Dogs"), ("NP", 10, 11, "Cats")]


def test_results_outlive_merged_tokens_but_their_spans_cannot_be_set_again() -> None:
    nlp = pipeline()
    doc = nlp(two_sentences(nlp))
    expected = doc[4:]._.parse
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[0:2])
    assert doc[3:]._.parse == expected
    with pytest.raises(treemill.UsageError, match="have changed"):
        treemill.spacy.add_spans(doc)


def test_results_as_the_first_release_stored_them_are_read(english: treemill.Parser) -> None:
    doc = spacy.blank("en")("Dogs bark. Cats purr.")
    results = [english.parse([word.text for word in part]) for part in (doc[:3], doc[3:])]
    doc.user_data["treemill.starts"] = [0, 11]
    doc.user_data["treemill.results"] = [result._state() for result in results]
    assert [doc[1:]._.parse, doc[4:]._.parse] == results
    assert doc[3:].as_doc(copy_user_data=True)[:]._.parse is None


def test_a_faulty_label_is_refused_when_the_pipe_is_added() -> None:
    with pytest.raises(treemill.UsageError, match="not a label"):
        pipeline(labels=["NP < PP"])
