"""Usage: nltk_phrases.py cascade|chart GRAMMAR SENTENCES

Prints the CPU seconds that NLTK takes over tagged sentences. `cascade` builds and writes the trees
of a RegexpParser that finds the phrases of phrases.cfg; `chart` only fills GRAMMAR's charts.
"""

import sys
import time
from itertools import groupby
from pathlib import Path

import nltk

CASCADE = r"""
NP: {<DT|PRP\$|CD>?<JJ|NN.*>*<NN.*>}
    {<PRP>}
PP: {<IN|TO><NP>}
VP: {<MD>*<VB|VBD|VBZ|VBP|VBN><NP>?<PP>*}
S: {<NP><PP>*<VP><\.>?}
"""


def main() -> None:
    kind, rules, sentences = sys.argv[1:]
    grammar = nltk.CFG.fromstring(Path(rules).read_text("utf-8"))
    known = {it for rule in grammar.productions() for it in rule.rhs() if isinstance(it, str)}
    cascade, chart = nltk.RegexpParser(CASCADE), nltk.parse.BottomUpLeftCornerChartParser(grammar)
    began = time.process_time()
    for line in Path(sentences).read_text("utf-8").splitlines():
        tokens = [tuple(token.rsplit("/", 1)) for token in line.split(" ")]
        if kind == "cascade":
            cascade.parse(tokens).pformat(margin=sys.maxsize)
            continue
        # NLTK refuses a tag that the grammar lacks, so it gets the stretches between those.
        for is_known, tags in groupby((tag for _, tag in tokens), known.__contains__):
            if is_known:
                chart.chart_parse(list(tags))
    print(time.process_time() - began)


if __name__ == "__main__":
    main()
