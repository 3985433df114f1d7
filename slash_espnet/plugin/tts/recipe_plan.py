"""The options that make a recipe use our pitch, in folders that no Dio run shares."""

import re
import sys
from collections.abc import Container
from pathlib import Path
from urllib.parse import quote

from slash_espnet.plugin.tts.guards import readable_stats
from slash_espnet.plugin.tts.recipe_call import RecipeCall
from slash_espnet.tracking.tracker import Speech2Pitch

_LIMITS = ("f0min", "f0max")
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
    parts = [config, *(given[x] for x in _NAMING if given.get(x))]
    if family == "svs" and given.get("lang", "noinfo") != "noinfo":
        parts.append(given["lang"])
    name, stats, exp = _plain("_".join(parts)), f"{family}_stats_dir", f"{family}_exp"
    folders = {
        stats: f"{given.get('expdir', 'exp')}/{family}_stats_{name}",
        "tag": _plain(f"{name}_{given.get('train_args', '')}"),
    }
    folders |= {x: given[x].rstrip("/") for x in (stats, exp, "tag") if given.get(x)}
    ours = [x for x in folders if not (x in typed and given[x])]
    added = {x: folders[x].removesuffix(suffix) + suffix for x in ours}

    python = given.get("python", "python")
    if python in ("python", "python3") or Path(python).name == "slash-python":
        python = sys.executable
    launcher = f"-m slash_espnet.plugin.launcher --replace-dio {quote(model)}"
    added["python"] = python if launcher in python else f"{python} {launcher}"
    folder, stage = Path((given | added)[stats]), _statistics_stage(call)
    collected = any(folder.glob("valid/text_shape.*"))  # the stage writes that file last
    start = int(given["stage"]) if given.get("stage", "").isdigit() else 0
    added |= _range(given, model, folder if collected and start > stage else None)
    if stage and start == stage + 1 and not collected:
        added["stage"] = str(stage)
    return added


def _range(given: dict[str, str], model: str, stats: Path | None) -> dict[str, str]:
    """Return the limits that nobody has set: the model's, or those of the statistics to be used."""
    limits = {x: float(given[x]) for x in _LIMITS if x in given}
    # This also makes a wrong name fail here and not in a job, and unpacks a pack once for them all.
    tracker = Speech2Pitch.from_pretrained(model, **limits)
    chosen = dict(zip(_LIMITS, map(round, tracker.range_check.range_hz), strict=True))
    if stats and (earlier := readable_stats(stats)):
        chosen = {x: earlier.run.pitch_conf.get(x) or hz for x, hz in chosen.items()}
    return {x: str(hz) for x, hz in chosen.items() if x not in given and not _in_config(x, given)}


def _in_config(name: str, given: dict[str, str]) -> bool:
    """Tell whether a setting may come from the shell script that ``--config`` names."""
    if "config" not in given:
        return False
    path = Path(given["config"])
    return not path.is_file() or bool(re.search(f"(?m)^[^#\n]*{name}=".encode(), path.read_bytes()))


def _statistics_stage(call: RecipeCall) -> int:
    """Return the number of the stage that collects them, or 0 if the script names none."""
    found = re.search(rb"Stage (\d+): \w+ collect stats", call.script.read_bytes())
    return int(found[1]) if found else 0


def _plain(text: str) -> str:
    """The scripts put a folder's name into commands without quotes."""
    return "_".join(re.findall(r"[A-Za-z0-9.]+", text))
