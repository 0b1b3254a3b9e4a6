"""Usage: nltk_chart.py GRAMMAR SENTENCES

Prints the CPU seconds that NLTK takes to fill the sentences' charts. It lists and counts no trees.
"""

import contextlib
import sys
import time
from pathlib import Path

import nltk


def main() -> None:
    grammar, sentences = map(Path, sys.argv[1:])
    parser = nltk.parse.LeftCornerChartParser(nltk.CFG.fromstring(grammar.read_text("latin-1")))
    lines = sentences.read_text("utf-8").splitlines()
    began = time.process_time()
    for line in lines:
        with contextlib.suppress(ValueError):  # A word that the grammar lacks.
            parser.chart_parse(line.split())
    print(time.process_time() - began)


if __name__ == "__main__":
    main()
