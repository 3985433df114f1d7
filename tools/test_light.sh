#!/usr/bin/env bash
# Makes the README's environment without PyTorch and ESPnet, checks its size, and tracks in it.
set -euo pipefail

MOST_MEGABYTES=300
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "${work}"' EXIT
cd "${work}"
# Building writes into the source, so it gets a copy.
mkdir source
cp -r "${root}"/{slash_espnet,setup.py,pyproject.toml,README.md,LICENSE} source
"${PYTHON:-python3}" -m venv light
SLASH_ESPNET_LIGHT=1 light/bin/pip install --quiet --disable-pip-version-check ./source
megabytes=$(du -sm light | cut -f1)
echo "The light environment takes ${megabytes} MB"
((megabytes < MOST_MEGABYTES))

light/bin/python - <<'END'
from importlib.util import find_spec
import numpy, soundfile
assert not find_spec("torch") and not find_spec("espnet2")
note = 0.5 * numpy.sin(2 * numpy.pi * 220 * numpy.arange(16000) / 16000)
soundfile.write("note.wav", note, 16000)
soundfile.write("note.raw", note, 16000, "PCM_16")
numpy.savetxt("truth.csv", [[x / 10, 220] for x in range(1, 9)], "%g", ",", header="time,f0", comments="")
END
light/bin/slash-pitch extract note.wav >file.csv
light/bin/slash-pitch extract note.wav --model large >large.csv
light/bin/slash-pitch stream --rate 16000 <note.raw >live.csv
for estimate in file.csv large.csv live.csv; do
    light/bin/slash-pitch score "${estimate}" truth.csv | grep -F '| 1 | 1.0000 |'
done
