"""A spaCy component: `nlp.add_pipe("treemill")` parses each sentence from its own tokens and tags.

It puts constituents in `doc.spans["constituents"]`, and `span._.parse` is the `Result` of the
sentence that a span begins in.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc, Span, SpanGroup, Token
from spacy.util import minibatch

from treemill import Parser, Result, Tree

# In `Doc.user_data`: each sentence's first character, and its result. Numbers and bytes are what a
# DocBin can hold, and characters stay in place when tokens are merged.
_STARTS, _RESULTS = "treemill.starts", "treemill.results"


class Component:
    """Adds constituents to a `Doc`. It leaves tokens, tags and sentences as they are."""

    def __init__(
        self, parser: Parser, labels: list[str], spans_key: str, threads: int | None
    ) -> None:
        Tree("").constituents(*labels)  # Refuses a faulty label now.
        self.parser = parser
        self.labels = labels
        self.spans_key = spans_key
        self.threads = threads

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            sentences = [_sentences(doc) for doc in batch]
            tagged = (_tagged(sentence) for own in sentences for sentence in own)
            results = self.parser.parse_many(tagged, threads=self.threads)
            for doc, own in zip(batch, sentences, strict=True):
                self._annotate(doc, [(sentence, next(results)) for sentence in own])
                yield doc

    def _annotate(self, doc: Doc, parsed: list[tuple[Span, Result]]) -> None:
        spans, heads, scores = [], [], []
        for sentence, result in parsed:
            places = [word.i for word in _words(sentence)]
            for found in result.constituents(*self.labels):
                if found.head_index is not None:
                    start, end = places[found.start], places[found.end - 1] + 1
                    spans.append(Span(doc, start, end, label=found.label))
                    heads.append(places[found.head_index])
                    scores.append(found.confidence)
        attrs = {"heads": heads, "scores": scores}
        doc.spans[self.spans_key] = SpanGroup(doc, name=self.spans_key, spans=spans, attrs=attrs)
        doc.user_data[_STARTS] = [sentence.start_char for sentence, _ in parsed]
        doc.user_data[_RESULTS] = [result._state() for _, result in parsed]


def _sentences(doc: Doc) -> list[Span]:
    return list(doc.sents) if doc.has_annotation("SENT_START") else [doc[:]]


def _words(sentence: Span) -> list[Token]:
    return [token for token in sentence if not token.is_space]


def _tagged(sentence: Span) -> list[tuple[str, str]]:
    return [(word.text, word.tag_ or word.pos_) for word in _words(sentence)]


def _result_of(span: Span) -> Result | None:
    data = span.doc.user_data
    sentence = bisect_right(data.get(_STARTS, ()), span.start_char) - 1
    return Result._restore(data[_RESULTS][sentence]) if sentence >= 0 else None


def make_component(
    nlp: Language,
    name: str,
    parser: dict[str, Any],
    labels: list[str],
    spans_key: str,
    threads: int | None,
) -> Component:
    """The factory. `parser` holds the arguments of `Parser`; no `labels` means all phrases."""
    return Component(Parser(**parser), labels, spans_key, threads)


Span.set_extension("parse", getter=_result_of, force=True)
Language.factory(
    "treemill",
    default_config={"parser": {}, "labels": [], "spans_key": "constituents", "threads": None},
    assigns=["doc.spans", "span._.parse"],
    func=make_component,
)
