"""The options that make a recipe use our pitch, in folders that no Dio run shares."""

import re
import sys
from collections.abc import Container
from pathlib import Path
from urllib.parse import quote

from slash_espnet.tts.recipe_call import RecipeCall

WIDE_RANGE = {"f0min": "45", "f0max": "1800"}
# These say what is trained, so ESPnet's scripts name their folders after them too.
_NAMING = ("feats_extract", "token_type", "cleaner", "g2p")


def added_options(call: RecipeCall, typed: Container[str], model: str) -> dict[str, str]:
    """Return the options to put after the user's.

    Args:
        call: What the recipe passes on, with the user's options.
        typed: The names of the user's options. A folder or a tag among them is kept as it is.
        model: The SLASH model.
    """
    given, family = call.options, call.family
    suffix = "_slash" if model == "default" else f"_slash_{_plain(Path(model).name)}"
    # Each configuration needs its own statistics, as one takes pitch by token and another by frame.
    config = Path(given.get("train_config") or "train").stem
    name = _plain("_".join([config, *(given[x] for x in _NAMING if given.get(x))]))
    stats, exp = f"{family}_stats_dir", f"{family}_exp"
    stem = f"{given.get('expdir', 'exp')}/{family}_stats_"
    lang = given.get("lang", "noinfo") if family == "svs" else "noinfo"
    if lang != "noinfo" and not _collected_for(lang, Path(stem + name + suffix)):
        name = _plain(f"{name}_{lang}")
    folders = {stats: stem + name, "tag": _plain(f"{name}_{given.get('train_args', '')}")}
    folders |= {x: given[x].rstrip("/") for x in (stats, exp, "tag") if given.get(x)}
    ours = [x for x in folders if not (x in typed and given[x])]
    added = {x: folders[x].removesuffix(suffix) + suffix for x in ours}

    python = given.get("python", "python")
    if python in ("python", "python3") or Path(python).name == "slash-python":
        python = sys.executable
    launcher = f"-m slash_espnet.plugin.launcher --replace-dio {quote(model)}"
    added["python"] = python if launcher in python else f"{python} {launcher}"
    # The scripts read more settings from the file that --config names, perhaps a range.
    if "config" not in given:
        added |= {x: hz for x, hz in WIDE_RANGE.items() if x not in given}
    return added | _statistics_first(call, Path((given | added)[stats]))


def _collected_for(lang: str, stats: Path) -> bool:
    """Earlier releases left the language out of the names. Such a run goes on in its folders."""
    log = stats / "logdir/stats.1.log"
    return log.is_file() and f"_{lang}/tokens.txt".encode() in log.read_bytes()


def _statistics_first(call: RecipeCall, stats: Path) -> dict[str, str]:
    """Start a stage earlier if the run starts with training and our statistics are missing."""
    found = re.search(rb"Stage (\d+): \w+ collect stats", call.script.read_bytes())
    if not found or any(stats.glob("valid/text_shape.*")):  # the stage writes that file last
        return {}
    stage = int(found[1])
    return {"stage": str(stage)} if call.options.get("stage") == str(stage + 1) else {}


def _plain(text: str) -> str:
    """The scripts put a folder's name into commands without quotes."""
    return "_".join(re.findall(r"[A-Za-z0-9.]+", text))
