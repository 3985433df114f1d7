"""``python -m slash_espnet`` is ``slash-pitch``."""

import sys

from slash_espnet.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
