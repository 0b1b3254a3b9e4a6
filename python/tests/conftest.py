import os
import sys
from collections.abc import Iterator
from typing import Any

import pytest

import treemill
from support import ROOT, program

# The tests are over before the optimizing compiler would pay.
QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@pytest.fixture(scope="session")
def english() -> treemill.Parser:
    return treemill.Parser()


@pytest.fixture(scope="session")
def max_model(tmp_path_factory: pytest.TempPathFactory) -> dict[str, Any]:
    """The arguments of `Parser` for a model with `fast` and `max` that knows three trees."""
    folder = tmp_path_factory.mktemp("max")
    model, encoder, trees = folder / "model", folder / "encoder", folder / "trees.mrg"
    vars(treemill._treemill)["_write_tiny_encoder"](encoder)
    trees.write_text((ROOT / "tests/guided/fixtures/max-v2.mrg").read_text() * 20)
    flags = ["--encoder", str(encoder), "--effort", "fast,max", "--epochs", "4"]
    done = program("train", trees, "-o", model, *flags)
    assert done.returncode == 0, done.stderr
    return {"grammar": str(model), "encoder": str(encoder)}


@pytest.fixture(scope="session")
def spark() -> Iterator[Any]:
    """Two executors, each a process with one core, on this machine's loopback address."""
    from pyspark.find_spark_home import _find_spark_home
    from pyspark.sql import SparkSession

    os.environ.update(
        SPARK_HOME=_find_spark_home(),
        SPARK_SCALA_VERSION="2.13",
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.extraJavaOptions": QUICK_START,
        "spark.executor.extraJavaOptions": QUICK_START,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        # So that a task has several batches.
        "spark.sql.execution.arrow.maxRecordsPerBatch": "100",
    }
    builder = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
    with builder.getOrCreate() as session:
        yield session
