"""What is compared with what."""

import csv
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .bench import Bench, Command, Result, run

RULES_200 = Path(__file__).parent.with_name("english.cfg")
RELABEL = ["--relabel", "CAPTION=,HEADING=,TITLE=,REF=,CIT=X,EQUA=X,NX=NML"]
MAX_WORDS = 40
SCORE_TOLERANCE = 0.002
SUM_TOLERANCE = 0.001
FOREST_EVERY = 8
# One pass over a counting row's sentences is too brief to tell from loading the grammar.
COUNTING_PASSES = 10
PHRASE_COPIES = 10


def tokens(line: str) -> list[list[str]]:
    return [token.rsplit("/", 1) for token in line.split(" ")]


def grammar_and_sentences(bench: Bench, name: str) -> tuple[Path, list[str]]:
    if name != "craft":
        return bench.data_file(f"grammars/{name}.pcfg"), bench.lines("grammars/masc-dev-40.tagged")
    model, grammar = bench.folder / "craft.model", bench.folder / "craft.pcfg"
    if not grammar.exists():
        trees = bench.data_file("treebanks/craft-train.mrg")
        run([bench.treemill, "train", trees, "--kind", "markov", "-o", model])
        run([bench.treemill, "grammar", "export", model, "--terminals", "tags", "-o", grammar])
    lines = bench.lines("treebanks/craft-dev.tagged")
    return grammar, [line for line in lines if len(tokens(line)) <= MAX_WORDS]


def exact(name: str, algorithm: str, target: float | None, bench: Bench) -> Result:
    grammar, lines = grammar_and_sentences(bench, name)
    lines = lines[:: bench.every]
    rules = bench.write(
        f"{name}.rules",
        run([bench.treemill, "grammar", "export", grammar, "--to", "llncky"]).output.splitlines(),
    )
    tags = bench.write(f"{name}.tags", (" ".join(tag for _, tag in tokens(it)) for it in lines))
    peer = bench.peer([bench.peers["llncky"], tags, rules])
    flags: Command = ["-g", grammar, "--terminals", "tags", "--algorithm", algorithm]
    result = bench.against(peer, [bench.write("input.tagged", lines), *flags], target)
    ours = [float(score or "-inf") for score in bench.column("log_prob")]
    theirs = [float(line.split("\t")[0]) for line in peer.output.splitlines()]
    result.differing = sum(
        one != other and abs(one - other) > SCORE_TOLERANCE
        for one, other in zip(ours, theirs, strict=True)
    )
    return result


def guided(effort: str, target: float, bench: Bench) -> Result:
    lines = bench.lines("treebanks/masc-dev.tagged")[:: bench.every]
    gold = bench.write("gold.mrg", bench.lines("treebanks/masc-dev.mrg")[:: bench.every])
    columns = bench.write(
        "input.columns", ("".join(f"{word}\t{tag}\n" for word, tag in tokens(it)) for it in lines)
    )
    java: Command = ["java", "-XX:+UseSerialGC", "-jar", bench.peers["berkeley"], "-useGoldPOS"]
    grammar = bench.data_file("peers/masc-berkeley.gr")
    peer = bench.peer([*java, "-gr", grammar, "-maxLength", "400", "-inputFile", columns])
    result = bench.against(peer, [bench.write("input.tagged", lines), "--effort", effort], target)

    def f1(trees: Path) -> float:
        scores = run([bench.treemill, "eval", gold, trees, "--json", *RELABEL]).output
        return float(json.loads(scores)["f1"])

    def scorable(tree: str, line: str) -> str:
        """Berkeley writes `(())` where it fails, which would lose the words."""
        flat = "".join(f" ({tag} {word} )" for word, tag in tokens(line))
        return f"(ROOT{flat})" if tree.strip() == "(())" else tree

    result.f1 = f1(bench.output / "trees.mrg")
    trees = peer.output.removesuffix("\n").split("\n")
    result.peer_f1 = f1(bench.write("peer.mrg", map(scorable, trees, lines)))
    return result


def counting(name: str, algorithm: str, bench: Bench) -> Result:
    """Loading is left out on both sides."""
    grammar = bench.data_file(f"grammars/{name}.cfg")
    lines = bench.lines(f"grammars/{name}_sentences.txt", "latin-1")
    cases = [line.split(" : ", 1) for line in lines if line[:1].isdigit()][:: bench.every]
    sentences = [words.strip() for _, words in cases]
    script = Path(__file__).with_name("nltk_chart.py")
    peer = bench.peer([bench.peers["nltk"], script, grammar, bench.write(f"{name}.txt", sentences)])
    flags: Command = ["-g", grammar, "--input-format", "tokens", "--algorithm", algorithm]

    def seconds(lines: list[str]) -> float:
        return bench.parse([bench.write("input.txt", lines), *flags, "--count-parses"])

    loading = seconds([sentences[0].split()[0]])
    passes = COUNTING_PASSES * bench.every
    parsing = (seconds(sentences * passes) - loading) / passes
    result = Result(len(cases), parsing, float(peer.output), bench.simd(), target=100)
    counts = bench.column("parses")[: len(cases)]
    result.differing = sum(count != case[0] for count, case in zip(counts, cases, strict=True))
    return result


