#!/usr/bin/env python3
"""The pretrained encoder beside transformers, PyTorch and ONNX Runtime, on one thread.

Usage: benches/encoder.py [--corpus TAGGED] [--sentences N] [--layers 3,6,8] [CHECK...]

`cosine` compares our rows with those of transformers in f32, on the same pieces. `speed` runs the
same layers in each runtime's 8-bit settings, in CPU time, and takes the best of each.
It needs torch, transformers, onnx and onnxruntime. Exits with 1 if a target is missed.
"""

import argparse
import json
import logging
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy
import onnxruntime
import torch
import transformers
from onnxruntime import quantization
from onnxruntime.transformers import optimizer

ROOT = Path(__file__).resolve().parent.parent
ENCODERS = ["FacebookAI/roberta-base", "FacebookAI/xlm-roberta-base", "google-bert/bert-base-cased"]
MIN_COSINE = 0.97
BATCH_PIECES = [192, 768]

Runner = Callable[[Any], object]


@dataclass
class Bench:
    program: list[str]
    layers: list[int]
    folder: Path
    rounds: int

    def ours(self, name: str) -> float:
        """Encodes the sentences, leaves pieces and rows in the folder, and gives the CPU time."""
        layers = ",".join(map(str, self.layers))
        command = [*self.program, name, layers, str(self.folder / "words.txt"), str(self.folder)]
        output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
        return float(json.loads(output)["seconds"])

    def pieces(self) -> list[tuple[list[int], list[int]]]:
        """Each sentence's pieces, and where its words' last pieces are."""
        return [(ids, last) for ids, last in json.loads((self.folder / "pieces.json").read_text())]

    def model(self, name: str, attention: str = "sdpa") -> Any:
        return transformers.AutoModel.from_pretrained(
            name,
            num_hidden_layers=max(self.layers),
            add_pooling_layer=False,
            attn_implementation=attention,
        ).eval()


def cosine(bench: Bench) -> bool:
    """Raw rows share a few large channels, so standardized ones are the harder test."""
    met = True
    for name in ENCODERS:
        bench.ours(name)
        model, rows = bench.model(name), []
        for ids, last in bench.pieces():
            states = model(torch.tensor([ids]), output_hidden_states=True).hidden_states
            rows.append(torch.stack([states[layer][0, last] for layer in bench.layers], 1))
        theirs = torch.cat(rows)
        ours = torch.from_numpy(numpy.fromfile(bench.folder / "rows.f32", "f4")).view_as(theirs)
        mean, deviation = theirs.mean(0), theirs.std(0)
        raw = torch.cosine_similarity(ours, theirs, 2).mean(0)
        scaled = torch.cosine_similarity((ours - mean) / deviation, (theirs - mean) / deviation, 2)
        for layer, plain, standard in zip(bench.layers, raw, scaled.mean(0), strict=True):
            print(f"{name}, layer {layer}: cosine {plain:.4f}, standardized {standard:.4f}")
        met &= bool(raw.min() >= MIN_COSINE)
    return met


def pytorch_settings(bench: Bench) -> Iterator[tuple[str, Runner]]:
    def run(engine: str, model: Any, ids: Any) -> object:
        torch.backends.quantized.engine = engine
        return model(ids)

    for engine in ["fbgemm", "onednn"]:
        if engine in torch.backends.quantized.supported_engines:
            torch.backends.quantized.engine = engine
            model = torch.ao.quantization.quantize_dynamic(
                bench.model(ENCODERS[0]), {torch.nn.Linear}, torch.qint8
            )
            yield engine, partial(run, engine, model)


