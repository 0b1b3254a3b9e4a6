"""A Spark job from tagged text or Parquet to Parquet.

spark-submit pipelines/spark_parse.py corpus/ -o parsed.parquet --extract NP,VP
"""

import argparse
import sys

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

import treemill
import treemill.spark

OPEN_COST = "spark.sql.files.openCostInBytes"


def read_arguments(argv: list[str]) -> argparse.Namespace:
    flags = argparse.ArgumentParser(description="Parse tagged text or Parquet, to Parquet.")
    add = flags.add_argument
    add("input", nargs="+", help="files or folders that Spark can read")
    add("-o", "--output", required=True, help="the folder of Parquet files to write")
    add("--force", action="store_true", help="replace the output if it exists")
    add(
        "--input-format",
        choices=["tagged", "parquet"],
        help="default: parquet if the first input's name ends in .parquet, else tagged",
    )
    add("--separator", default="/", help="tagged: what separates a word from its tag")
    add("--tokens", default="tokens", metavar="COLUMN", help="parquet: the array of words")
    add("--tags", default="tags", metavar="COLUMN", help="parquet: the array of tags; '' for none")
    add("--text-field", metavar="COLUMN", help="parquet: a column of plain text to parse instead")
    add("--partitions", type=int, metavar="N", help="shuffle into N tasks, as for one gzip file")
    add("-g", "--grammar", metavar="PATH", help="a model or text grammar, on the driver")
    add("--lexicon", metavar="PATH", help="the second file of a grammar that has two")
    add("--terminals", choices=["auto", "words", "tags"], default="auto")
    add("--effort", choices=["fast", "balanced", "best", "max"])
    add("--recheck", type=float, metavar="P", help="parse again at max under this confidence")
    add("--encoder", metavar="DIR", help="the encoder's folder, at this path on every machine")
    add("--function-tags", action="store_true", help="write NP-SBJ and the like")
    add("--retag", action="store_true", help="write the parser's own tags")
    add("--extract", metavar="LABELS", help="list the constituents with these labels, as NP,VP")
    add("--pattern", action="append", default=[], help="list this Tregex pattern's matches")
    add("--measures", action="store_true", help="add measures of syntactic complexity")
    return flags.parse_args(argv)


def read_corpus(spark: SparkSession, job: argparse.Namespace) -> DataFrame:
    by_name = "parquet" if job.input[0].rstrip("/").endswith(".parquet") else "tagged"
    if (job.input_format or by_name) == "parquet":
        return spark.read.parquet(*job.input)
    lines = spark.read.text(job.input, recursiveFileLookup=True)
    # Spark knows no line numbers, but these sort a file's rows as its lines were.
    block, row = sql.col("_metadata.file_block_start"), sql.monotonically_increasing_id()
    lines = lines.where(sql.col("value").rlike(r"[^ \t\n\f\r]")).select(
        sql.col("_metadata.file_path").alias("file"),
        sql.struct(block.alias("block"), row.alias("row")).alias("place"),
        "value",
    )
    return treemill.spark.split_tagged(lines, separator=job.separator).drop("value")


def run(spark: SparkSession, job: argparse.Namespace) -> None:
    parser = treemill.Parser(
        job.grammar,
        lexicon=job.lexicon,
        terminals=job.terminals,
        effort=job.effort,
        recheck=job.recheck,
        encoder=job.encoder,
        function_tags=job.function_tags,
        retag=job.retag,
    )
    corpus = read_corpus(spark, job)
    # Spark empties the output before it reads a row.
    if job.force and set(corpus.inputFiles()) & files_in(spark, job.output):
        raise treemill.UsageError(f"{job.output}: the output holds some of the input")
    parsed = treemill.spark.parse(
        corpus.repartition(job.partitions) if job.partitions else corpus,
        parser,
        tokens=job.tokens,
        tags=job.tags or None,
        text=job.text_field,
        extract=job.extract or (),
        patterns=job.pattern,
        measures=job.measures,
    )
    parsed.write.parquet(job.output, mode="overwrite" if job.force else "error")


def files_in(spark: SparkSession, path: str) -> set[str]:
    try:
        return set(spark.read.text(path, recursiveFileLookup=True).inputFiles())
    except AnalysisException:
        return set()


def main() -> int:
    job = read_arguments(sys.argv[1:])
    with SparkSession.builder.appName("treemill").getOrCreate() as spark:
        # Opening a file costs little beside parsing it. By default, small inputs split unevenly.
        if not spark.sparkContext.getConf().contains(OPEN_COST):
            spark.conf.set(OPEN_COST, "64k")
        try:
            run(spark, job)
        except (treemill.Error, OSError, AnalysisException) as error:
            print(f"treemill: {error}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