def phrase_job(bench: Bench, grammar: Path | None) -> tuple[Path, list[str], Command]:
    grammar = grammar or bench.data_file("grammars/phrases.cfg")
    lines = bench.lines("treebanks/masc-dev.tagged")[:: bench.every]
    corpus = bench.write("input.tagged", lines * PHRASE_COPIES)
    return grammar, lines, [corpus, "-g", grammar, "--terminals", "tags"]


def phrases(grammar: Path | None, algorithm: str, target: float, bench: Bench) -> Result:
    """The peer is the first release."""
    _, lines, flags = phrase_job(bench, grammar)
    flags = [*flags, "--algorithm", algorithm]
    released = replace(bench, treemill=bench.peers["released"]).parse(flags)
    return Result(PHRASE_COPIES * len(lines), bench.parse(flags), released, bench.simd(), target)


def phrases_by_nltk(kind: str, bench: Bench) -> Result:
    """NLTK gets one copy of the sentences, and its loading is left out."""
    grammar, lines, flags = phrase_job(bench, None)
    script, corpus = Path(__file__).with_name("nltk_phrases.py"), bench.write("once.tagged", lines)
    peer = bench.peer([bench.peers["nltk"], script, kind, grammar, corpus])
    seconds = bench.parse(flags) / PHRASE_COPIES
    return Result(len(lines), seconds, float(peer.output), bench.simd(), target=10)


def beside_best_tree(flag: str, bench: Bench) -> Result:
    """The peer is treemill itself, without the flag."""
    grammar, lines = grammar_and_sentences(bench, "masc-v2h1")
    lines = lines[:: bench.every]
    common: Command = [bench.write("input.tagged", lines), "-g", grammar, "--terminals", "tags"]
    return Result(len(lines), bench.parse([*common, flag]), bench.parse(common), bench.simd(), None)


def inside(bench: Bench) -> Result:
    """The peer is a treemill that sums the forest edge by edge, which is too slow for all lines."""
    grammar, lines = grammar_and_sentences(bench, "masc-v2h1")
    sample = bench.write("inside.tagged", lines[:: FOREST_EVERY * bench.every])
    flags: Command = [sample, "-g", grammar, "--terminals", "tags", "--inside"]
    folder = bench.folder / "earlier"
    peer = bench.peer([bench.peers["earlier"], "parse", "-q", "-j1", "-o", folder, *flags])
    result = bench.against(peer, flags, target=30)
    with (folder / "stats.csv").open(encoding="utf-8", newline="") as file:
        theirs = [float(row["log_inside"]) for row in csv.DictReader(file)]
    result.differing = sum(
        one != other and abs(one - other) > SUM_TOLERANCE
        for one, other in zip(map(float, bench.column("log_inside")), theirs, strict=True)
    )
    return result


@dataclass(frozen=True)
class Row:
    peer: str | None
    """The flag that names it."""
    measure: Callable[[Bench], Result]


ROWS = {
    "cky-v2h1": Row("llncky", partial(exact, "masc-v2h1", "cky", 200)),
    "cky-flat": Row("llncky", partial(exact, "masc-flat", "cky", 200)),
    "earley-v2h1": Row("llncky", partial(exact, "masc-v2h1", "earley", 40)),
    "earley-flat": Row("llncky", partial(exact, "masc-flat", "earley", 20)),
    "cky-craft": Row("llncky", partial(exact, "craft", "cky", None)),
    "balanced": Row("berkeley", partial(guided, "balanced", 300)),
    "fast": Row("berkeley", partial(guided, "fast", 1000)),
    "best": Row("berkeley", partial(guided, "best", 100)),
    "max": Row("berkeley", partial(guided, "max", 6)),
    "cky-atis": Row("nltk", partial(counting, "atis", "cky")),
    "earley-atis": Row("nltk", partial(counting, "atis", "earley")),
    "cky-commandtalk": Row("nltk", partial(counting, "commandtalk", "cky")),
    "earley-commandtalk": Row("nltk", partial(counting, "commandtalk", "earley")),
    "cky-phrases": Row("released", partial(phrases, None, "cky", 3)),
    "earley-phrases": Row("released", partial(phrases, None, "earley", 2)),
    "cky-200-rules": Row("released", partial(phrases, RULES_200, "cky", 1)),
    "earley-200-rules": Row("released", partial(phrases, RULES_200, "earley", 1)),
    "phrases-cascade": Row("nltk", partial(phrases_by_nltk, "cascade")),
    "phrases-chart": Row("nltk", partial(phrases_by_nltk, "chart")),
    "inside": Row("earlier", inside),
    "inside-cost": Row(None, partial(beside_best_tree, "--inside")),
    "k-best-cost": Row(None, partial(beside_best_tree, "--k-best=50")),
}
