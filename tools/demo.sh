#!/usr/bin/env bash
# Runs stages 1 to 5 on a generated corpus, then tracks and plots a clip with the bundled model.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
python=$("${root}/tools/find_python.sh")
cd "${root}/egs2/toy/slash1"
./run.sh --python "${python}" --stage 1 --stop_stage 5 --tag demo

clip=data/toy_test/audio/toy_test_00
"${python}" -m slash_espnet extract "${clip}.wav" -o exp/bundled
"${python}" -m slash_espnet plot "${clip}.wav" --reference "${clip}.csv" -o exp/bundled/toy_test_00.png

cat <<END

The model trained just now
  scores and plots:  ${PWD}/exp/slash_demo/RESULTS.md
  Kaldi arks:        ${PWD}/exp/slash_demo/extract/toy_test/
The bundled model on one clip
  pitch:             ${PWD}/exp/bundled/toy_test_00.csv
  plot:              ${PWD}/exp/bundled/toy_test_00.png
Track your own file with
  $(dirname "${python}")/slash-pitch extract speech.wav
END
