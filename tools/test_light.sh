#!/usr/bin/env bash
# Builds the wheel as a release would, and uses it in a clean environment.
set -euo pipefail

MOST_MEGABYTES=400  # of which PyAV takes 133
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "${work}"' EXIT
cd "${work}"
unset PYTHONPATH
cp "${root}/tools/requirements.lock" .
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1
export PIP_CONSTRAINT=${work}/requirements.lock PIP_BUILD_CONSTRAINT=${work}/requirements.lock

# Building writes into the source, so it gets a copy.
mkdir source
cp -R "${root}"/{slash_espnet,setup.py,pyproject.toml,MANIFEST.in,README.md,LICENSE} source
"${PYTHON:-python3}" -m venv light
PATH=${work}/light/bin:${PATH}

pip install ./source
megabytes=$(du -sm light | cut -f1)
echo "The light environment takes ${megabytes} MB"
((megabytes < MOST_MEGABYTES))

python - <<'END'
from importlib.util import find_spec
from pathlib import Path
import numpy, soundfile
import slash_espnet.world as pyworld

assert not find_spec("torch") and not find_spec("espnet2")
for path in Path("source/slash_espnet/pretrained").rglob("*.*"):
    assert (Path(pyworld.__file__).parents[1] / path.relative_to("source")).exists(), path

note = 0.5 * numpy.sin(2 * numpy.pi * 220 * numpy.arange(16000) / 16000)
assert round(pyworld.stonemask(note, *pyworld.dio(note, 16000), 16000)[100]) == 220
assert len(pyworld.synthesize(*pyworld.wav2world(note, 16000), 16000)) == 16080
soundfile.write("note.wav", note, 16000)
soundfile.write("note.raw", note, 16000, "PCM_16")
numpy.savetxt("truth.csv", [[x / 10, 220] for x in range(1, 9)], "%g", ",", header="time,f0", comments="")
END
for command in "" $(python -c 'from slash_espnet.cli.main import COMMANDS; print(*COMMANDS)'); do
    slash-pitch ${command:+"${command}"} --help >/dev/null
done
slash-pitch extract note.wav >file.csv
slash-pitch extract note.wav --model large >large.csv
slash-pitch extract note.wav --model paper >paper.csv
slash-pitch stream --rate 16000 <note.raw >live.csv
for estimate in file.csv large.csv paper.csv live.csv; do
    slash-pitch score "${estimate}" truth.csv | grep -F '| 1 | 1.0000 |'
done
slash-pitch compare note.wav note.wav | grep -F '| note | 0.0000 |'
slash-pitch resynth note.wav -o tuned.wav --shift 3.3 --tune C:major
slash-pitch extract tuned.wav --format notes | grep -F ',60,C4,'
slash-pitch extract tuned.wav -o out --format midi

# A missing part prints the command that installs it.
remedy=$(slash-pitch plot note.wav -o note.png 2>&1) && exit 1
bash -c "${remedy#*which this installs: }"
slash-pitch plot note.wav -o note.png
python -c 'import importlib.util as u; assert not u.find_spec("torch")'
