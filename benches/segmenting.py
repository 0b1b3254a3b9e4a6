#!/usr/bin/env python3
"""Accuracy and cost of sentence splitting and tokenization. Exits with 1 if it misses a target.

SEGMENTS are gzipped JSON Lines, a paragraph a line, with offsets in code points:
{"text": "...", "sentences": [[[start, end], ...], ...]}. Tokens and sentences count as right only
with exact offsets. The comparison needs spaCy and en_core_web_sm in the Python that runs this.
"""

import argparse
import gzip
import importlib
import json
import re
import sys
import tempfile
import textwrap
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from comparison.bench import run

Span = tuple[int, int]
Sentences = list[list[Span]]
Bracket = tuple[int, str, int, int]
"""Paragraph, label, and the offsets of its first and last character."""

PUNCTUATION = {",", ":", ".", "``", "''"}
SENTENCE_TARGETS = {"gum-dev": 97.0, "ewt-dev": 88.5}
MAX_WRAPPING_LOSS = 1.0
MAX_F1_LOSS = 2.0
MAX_EXTRA_TIME = 0.1


def f1(found: Iterable[Hashable], gold: Iterable[Hashable]) -> float:
    ours, theirs = Counter(found), Counter(gold)
    return 200 * (ours & theirs).total() / (ours.total() + theirs.total())


def read_segments(path: Path) -> tuple[list[str], list[Sentences]]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        records = [json.loads(line) for line in lines]
    gold = [[[(a, b) for a, b in tokens] for tokens in it["sentences"]] for it in records]
    return [record["text"] for record in records], gold


def write_json_lines(path: Path, records: Iterable[dict[str, Any]]) -> Path:
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def parse(treemill: str, corpus: Path, *flags: str) -> list[dict[str, Any]]:
    output = run([treemill, "parse", "-q", corpus, "--tree-format", "jsonl", *flags]).output
    return [json.loads(line) for line in output.split("\n")[:-1]]


def parse_texts(treemill: str, texts: list[str], folder: Path) -> list[dict[str, Any]]:
    records = ({"id": number, "text": text} for number, text in enumerate(texts))
    return parse(treemill, write_json_lines(folder / "texts.jsonl", records))


def segment_scores(found: list[Sentences], gold: list[Sentences]) -> tuple[float, float]:
    def tokens(side: list[Sentences]) -> Iterator[Hashable]:
        return ((at, token) for at, it in enumerate(side) for tokens in it for token in tokens)

    def sentences(side: list[Sentences]) -> Iterator[Hashable]:
        return ((at, one[0][0], one[-1][1]) for at, it in enumerate(side) for one in it if one)

    return f1(tokens(found), tokens(gold)), f1(sentences(found), sentences(gold))


def is_accurate(treemill: str, path: Path, folder: Path, nlp: Any) -> bool:
    texts, gold = read_segments(path)
    found: list[Sentences] = [[] for _ in texts]
    for result in parse_texts(treemill, texts, folder):
        found[int(result["id"])].append([(a, b) for a, b in result["offsets"]])
    ours = segment_scores(found, gold)
    print(f"{path.name}: treemill has token F1 {ours[0]:.2f}, sentence F1 {ours[1]:.2f}")
    is_met = ours[1] >= SENTENCE_TARGETS.get(path.name.partition(".")[0], 0)
    if nlp is None:
        return is_met
    found = [
        [[(it.idx, it.idx + len(it)) for it in one if not it.is_space] for one in doc.sents]
        for doc in nlp.pipe(texts)
    ]
    theirs = segment_scores(found, gold)
    print(f"{path.name}: spaCy has token F1 {theirs[0]:.2f}, sentence F1 {theirs[1]:.2f}")
    return is_met and ours[0] > theirs[0] and ours[1] > theirs[1]


def wrapping_loss(treemill: str, segments: Path, folder: Path) -> float:
    """The most sentence F1 that is lost if indents stand for blank lines, and lines are wrapped."""

    def spans(sizes: Iterable[int]) -> Iterator[Span]:
        return pairwise(accumulate(sizes, initial=0))

    def score(text: str) -> float:
        (folder / "wrapped.txt").write_text(text, encoding="utf-8")
        flags = ["--input-format", "text", "--to", "tokens"]
        lines = run([treemill, "convert", folder / "wrapped.txt", *flags]).output.split("\n")[:-1]
        return f1(spans(len(line.replace(" ", "")) for line in lines), spans(sizes))

    texts, gold = read_segments(segments)
    sizes = [sum(b - a for a, b in tokens) for sentences in gold for tokens in sentences]
    scores = []
    for width in (60, 72, 80):
        wrapper = textwrap.TextWrapper(
            width, "    ", break_long_words=False, break_on_hyphens=False
        )
        scores.append(score("\n".join(map(wrapper.fill, texts))))
        print(f"{segments.name}: sentence F1 {scores[-1]:.2f}, wrapped at {width}")
    return score("\n\n".join(texts)) - min(scores)


