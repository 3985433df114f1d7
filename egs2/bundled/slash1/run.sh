#!/usr/bin/env bash
# Remakes bundled models from scratch, and puts them in this checkout's slash_espnet/pretrained.
#   ./run.sh <folder> [model]... [--option value]...
# The folder holds the audio that local/files.tsv lists: each file under its name there, with any
# audio suffix, and those of the kinds noise, music and rooms in subfolders of those names.
# All models but paper also need a GPU, FluidSynth, and TimGM6mb.sf2 where Debian puts it or at $SOUNDFONT.
# With no model named it makes all four, and notes, which is the note network. The options are those of the other recipes.
set -euo pipefail

if [[ ! -d ${1-} ]]; then
    sed -n '2,/^set/s/^# //p' "$0" >&2
    exit 2
fi
audio=$(realpath "$1")
shift
models=()
while (($#)) && [[ $1 != --* ]]; do
    [[ $1 =~ ^(default|large|live|paper|notes)$ ]] || { echo "error: no bundled model is called $1" >&2 && exit 2; }
    models+=("$1")
    shift
done
# The bundled large teaches default and live, and the note network reads all four.
((${#models[@]})) || models=(large default live paper notes)
cd "$(dirname "$0")"

local/link_files.sh "${audio}" local/files.tsv data/listed
# shellcheck source=egs2/TEMPLATE/slash1/path.sh
. ./path.sh
python=$(utils/find_python.sh)
soundfont=${SOUNDFONT:-/usr/share/sounds/sf2/TimGM6mb.sf2}

# Makes data/with_band: the listed voices and music, with the solos and pieces that FluidSynth plays.
add_band() {
    [[ ! -d data/with_band ]] || return 0
    rm -rf data/playing
    "${python}" -m slash_espnet.recipe band "${soundfont}" data/playing
    mv data/playing/solos data/playing/speech
    cp -a data/listed/speech data/listed/music data/playing
    mv data/playing data/with_band
}

# train <folder> <tag> <weights> [option]...: puts those weights of one run into that folder.
train() {
    ./slash.sh --python "${python}" --train_set audio_train --valid_set audio_dev \
        "${@:4}" "${given[@]}" --tag "$2" --stop_stage 3
    cp "exp/slash_$2/config.yaml" "$1/"
    # Weights from a GPU would ask for one wherever they are read with PyTorch's defaults.
    "${python}" -c 'import sys, torch; torch.save(torch.load(sys.argv[1], "cpu"), sys.argv[2])' \
        "exp/slash_$2/$3.pth" "$1/model.pth"
}

given=("$@")
sounds=(--audio_dir data/with_band/speech --music_dir data/with_band/music
    --noise_dir data/listed/noise --rooms_dir data/listed/rooms)
for model in "${models[@]}"; do
    bundled=../../../slash_espnet/pretrained/${model}
    [[ ${model} != default ]] || bundled=${bundled%/*}
    if [[ ${model} == notes ]]; then
        "${python}" -m slash_espnet.recipe notes data/listed/speech "${soundfont}" "${bundled}.npz" \
            --rooms data/listed/rooms --noise data/listed/noise
        continue
    elif [[ ${model} == paper ]]; then
        train "${bundled}" paper valid.loss.ave --train_config conf/train_paper_small.yaml --ngpu 0 \
            --audio_dir data/listed/speech
    else
        add_band
        train "${bundled}" "${model}" valid.loss.ave --ngpu 1 \
            --train_config "conf/train_${model}_gpu.yaml" "${sounds[@]}"
    fi
    if [[ -f conf/train_${model}_finish.yaml ]]; then
        # Validation holds too few of the rare sounds to choose among these epochs.
        train "${bundled}" "${model}_finish" latest --ngpu 0 \
            --train_config "conf/train_${model}_finish.yaml" --pretrained_model "${model}" "${sounds[@]}"
    fi
    "${python}" -m slash_espnet compile --beside --model "${bundled}"
done
