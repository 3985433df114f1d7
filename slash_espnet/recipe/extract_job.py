"""Extract one job's share of a dumped set to arks in <output>/split/<job>."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import FAILED
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.corpus.corpus_run import CorpusRun
from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.output_folder import record_failures
from slash_espnet.corpus.to_arks import extract_arks
from slash_espnet.io.kaldi.data_folder import read_data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dump", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--job", type=int, required=True, help="counted from 1")
    parser.add_argument("--jobs", type=int, required=True)
    parser.add_argument("--full-aperiodicity", action="store_true")
    add_tracker_options(parser)


def run(args: argparse.Namespace) -> int:
    share = dict(list(read_data_folder(args.dump).items())[args.job - 1 :: args.jobs])
    folder = args.output / "split" / str(args.job)
    work = CorpusRun(load_extractor(args), share, Journal(folder))
    record_failures(folder, errors := extract_arks(work, args.full_aperiodicity))
    return FAILED if errors else 0
