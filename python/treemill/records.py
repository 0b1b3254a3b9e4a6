"""The plain values that a tree gives."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from treemill._treemill import Tree


class Constituent(NamedTuple):
    """A node that a label or pattern found. A list of these makes a `pandas.DataFrame`."""

    label: str
    start: int
    """The position in the sentence of its first word, from 0."""
    end: int
    """The position just past its last word."""
    text: str
    """Its slice of the plain text, or else its words with spaces between."""
    head: str | None
    """Its head word. Only a node with no words has none."""
    head_index: int | None
    """The head word's position in the sentence."""
    parent: str | None
    """The label above it."""
    depth: int
    """How many nodes lie above it."""
    confidence: float | None
    """The probability that it is right, if a guided model built it."""
    pattern: str | None
    """The pattern that found it."""
    named: dict[str, Tree]
    """The nodes that the pattern named, as in `NP < JJ=quality`."""
    tree: Tree

    # Not fields, so that code which unpacks the tuple keeps working.
    @property
    def start_char(self) -> int | None:
        """For plain text: where in it the constituent starts, as Python slices it."""
        return self.tree.start_char

    @property
    def end_char(self) -> int | None:
        """For plain text: where in it the constituent ends."""
        return self.tree.end_char

    @property
    def functions(self) -> str:
        """Its function tags, as `"SBJ"` or `"LOC-PRD"`, or `""` if it has none."""
        return self.tree.functions

    @property
    def head_lemma(self) -> str | None:
        """The dictionary form of its head word."""
        return None if self.head_index is None else self.tree.lemmas[self.head_index - self.start]


class Chunk(NamedTuple):
    """A flat phrase. Its fields are as those of a `Constituent`."""

    label: str
    start: int
    end: int
    text: str
    head: str
    head_index: int
    start_char: int | None
    end_char: int | None


class Clause(NamedTuple):
    """A main verb, with the columns of clauses.csv. An empty cell is `None`."""

    verb_position: int
    verb: str
    lemma: str
    particle: str | None
    voice: Literal["active", "passive"]
    negated: bool
    modal: str | None
    agent: str | None
    """The subject of the active form, so a passive is turned round."""
    patient: str | None
    recipient: str | None
    time: str | None
    place: str | None
    governor_position: int | None
    """The position of the verb above, if this clause is only said, planned or supposed."""


class Argument(NamedTuple):
    """An argument or modifier of a main verb, with the columns of arguments.csv."""

    verb_position: int
    lemma: str
    role: str
    preposition: str | None
    start: int
    end: int
    text: str
    head: str
    understood: bool
    """Whether it stands elsewhere, and was filled in."""
    confidence: float | None
    start_char: int | None
    end_char: int | None
