#!/usr/bin/env bash
# Remakes bundled models from scratch, and puts them in this checkout's slash_espnet/pretrained.
#   ./run.sh <folder> [model]... [--option value]...
# The folder holds the audio that local/files.tsv lists: each file under its name there, with any
# audio suffix, and those of the kinds noise, music and rooms in subfolders of those names.
# All models but paper also need FluidSynth, and TimGM6mb.sf2 where Debian puts it or at $SOUNDFONT.
# With no model named it makes all four. The options are those of the other recipes.
set -euo pipefail

if [[ ! -d ${1-} ]]; then
    sed -n '2,/^set/s/^# //p' "$0" >&2
    exit 2
fi
audio=$(realpath "$1")
shift
models=()
while (($#)) && [[ $1 != --* ]]; do
    [[ $1 =~ ^(default|large|live|paper)$ ]] || { echo "error: no bundled model is called $1" >&2 && exit 2; }
    models+=("$1")
    shift
done
# Each learns only from those before it.
((${#models[@]})) || models=(large default live paper)
cd "$(dirname "$0")"

local/link_files.sh "${audio}" local/files.tsv data/listed
# shellcheck source=egs2/TEMPLATE/slash1/path.sh
. ./path.sh
python=$(utils/find_python.sh)

given=("$@")
# train <tag> <configuration> [option]...
train() {
    local sounds=(--noise_dir data/listed/noise --music_dir data/listed/music --rooms_dir data/listed/rooms)
    [[ $1 != paper ]] || sounds=()
    ./slash.sh --python "${python}" --audio_dir data/listed/speech --train_set audio_train \
        --valid_set audio_dev --ngpu 0 "${sounds[@]}" --train_config "conf/$2.yaml" "${@:3}" \
        "${given[@]}" --tag "$1" --stop_stage 3
}

# Makes data/with_band: the listed voices and music, with the solos and pieces that FluidSynth plays.
add_band() {
    [[ ! -d data/with_band ]] || return 0
    rm -rf data/playing
    "${python}" -m slash_espnet.recipe band "${SOUNDFONT:-/usr/share/sounds/sf2/TimGM6mb.sf2}" data/playing
    mv data/playing/solos data/playing/speech
    cp -a data/listed/speech data/listed/music data/playing
    mv data/playing data/with_band
}

# As train, amid that band. train_with_band <tag> <configuration> <tag to start from>
train_with_band() {
    train "$1" "$2" --pretrained_model "exp/slash_$3" --audio_dir data/with_band/speech --music_dir data/with_band/music
}

# The run that default and live both start from.
train_first() {
    [[ -f exp/slash_first/valid.loss.ave.pth ]] || train first train_default_first
}

for model in "${models[@]}"; do
    bundled=../../../slash_espnet/pretrained/${model}
    runs=("exp/slash_${model}")
    # Before any run, so that a missing FluidSynth is found at once.
    [[ ${model} == paper ]] || add_band
    case ${model} in
    default)
        bundled=${bundled%/*}
        train_first
        train_with_band lean train_default_distilled first
        train_with_band default train_default_last lean
        # The last run alone is better amid other sounds, but unvoices some high, steady tones.
        runs+=(exp/slash_lean)
        ;;
    large)
        train start train_default
        train narrow train_large --pretrained_model exp/slash_start
        train_with_band wide train_large_wide narrow
        train_with_band large train_large_last wide
        ;;
    live)
        train_first
        train live_first train_live --pretrained_model exp/slash_first
        train_with_band live_lean train_live_distilled live_first
        train_with_band live train_live_last live_lean
        ;;
    paper) train paper train_paper_small ;;
    esac
    cp "exp/slash_${model}/config.yaml" "${bundled}/"
    "${python}" local/average_weights.py "${bundled}/model.pth" "${runs[@]}"
    "${python}" -m slash_espnet compile --beside --model "${bundled}"
done
