"""Join the indexes of all extraction jobs."""

import argparse
from pathlib import Path

from slash_espnet.corpus.output_folder import FAILURES, record_failures
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, read_table, write_table
from slash_espnet.io.tables.spreadsheet import read_table_text

# f0.scp is written last, as the sign that the rest are there.
TABLES = (FAILURES, FRAME_SHIFTS, "ap.scp", "bap.scp", "vuv.scp", "f0.scp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path)
    parser.add_argument("--jobs", type=int, required=True)


def run(args: argparse.Namespace) -> None:
    folders = [args.output / "split" / str(job) for job in range(1, args.jobs + 1)]
    for folder in folders:
        if not (folder / "f0.scp").exists():
            raise ValueError(f"{folder}: this job did not finish")
    for name in TABLES:
        paths = [folder / name for folder in folders if (folder / name).exists()]
        if name == FAILURES:
            texts = (read_table_text(path.read_text("utf-8")) for path in paths)
            record_failures(args.output, {key: error for x in texts for key, error in x})
        elif paths:
            rows = {key: value for path in paths for key, value in read_table(path).items()}
            write_table(args.output / name, rows)
