"""Telling who speaks in each recording, from ``utt2spk`` or else from the folders."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from slash_espnet.corpus.inputs import Inputs
from slash_espnet.corpus.journal import Entry
from slash_espnet.corpus.lists import read_speakers
from slash_espnet.corpus.matching import KIND_WORDS
from slash_espnet.io.text import composed

# Up to this share of the files may lie apart from a corpus without changing who its speakers are.
STRAY_SHARE = 0.1


def speaker_facts(inputs: Inputs) -> dict[str, dict[str, Any]]:
    """Return for each id its ``speaker``, or else None and the ``root`` that it was found under.

    An id that its ``utt2spk`` lacks has the speaker "".
    """
    by_origin: dict[Path, dict[str, Any]] = defaultdict(dict)
    for key, origin in inputs.origins.items():
        by_origin[origin][key] = inputs.recordings[key]
    facts = {}
    for origin, recordings in by_origin.items():
        folder = origin if origin.is_dir() else origin.parent
        is_audio = [x.location for x in recordings.values()] == [str(origin)]
        listed = not is_audio and (folder / "utt2spk").exists()
        speakers = read_speakers(folder, recordings) if listed else {}
        root = os.path.abspath(origin) if origin.is_dir() else None
        root = None if (origin / "wav.scp").exists() else root
        for key in recordings:
            facts[key] = {"speaker": speakers.get(key, "") if listed else None, "root": root}
    return facts


def speakers_of(entries: Mapping[str, Entry]) -> dict[str, str]:
    """Return each result's speaker: the recorded one, or else a folder of its recording."""
    speakers = {}
    by_root: dict[str | None, dict[str, tuple[str, ...]]] = defaultdict(dict)
    for key, entry in entries.items():
        if (speaker := entry.facts.get("speaker")) is not None or entry.source.is_command:
            speakers[key] = "unknown" if speaker is None else speaker
        else:
            parts = map(composed, Path(entry.source.location).parent.parts)
            folders = tuple(x for x in parts if x.lower() not in KIND_WORDS)
            by_root[entry.facts.get("root")][key] = folders
    for paths in by_root.values():
        speakers |= _by_folder(paths)
    return speakers


def _by_folder(paths: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Take the first folder in which paths differ, unless only a few at other depths do."""
    levels = zip(*paths.values(), strict=False)
    depth = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    speakers = {key: parts[: depth + 1][-1] for key, parts in paths.items()}
    (most, count), *_ = Counter(speakers.values()).most_common(1)
    corpus = {key: paths[key] for key in paths if speakers[key] == most}
    depths = {len(x) for x in corpus.values()}
    strays = [key for key in paths if key not in corpus and len(paths[key]) not in depths]
    if 0 < len(strays) == len(paths) - count <= STRAY_SHARE * len(paths):
        return {key: paths[key][-1] for key in strays} | _by_folder(corpus)
    return speakers