def nodes(tree: str, offsets: list[Span]) -> Iterator[tuple[str, bool, range]]:
    """Each node's label, whether it is a tag, and the characters that it covers."""
    stack: list[tuple[str, int]] = []
    position = 0
    for label, word in re.findall(r"\((\S+) (?:([^()\s]+) ?\))?|\)", tree):
        if word:
            yield label, True, range(*offsets[position])
            position += 1
        elif label:
            stack.append((label, position))
        else:
            label, first = stack.pop()
            yield label, False, range(offsets[first][0], offsets[position - 1][1])


def raw_text_loss(treemill: str, segments: Path, treebank: Path, folder: Path) -> float:
    """Scores as EVALB does, but by characters: a span leaves out the gold punctuation."""
    texts, gold = read_segments(segments)
    places = [(at, tokens) for at, sentences in enumerate(gold) for tokens in sentences]
    trees = treebank.read_text(encoding="utf-8").split("\n")[:-1]
    counted = {
        (at, character)
        for (at, offsets), tree in zip(places, trees, strict=True)
        for label, is_tag, characters in nodes(tree, offsets)
        if is_tag and label not in PUNCTUATION
        for character in characters
    }

    def brackets(parses: Iterable[tuple[tuple[int, list[Span]], str]]) -> Iterator[Bracket]:
        for (at, offsets), tree in parses:
            for label, is_tag, characters in nodes(tree, offsets):
                kept = [character for character in characters if (at, character) in counted]
                if kept and not is_tag and label not in ("ROOT", "PARTIAL"):
                    yield at, "ADVP" if label == "PRT" else label, kept[0], kept[-1]

    records = ({"tokens": [texts[at][a:b] for a, b in tokens]} for at, tokens in places)
    results = parse(treemill, write_json_lines(folder / "tokens.jsonl", records))
    wanted = list(brackets(zip(places, trees, strict=True)))
    tokenized = f1(brackets(zip(places, (it["tree"] for it in results), strict=True)), wanted)
    results = parse_texts(treemill, texts, folder)
    raw = f1(brackets(((int(it["id"]), it["offsets"]), it["tree"]) for it in results), wanted)
    print(f"{treebank.name}: bracket F1 {raw:.2f} from text, {tokenized:.2f} from gold tokens")
    return tokenized - raw


def extra_time(treemill: str, segments: Path, folder: Path, runs: int) -> float:
    """Compares `fast` on text with `fast` on the same sentences, already tokenized."""
    text, tokens = folder / "text.txt", folder / "tokens.txt"
    text.write_text("\n\n".join(read_segments(segments)[0] * 5), encoding="utf-8")
    converted = run([treemill, "convert", text, "--input-format", "text", "--to", "tokens"])
    tokens.write_text(converted.output, encoding="utf-8")
    command = [treemill, "parse", "-q", "-j1", "--effort", "fast", "--input-format"]
    times = [[run([*command, it.stem, it]).seconds for it in (text, tokens)] for _ in range(runs)]
    from_text, from_tokens = map(min, zip(*times, strict=True))
    print(f"fast: {from_text:.2f} s from text, {from_tokens:.2f} s from tokens", end="")
    print(f" ({from_text / from_tokens - 1:+.1%})")
    return float(from_text / from_tokens - 1)


def main() -> int:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segments", type=Path, nargs="+")
    parser.add_argument("--trees", type=Path, help="the first file's gold trees, one a line")
    parser.add_argument("--no-spacy", action="store_true", help="leave out the comparison")
    parser.add_argument("--runs", type=int, default=5, help="the time is the best of these")
    parser.add_argument("--treemill", default=str(built))
    arguments = parser.parse_args()
    treemill, first = arguments.treemill, arguments.segments[0]
    nlp = None if arguments.no_spacy else importlib.import_module("spacy").load("en_core_web_sm")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        met = {str(it): is_accurate(treemill, it, folder, nlp) for it in arguments.segments}
        met["wrapping"] = wrapping_loss(treemill, first, folder) <= MAX_WRAPPING_LOSS
        if arguments.trees:
            met["bracket F1"] = (
                raw_text_loss(treemill, first, arguments.trees, folder) < MAX_F1_LOSS
            )
        met["time"] = extra_time(treemill, first, folder, arguments.runs) < MAX_EXTRA_TIME
    for target in (target for target, is_met in met.items() if not is_met):
        print(f"MISSED: {target}")
    return 0 if all(met.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