def onnx_settings(bench: Bench) -> Iterator[tuple[str, Runner]]:
    model = bench.model(ENCODERS[0], "eager")
    plain, fused, small = (str(bench.folder / f"{name}.onnx") for name in ["f32", "fused", "int8"])

    def last_layer(ids: Any) -> Any:
        return model.encoder(model.embeddings(ids))[0]

    wrapper = torch.nn.Sequential(model)
    wrapper.forward = last_layer
    example, axes = torch.full((2, 9), 7), {"ids": {0: "sentences", 1: "pieces"}}
    torch.onnx.export(
        wrapper, (example,), plain, input_names=["ids"], dynamic_axes=axes, dynamo=False
    )
    shape = model.config.num_attention_heads, model.config.hidden_size
    optimizer.optimize_model(plain, "bert", *shape).save_model_to_file(fused)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1

    def run(session: Any, ids: Any) -> object:
        return session.run(None, {"ids": ids.numpy()})

    for graph, source in [("plain", plain), ("fused", fused)]:
        for kind in [quantization.QuantType.QInt8, quantization.QuantType.QUInt8]:
            floats = {"DefaultTensorType": 1}
            quantization.quantize_dynamic(source, small, weight_type=kind, extra_options=floats)
            yield f"{graph} {kind.name}", partial(run, onnxruntime.InferenceSession(small, options))


def batches(sentences: list[list[int]], size: int) -> list[Any]:
    """The others are spared all padding and masks: pieces move between sentences of similar
    length, so that a batch is a full rectangle with no more pieces than the sentences had."""
    found, rest = [], sorted(sentences, key=len)
    while rest:
        count = max(1, size // len(rest[0]))
        group, rest = rest[:count], rest[count:]
        ids = [piece for sentence in group for piece in sentence]
        found.append(torch.tensor(ids[: len(ids) - len(ids) % len(group)]).view(len(group), -1))
    return found


def cpu_time(runner: Runner, inputs: list[Any]) -> float:
    runner(inputs[0])
    began = time.process_time()
    for batch in inputs:
        runner(batch)
    return time.process_time() - began


def speed(bench: Bench) -> bool:
    """Finds each runtime's best setting, and then takes turns with it, since a machine's speed
    drifts. Our time includes the tokenizer; theirs does not."""
    bench.ours(ENCODERS[0])
    words = sum(len(last) for _, last in bench.pieces())
    inputs = {size: batches([ids for ids, _ in bench.pieces()], size) for size in BATCH_PIECES}
    met = True
    for runtime, settings in [("PyTorch", pytorch_settings), ("ONNX Runtime", onnx_settings)]:
        tried = []
        for setting, runner in settings(bench):
            for size, batched in inputs.items():
                seconds = cpu_time(runner, batched)
                print(f"{runtime}, {setting}, batches of {size}: {words / seconds:.0f} words/s")
                tried.append((seconds, partial(cpu_time, runner, batched)))
        _, best = min(tried, key=lambda trial: trial[0])
        turns = [(bench.ours(ENCODERS[0]), best()) for _ in range(bench.rounds)]
        ours, theirs = (words / median(times) for times in zip(*turns, strict=True))
        ratios = [other / own for own, other in turns]
        print(
            f"treemill {ours:.0f} words/s, {runtime} {theirs:.0f}: {median(ratios):.2f} times "
            f"as fast ({min(ratios):.2f} to {max(ratios):.2f})"
        )
        met &= median(ratios) > 1
    return met


def main() -> int:
    checks = {"cosine": cosine, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=" or ".join(checks))
    parser.add_argument("--corpus", type=Path, default=ROOT / "../shared/treebanks/masc-dev.tagged")
    parser.add_argument("--sentences", type=int, default=300, help="the size of the sample")
    parser.add_argument("--layers", default="3,6,8")
    parser.add_argument("--rounds", type=int, default=5, help="turns with each best setting")
    parser.add_argument("--program", help="benches/encoder.rs, if it is built already")
    args = parser.parse_args()
    if unknown := set(args.checks) - set(checks):
        parser.error(f"no such check: {', '.join(unknown)}")

    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    transformers.logging.disable_progress_bar()
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    lines = args.corpus.read_text().splitlines()
    sample = lines[:: max(1, len(lines) // args.sentences)][: args.sentences]
    words = [" ".join(token.rpartition("/")[0] for token in line.split()) for line in sample]
    cargo = ["cargo", "bench", "-q", "--features", "internals", "--bench", "encoder", "--"]
    layers = sorted({int(layer) for layer in args.layers.split(",")})
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench([args.program] if args.program else cargo, layers, Path(folder), args.rounds)
        (bench.folder / "words.txt").write_text("\n".join(words))
        results = [checks[name](bench) for name in args.checks or checks]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
