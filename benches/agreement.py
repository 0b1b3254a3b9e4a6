#!/usr/bin/env python3
"""Holds `treemill stats` to NeoSCA, and `treemill eval` to EVALB. Exits with 1 if they differ."""

import argparse
import csv
import importlib
import io
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

# Not `words`: NeoSCA leaves out those with a hyphen, which L2SCA counts.
NEOSCA_NAMES = {
    "verb_phrases": "VP",
    "clauses": "C",
    "dependent_clauses": "DC",
    "t_units": "T",
    "complex_t_units": "CT",
    "coordinate_phrases": "CP",
    "complex_nominals": "CN",
}


def output_of(*command: str | Path, text: str | None = None) -> str:
    return subprocess.check_output(command, input=text, encoding="utf-8")


def agrees_with_neosca(treemill: str, trees: Path, checkout: Path) -> bool:
    """Compares each count of each tree."""
    sys.path.insert(0, str(checkout / "src"))
    # Its counter imports its windows and its file reading too, but uses neither here.
    for unused in ["PyQt5", "PyQt5.QtCore", "PyQt5.QtGui", "PyQt5.QtWidgets", "charset_normalizer"]:
        sys.modules[unused] = mock.MagicMock()
    counters = importlib.import_module("neosca.ns_sca.ns_sca_counter")
    rows = list(csv.DictReader(io.StringIO(output_of(treemill, "stats", trees))))
    lines = trees.read_text(encoding="utf-8").removesuffix("\n").split("\n")
    differences = 0
    for row, line in zip(rows, lines, strict=True):
        counter = counters.Ns_SCA_Counter(selected_measures=list(NEOSCA_NAMES.values()))
        counter.determine_all_values(line)
        for column, name in NEOSCA_NAMES.items():
            if int(row[column]) != (theirs := counter.get_value(name)):
                differences += 1
                print(f"line {row['line']}: {column} is {row[column]}, NeoSCA has {theirs}")
    print(f"NeoSCA: {differences} of {len(rows) * len(NEOSCA_NAMES):,} counts differ")
    return differences == 0


def agrees_with_evalb(treemill: str, trees: Path, folder: Path) -> bool:
    """Compares the counts of brackets in the default model's parses."""
    with tempfile.TemporaryDirectory() as scratch:
        parses, parameters = Path(scratch, "parses.mrg"), Path(scratch, "root.prm")
        parses.write_text(output_of(treemill, "parse", "-q", trees), encoding="utf-8")
        roots = "\nDELETE_LABEL ROOT\nDELETE_LABEL PARTIAL\n"
        parameters.write_text((folder / "COLLINS.prm").read_text() + roots)
        listing = output_of(folder / "evalb", "-p", parameters, trees, parses)
        ours = json.loads(output_of(treemill, "eval", "--json", trees, parses))
    totals = listing.split("=== Summary ===")[0].splitlines()[-1].split()
    theirs = [int(count) for count in totals[2:5]]
    own = [ours[f"{kind}_brackets"] for kind in ["matched", "gold", "test"]]
    print(f"EVALB: matched, gold and test brackets {theirs}; treemill {own}, F1 {ours['f1']:.2f}")
    return own == theirs


def main() -> int:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", type=Path, help="one cleaned tree a line, under ROOT")
    parser.add_argument("--neosca", type=Path, help="a checkout of github.com/tanloong/neosca")
    parser.add_argument("--evalb", type=Path, help="a folder with evalb and COLLINS.prm")
    parser.add_argument("--treemill", default=str(built))
    arguments = parser.parse_args()
    checks = [(agrees_with_neosca, arguments.neosca), (agrees_with_evalb, arguments.evalb)]
    agreed = [check(arguments.treemill, arguments.trees, peer) for check, peer in checks if peer]
    if not agreed:
        parser.error("give --neosca or --evalb")
    return int(not all(agreed))


if __name__ == "__main__":
    sys.exit(main())
