#!/usr/bin/env bash
# Remakes bundled models from scratch, and puts them in this checkout's slash_espnet/pretrained.
#   ./run.sh <folder> [model]... [--option value]...
# The folder holds the audio that local/files.tsv lists: each file under its name there, with any
# audio suffix, and those of the kinds noise, music and rooms in subfolders of those names.
# The model large also needs FluidSynth, and TimGM6mb.sf2 where Debian puts it or at $SOUNDFONT.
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
((${#models[@]})) || models=(default large live paper)
cd "$(dirname "$0")"

local/link_files.sh "${audio}" local/files.tsv data/listed
python=$(utils/find_python.sh)
# So that the names of the bundled models mean those of this checkout.
PYTHONPATH=$(realpath ../../..)${PYTHONPATH:+:${PYTHONPATH}}
export PYTHONPATH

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

for model in "${models[@]}"; do
    bundled=../../../slash_espnet/pretrained/${model}
    case ${model} in
    default)
        bundled=${bundled%/*}
        train default older/train_default_with_recon
        ;;
    large)
        add_band
        train start train_default
        train narrow train_large --pretrained_model exp/slash_start
        train large train_large_wide --pretrained_model exp/slash_narrow \
            --audio_dir data/with_band/speech --music_dir data/with_band/music
        ;;
    live) train live train_live --pretrained_model default ;;
    paper) train paper train_paper_small ;;
    esac
    cp "exp/slash_${model}/config.yaml" "${bundled}/"
    cp "exp/slash_${model}/valid.loss.ave.pth" "${bundled}/model.pth"
    "${python}" -m slash_espnet compile --beside --model "${bundled}"
done
