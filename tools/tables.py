"""Remakes the tables of scores in the README, the results and the cards from docs/scores.tsv.

A table follows a comment that names it, such as <!-- scores: clean -->.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from slash_espnet.benchmarks.scores import KEYS, MEASURES, STREAMED, read_scores
from slash_espnet.evaluation.conditions import CLEAN, CONDITIONS, HARMONY, MEAN, NOT_IN_THE_MEAN

ROOT = Path(__file__).parent.parent
SCORES = read_scores(ROOT / "docs/scores.tsv")
# The titles of a table's rows or columns, each with what it selects in that file.
Side = dict[str, dict[str, str]]

NAMES = {x: f"`{x}`" for x in ("default", "large", "live", "paper")} | {
    "swiftf0": "SwiftF0",
    "fcpe": "FCPE",
    "pesto": "PESTO",
    "crepe-tiny": "CREPE tiny",
    "praat": "Praat",
    "dio": "DIO",
    "harvest": "Harvest",
}
SETS = {"MIR-1K": {"set": "MIR-1K"}, "FDA": {"set": "fda"}, "Arctic": {"set": "arctic"}}
TITLES = ("RPA 50", "RPA 100", "log-F0 RMSE", "V/UV")
EACH = {title: {"measure": x} for title, x in zip(TITLES, MEASURES, strict=True)}
DEGRADED = {"condition": MEAN}
TWO_SETS = {"MIR-1K": SETS["MIR-1K"], "FDA": SETS["FDA"]}


def systems(*names: str) -> Side:
    return {NAMES[x]: {"system": x} for x in names or NAMES}


def crossed(first: Side, second: Side) -> Side:
    return {f"{a}{b}": x | y for a, x in first.items() for b, y in second.items()}


def degraded(title: str) -> tuple[str, Side, Side]:
    names = (*(x for x in CONDITIONS if x not in NOT_IN_THE_MEAN), MEAN, HARMONY)
    rows = {x: {"condition": x} | SETS[title] for x in names}
    return title, rows, systems("default", "large", "swiftf0", "fcpe")


def card(model: str) -> tuple[str, Side, Side]:
    return "Set", {title: x | {"system": model} for title, x in SETS.items()}, EACH


IN_THE_STREET = SETS["FDA"] | {"condition": "recorded noise at 0 dB"}
# The README's table is read without a key, so each cell is one percentage.
HEADLINES = crossed(
    {"Singing": {"set": "MIR-1K-test"}, "Speech": SETS["FDA"]},
    {": pitch within 50 cents": EACH["RPA 50"], ": wrong voicing": EACH["V/UV"]},
) | {"Speech in street noise at 0 dB: pitch within 50 cents": IN_THE_STREET | EACH["RPA 50"]}
RULES = {
    "All rules": {"system": "default"},
    "`--gate-db inf`: no rule on hum or clicks": {"system": "default:no-gate"},
    "`--no-smooth`: no smoother": {"system": "default:no-smooth"},
}
NOISES = {f", {x}": {"condition": f"{x} noise at 0 dB"} for x in ("white", "recorded")}
DELAYS = {
    "`live` | 29": "live",
    "`default` | 96": "default",
    "YIN | 30": "yin",
    "PESTO, `mirror` 1 | 5": "pesto:mirror-1",
    "PESTO, `mirror` 0.8 | 30": "pesto:mirror-0.8",
    "SwiftF0 | 176": "swiftf0",
}
TABLES: dict[str, tuple[str, Side, Side]] = {
    "headline": (
        "Share of frames",
        crossed(HEADLINES, {"": {"format": ".1%"}}),
        systems("default", "large", "paper", "swiftf0", "fcpe", "praat", "dio"),
    ),
    "held out": ("System", crossed(systems(), {"": {"set": "MIR-1K-test"}}), EACH),
    "clean": (
        "System",
        systems(),
        crossed(TWO_SETS, {"": {}, " RMSE": EACH["log-F0 RMSE"]}) | {"Arctic": SETS["Arctic"]},
    ),
    "noise": ("At 0 dB", systems(), crossed(TWO_SETS, NOISES)),
    "degraded MIR-1K": degraded("MIR-1K"),
    "degraded FDA": degraded("FDA"),
    "rules": ("Option", RULES, crossed(TWO_SETS, {"": {}, ", degraded": DEGRADED})),
    "live": (
        "System | Delay (ms)",
        {title: {"system": x, "condition": STREAMED} for title, x in DELAYS.items()},
        SETS,
    ),
    **{f"card {x}": card(x) for x in ("default", "large", "live", "paper")},
}


def cell(selected: dict[str, str]) -> str:
    """Give one measure, or else RPA / V/UV; nothing if it was not measured."""
    row = SCORES.get(tuple(selected.get(x, CLEAN) for x in KEYS), {})
    measures = [selected["measure"]] if "measure" in selected else ["rpa_50", "vuv_error"]
    values = [float(row[x]) for x in measures if row.get(x)]
    if "format" in selected:
        return format(values[0], selected["format"])
    return " / ".join(f"{x:.3f}".lstrip("0") for x in values)


def table(name: str) -> str:
    corner, rows, columns = TABLES[name]
    cells = {title: [cell(x | y) for y in columns.values()] for title, x in rows.items()}
    head, *body = [
        f"| {' | '.join([title, *values])} |\n"
        for title, values in ((corner, list(columns)), *cells.items())
        if any(values)
    ]
    return "".join([head, "|" + "---|" * (head.count("|") - 1) + "\n", *body])


def pages() -> Iterator[tuple[Path, str]]:
    """Yield each page as it should be."""
    cards = sorted(ROOT.glob("slash_espnet/pretrained/**/README.md"))
    for path in (ROOT / "README.md", ROOT / "docs/results.md", *cards):
        marked = r"(<!-- scores: (.*) -->\n)(?:\|.*\n)*"
        yield path, re.sub(marked, lambda x: x[1] + table(x[2]), path.read_text("utf-8"))


if __name__ == "__main__":
    for page, text in pages():
        page.write_text(text, "utf-8")
