"""A spaCy component: `nlp.add_pipe("treemill")` parses each sentence from its own tokens and tags.

It puts constituents in `doc.spans["constituents"]`, and `span._.parse` is the `Result` of the
sentence that a span begins in.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from zlib import crc32

from spacy.language import Language
from spacy.tokens import Doc, Span, SpanGroup, Token
from spacy.util import minibatch

from treemill import Parser, Result, Tree, UsageError

# A sentence's result is in `Doc.user_data` as bytes, which a DocBin can hold. Its key has the form
# of a span's extension attribute, whose offsets spaCy moves in `Span.as_doc` and `Doc.from_docs`.
# `as_doc` also copies the other sentences' entries, so the key has a checksum of the text too.
_PREFIX = "treemill."
# Where version 0.1.0 kept each sentence's first character, and its result.
_OLD_STARTS, _OLD_RESULTS = "treemill.starts", "treemill.results"

_Key = tuple[str, str, int, int]
_Parsed = list[tuple[Span, Result]]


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
                parsed = [(sentence, next(results)) for sentence in own]
                _store(doc, parsed)
                _set_spans(doc, parsed, self.labels, self.spans_key)
                yield doc


def add_spans(doc: Doc, labels: Sequence[str] = (), spans_key: str = "constituents") -> Doc:
    """Sets `doc.spans[spans_key]`, with its heads and scores, from the results that `doc` holds."""
    _set_spans(doc, list(_stored(doc, _keys(doc))), labels, spans_key)
    return doc


def _set_spans(doc: Doc, parsed: _Parsed, labels: Sequence[str], spans_key: str) -> None:
    spans, heads, scores = [], [], []
    for sentence, result in parsed:
        places = [word.i for word in _words(sentence)]
        if result.status != "invalid" and len(places) != result.tree.end:
            raise UsageError(f"the tokens of {sentence.text!r} have changed: parse it again")
        for found in result.constituents(*labels):
            if found.head_index is not None:
                start, end = places[found.start], places[found.end - 1] + 1
                spans.append(Span(doc, start, end, label=found.tree.label))
                heads.append(places[found.head_index])
                scores.append(found.confidence)
    attrs = {"heads": heads, "scores": scores}
    doc.spans[spans_key] = SpanGroup(doc, name=spans_key, spans=spans, attrs=attrs)


def _sentences(doc: Doc) -> list[Span]:
    return list(doc.sents) if doc.has_annotation("SENT_START") else [doc[:]]


def _words(sentence: Span) -> list[Token]:
    return [token for token in sentence if not token.is_space]


def _tagged(sentence: Span) -> list[tuple[str, str]]:
    return [(word.text, word.tag_ or word.pos_) for word in _words(sentence)]


def _key(sentence: Span) -> _Key:
    checksum = crc32(sentence.text.encode(errors="surrogatepass"))
    return ("._.", f"{_PREFIX}{checksum:08x}", sentence.start_char, sentence.end_char)


def _keys(doc: Doc) -> list[_Key]:
    """The keys of the stored results, in the order of the text."""
    keys = (key for key in doc.user_data if isinstance(key, tuple) and len(key) == 4)
    return sorted((key for key in keys if str(key[1]).startswith(_PREFIX)), key=lambda key: key[2])


def _store(doc: Doc, parsed: _Parsed) -> None:
    for key in (*_keys(doc), _OLD_STARTS, _OLD_RESULTS):
        doc.user_data.pop(key, None)
    doc.user_data.update((_key(sentence), result._state()) for sentence, result in parsed)


def _stored(doc: Doc, keys: Iterable[_Key]) -> Iterator[tuple[Span, Result]]:
    """Those of these sentences that `doc` still has whole, with their results."""
    for key in keys:
        sentence = doc.char_span(key[2], key[3]) if key[2] >= 0 else None
        if sentence is not None and _key(sentence) == key:
            yield sentence, Result._restore(doc.user_data[key])


def _result_of(span: Span) -> Result | None:
    doc, start = span.doc, span.start_char
    has_sentences = len(doc) > 0 and doc.has_annotation("SENT_START")
    sentence = doc[min(span.start, len(doc) - 1)].sent if has_sentences else doc[:]
    if state := doc.user_data.get(_key(sentence)):
        return Result._restore(state)
    # The sentence boundaries have changed, or the result was stored in the older way.
    for _, result in _stored(doc, (key for key in _keys(doc) if key[2] <= start < key[3])):
        return result
    return _old_result_of(doc, start)


def _old_result_of(doc: Doc, start: int) -> Result | None:
    starts = doc.user_data.get(_OLD_STARTS, ())
    if (sentence := bisect_right(starts, start) - 1) < 0:
        return None
    result = Result._restore(doc.user_data[_OLD_RESULTS][sentence])
    end = starts[sentence + 1] if sentence + 1 < len(starts) else None
    is_same = "".join(doc.text[starts[sentence] : end].split()) == "".join(result.tree.text.split())
    return result if is_same or result.status == "invalid" else None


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
