"""Streams of sentences: order, laziness, threads, errors and Ctrl-C."""

import gc
import itertools
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from typing import Any

import psutil
import pytest

import treemill
from support import AMBIGUOUS, DOGS, ROOT, SAMPLE, SOUP, read_tagged, unix_only
from treemill import Parser

SLOW = ["cooks", "stir", "soup", *["with", "soup"] * 120]


def thread_ids() -> set[int]:
    return {thread.id for thread in psutil.Process().threads()}


@pytest.mark.parametrize("threads", [1, 2, 7, None])
def test_results_keep_the_order_of_uneven_sentences(threads: int | None) -> None:
    sentences = [SLOW if number % 500 == 3 else [*AMBIGUOUS, str(number)] for number in range(3000)]
    results = Parser(SOUP).parse_many(sentences, threads=threads)
    assert [result.tree.words for result in results] == sentences
    assert list(results) == []


def test_a_sentence_gets_the_same_result_alone(english: Parser) -> None:
    sentences = read_tagged(SAMPLE)
    assert list(english.parse_many(sentences)) == [english.parse(each) for each in sentences]
    assert list(english.parse_many([])) == []


@pytest.mark.parametrize("sentence", [AMBIGUOUS, []])
def test_an_endless_source_is_read_only_a_little_ahead(sentence: list[str]) -> None:
    counter = itertools.count()
    results = Parser(SOUP).parse_many((sentence for _ in counter), threads=2)
    assert next(counter) == 0
    wanted = 30_000
    assert sum(1 for _ in itertools.islice(results, wanted)) == wanted
    assert (next(counter) - wanted) * (len(sentence) + 1) < 2 * 80_000


def test_a_slow_source_does_not_hold_results_back() -> None:
    given = itertools.count()

    def trickle() -> Iterator[list[str]]:
        for _ in given:
            time.sleep(0.06)
            yield []

    assert next(Parser(SOUP).parse_many(trickle(), threads=64)).status == "empty"
    assert next(given) < 100


@pytest.mark.parametrize("threads", [1, 3, None])
def test_it_starts_the_threads_asked_for_and_ends_them(threads: int | None) -> None:
    before = thread_ids()
    results = Parser(SOUP).parse_many(itertools.repeat(SLOW), threads=threads)
    # Threads start as they are needed.
    for _ in itertools.islice(results, 1000):
        if len(thread_ids() - before) >= (threads or 1):
            break
    assert len(list(itertools.islice(results, 20))) == 20
    started = thread_ids() - before
    # A container may allow fewer cores than the machine has.
    assert len(started) in ([threads] if threads else range(1, (os.cpu_count() or 1) + 1))
    del results
    deadline = time.monotonic() + 60
    while started & thread_ids():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("many", [True, False])
def test_other_threads_run_while_it_parses(many: bool) -> None:
    parser = Parser(ROOT / "grammars/catalan.cfg", count_parses=True)
    sentence, go, ran = ["a"] * 120, threading.Event(), threading.Event()

    def run() -> None:
        go.wait()
        ran.set()

    other = threading.Thread(target=run)
    interval = sys.getswitchinterval()
    # Now the other thread gets the GIL only if the parser lets go of it.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for _ in range(200):
            result = next(parser.parse_many([sentence])) if many else parser.parse(sentence)
            if ran.is_set():
                break
        assert (result.status, ran.is_set()) == ("full", True)
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_an_error_comes_after_the_results_before_it(english: Parser) -> None:
    results = english.parse_many([DOGS, DOGS, "Dogs bark.", DOGS])
    assert [next(results).status, next(results).status] == ["full", "full"]
    with pytest.raises(treemill.SentenceError, match=r"sentence 3: .* plain string"):
        next(results)
    assert list(results) == []


def test_the_sources_own_error_comes_through() -> None:
    results = Parser(SOUP).parse_many([str(1 // number)] for number in range(900, -9, -1))
    assert len(list(itertools.islice(results, 900))) == 900
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_string_or_no_threads_is_refused_at_once(english: Parser) -> None:
    with pytest.raises(treemill.SentenceError, match="plain string"):
        english.parse_many("Dogs bark.")
    with pytest.raises(treemill.UsageError, match="threads must be from 1"):
        english.parse_many([DOGS], threads=0)


def test_a_stream_in_a_cycle_is_collected() -> None:
    class Reader:
        results: Any

        def __iter__(self) -> Iterator[list[str]]:
            yield from itertools.repeat(AMBIGUOUS)

    reader = Reader()
    reader.results = Parser(SOUP).parse_many(reader)
    alive = weakref.ref(reader)
    del reader
    gc.collect()
    assert alive() is None


@unix_only
def test_ctrl_c_stops_a_loop_that_runs_no_python() -> None:
    code = f"""
import collections, itertools, signal, treemill
signal.signal(signal.SIGINT, signal.default_int_handler)
results = treemill.Parser().parse_many(itertools.repeat({DOGS}))
next(results)
try:
    collections.deque(itertools.chain(map(print, ["ready"]), results), maxlen=1)
except KeyboardInterrupt:
    print("stopped")
"""
    command = [sys.executable, "-u", "-c", code]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout and child.stdout.readline() == "ready\n"
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            assert (child.wait(60), child.stdout.read()) == (0, "stopped\n")
        finally:
            child.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_ctrl_c_leaves_a_long_document_unfinished() -> None:
    code = """
import os, signal, time, treemill
threads = lambda: len(os.listdir("/proc/self/task"))
results = treemill.Parser().parse_texts(["The old mill stands by the river. " * 3_000_000])
before = threads()
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.alarm(2)
try:
    next(results)
except KeyboardInterrupt:
    while threads() > before:
        time.sleep(0.05)
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)
