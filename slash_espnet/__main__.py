"""``python -m slash_espnet`` is ``slash-pitch``."""

from slash_espnet.cli.main import run_and_exit

if __name__ == "__main__":
    run_and_exit()
