#!/usr/bin/env bash
# The SLASH recipe. A corpus's run.sh sets its defaults and calls this from its own folder.
set -euo pipefail

# Options begin. Each is given as --name value.
stage=1                  # 1 prepare, 2 shape files, 3 train, 4 extract, 5 score, 6 pack, 7 upload
stop_stage=10000         # The last stage to run
skip_data_prep=false     # Skip stage 1
skip_train=false         # Skip stages 2 and 3, and the training corpus
skip_eval=false          # Skip stages 4 and 5
skip_packing=false       # Skip stage 6
skip_upload_hf=true      # Skip stage 7
python=                  # Default: the active Python if it has the package, else that of tools/
ngpu=                    # GPUs on each node. Default: 1 on a cluster or if there is one, else 0
num_nodes=1              # Nodes to train on
cpu_ranks=1              # Training processes when there is no GPU
nj=                      # Parallel jobs in stages 1 and 5. Default: the cores, up to 32
inference_nj=            # Parallel jobs in stage 4. Default: as --nj, or 1 with --gpu_inference
gpu_inference=false      # Extract on a GPU
dumpdir=dump             # For formatted audio
expdir=exp               # For models and results
corpus=                  # libritts_r lets the plan know that corpus, and choose among its parts
train_set=               # Name of the training set
valid_set=               # Name of the validation set
test_sets=               # Sets to extract; those with labels are scored. mir1k and fda are built in
audio_dir=               # Your own audio, where the recipe takes it
local_data_opts=         # Options for local/data.sh
mir1k_opts=              # Options for preparing MIR-1K: --seed, --mirror, --checksums
noise_dir=               # Recorded noise to train with: a folder or a wav.scp
music_dir=               # The same of music, for a configuration with synthetic scenes
rooms_dir=               # The same of rooms' impulse responses
min_wav_duration=0.1     # Shorter training utterances are left out, in seconds
max_wav_duration=20      # Longer ones are cut up
train_config=            # The training configuration. Default: one of the next two
gpu_train_config=conf/train_paper.yaml    # With a GPU or a cluster
cpu_train_config=conf/train_default.yaml  # Without
train_args=              # Options that override it
check_resources=true     # Before stage 1, check the disk and try one step of training
pretrained_model=        # Fine-tune this model; "default", "large", "live" and "paper" are bundled
tag=                     # Names the experiment folder. Default: from the configuration and what changes it
inference_model=valid.loss.ave.pth  # The weights in that folder to use
download_model=          # Use this model instead: a bundled one, a pack, a URL or a Hub tag
inference_args=          # Options of slash-pitch extract, such as --hop-ms or --f0max
full_aperiodicity=false  # Also write ap.scp
peers="dio harvest"      # Also: praat swiftf0 pesto fcpe crepe crepe-tiny
snrs=                    # Also score in noise at these SNRs, in dB
score_noise_dir=         # Recorded noise to score in, as well as white
conditions=false         # Also score under accompaniment, rooms, talkers and changes of level
conditions_args=         # Options for that, such as --rooms, --talkers and --every
training_data=           # For the model card. Default: the training set's name
licence=                 # For the model card
hf_repo=                 # The Hub repository that stage 7 uploads to
# Options end.

options=$(sed -n '/^# Options begin/,/^# Options end/{/^#/!p}' "$0")
if [[ " $* " == *" --help "* || " $* " == *" -h "* ]]; then
    printf 'Usage: ./run.sh [--name value]...\n\n%s\n' "${options}"
    exit 0
fi
# shellcheck source=egs2/TEMPLATE/slash1/utils/options.sh
. utils/options.sh
parse_options "$(cut -d= -f1 <<<"${options}")" "$@"
# shellcheck source=egs2/TEMPLATE/slash1/path.sh
. ./path.sh
# shellcheck source=egs2/TEMPLATE/slash1/cmd.sh
. ./cmd.sh
# shellcheck source=egs2/TEMPLATE/slash1/db.sh
. ./db.sh
# shellcheck source=egs2/TEMPLATE/slash1/utils/stages.sh
. utils/stages.sh
# shellcheck source=egs2/TEMPLATE/slash1/utils/defaults.sh
. utils/defaults.sh

trap 'echo "error: interrupted; the same command carries on" >&2; exit 130' INT

# One for the trainer, and the rest to load its audio.
CORES_A_GPU=4
cores=$(env -u OMP_NUM_THREADS nproc)
nj=${nj:-$((cores < 32 ? cores : 32))}
# Each job would load its own copy of the model onto the same GPU.
! ${gpu_inference} || inference_nj=${inference_nj:-1}
inference_nj=${inference_nj:-${nj}}
require_number 0 stage stop_stage ${ngpu:+ngpu}
require_number 1 num_nodes cpu_ranks nj inference_nj
declare -a tests data_options mir1k_options overrides tracker_options peer_names snr_values
declare -a condition_options
split_words condition_options "${conditions_args}"
split_words tests "${test_sets}"
split_words data_options "${local_data_opts}"
split_words mir1k_options "${mir1k_opts}"
split_words overrides "${train_args}"
[[ -z ${pretrained_model} ]] || overrides=(--pretrained_model "${pretrained_model}" "${overrides[@]}")
split_words tracker_options "${inference_args}"
split_words peer_names "${peers}"
split_words snr_values "${snrs}"
${skip_upload_hf} || [[ -n ${hf_repo} ]] || usage_error "uploading needs --hf_repo"
${skip_train} || [[ -f ${train_config:-${cpu_train_config}} ]] ||
    usage_error "--train_config ${train_config:-${cpu_train_config}}: no such file"

python=${python:-$(utils/find_python.sh)}
recipe=("${python}" -m slash_espnet.recipe)

choose_defaults
tag=${tag:-$(tag_of "${train_config}")}
slash_exp=${expdir}/slash_${tag}
stats_dir=${expdir}/slash_stats_${tag}
model=${slash_exp}/${inference_model}
results=${slash_exp}
if [[ -n ${download_model} ]]; then
    model=${download_model}
    results=${expdir}/slash_$(slug "${download_model}")
    [[ ${results} != "${slash_exp}" ]] || results+=_downloaded
fi

training_sets=()
${skip_train} || training_sets=("${train_set}" "${valid_set}")
mapfile -t all_sets < <(unique "${training_sets[@]}" "${tests[@]}")
mapfile -t extracted_sets < <(unique "${training_sets[@]:1}" "${tests[@]}")
# What training mixes its audio with.
declare -A sounds=()
: "${noise_dir}" "${music_dir}" "${rooms_dir}" # read by name below
for name in noise music rooms; do
    option=${name}_dir
    ${skip_train} || [[ -z ${!option} ]] || sounds[${name}]=${!option}
done

plan() {
    local options=()
    [[ ${corpus} != libritts_r ]] || options+=(--libritts-r "${LIBRITTS_R}")
    [[ -z ${audio_dir} ]] || options+=("--audio-dir=${audio_dir}")
    # Archives with sums of their own are not the published ones, so their sizes are unknown.
    [[ " ${local_data_opts} ${mir1k_opts}" != *" --checksums"* ]] || options+=(--other-archives)
    # A run that has begun is known to fit, and a cluster trains on another machine.
    if runs 3 "${skip_train}" && [[ ! -f ${slash_exp}/checkpoint.pth ]] && ! on_cluster; then
        options+=(--trains)
    fi
    ${check_resources} || options+=(--no-check)
    "${recipe[@]}" plan --mir1k "${MIR1K}" --dump "${dumpdir}" --config "${train_config}" \
        --training-sets "${training_sets[@]}" --test-sets "${tests[@]}" \
        --gpus "$((${ngpu:-0} * num_nodes))" --max-duration "${max_wav_duration}" \
        "${options[@]}" -- "${overrides[@]}"
}

prepare() {
    local name own=() logs=${dumpdir}/log
    for name in "${all_sets[@]}"; do
        [[ ${name} =~ ^(mir1k(_train|_dev|_test)?|fda)$ ]] || own+=("${name}")
    done
    if ((${#own[@]})); then
        logged "${logs}/data.log" env python="${python}" audio_dir="${audio_dir}" \
            local/data.sh "${own[*]}" "${data_options[@]}"
    fi
    if [[ " ${all_sets[*]} " =~ \ mir1k(_train|_dev|_test)?\  ]]; then
        logged "${logs}/mir1k.log" "${recipe[@]}" mir1k "${MIR1K}" "${mir1k_options[@]}"
    fi
    if [[ " ${all_sets[*]} " == *" fda "* ]]; then
        logged "${logs}/fda.log" "${recipe[@]}" fda "${FDA}"
    fi
    local sets=("${all_sets[@]}") failed=
    for name in "${!sounds[@]}"; do
        logged "${logs}/${name}.log" "${recipe[@]}" folder "${sounds[${name}]}" --name "${name}"
        sets+=("${name}")
    done
    for name in "${sets[@]}"; do
        local folders=("${dumpdir}/raw/${name}")
        if [[ " ${training_sets[*]} " == *" ${name} "* ]]; then
            folders=("${dumpdir}/raw/org/${name}" --training-dump "${dumpdir}/raw/${name}")
        fi
        # What is trained on may lack a few files. The set audio is the whole training corpus.
        if [[ " ${tests[*]} " != *" ${name} "* || " ${training_sets[*]} " == *" ${name}_train "* &&
            ! -f data/${name}/reference.scp ]]; then
            folders+=(--skip-few)
        fi
        # A bad file in one set must not keep the other sets from being formatted.
        (logged "${logs}/format_${name}.log" "${recipe[@]}" format "data/${name}" "${folders[@]}" \
            --min-duration "${min_wav_duration}" --max-duration "${max_wav_duration}" \
            --nj "${nj}") && continue
        [[ -s ${folders[0]}/failed.tsv ]] || exit 1
        failed=${name}
    done
    [[ -z ${failed} ]] || fail "some audio is unusable; mend it, or go on without it by --stage 2" \
        "${logs}/format_${failed}.log"
}

write_shapes() {
    local crop=() part name
    [[ ! " ${overrides[*]} " =~ \ --crop_length[\ =]([^ ]+) ]] || crop=(--crop_length "${BASH_REMATCH[1]}")
    for part in train valid; do
        name=${part}_set
        logged "${stats_dir}/${part}.log" "${recipe[@]}" shapes "${dumpdir}/raw/${!name}" \
            "${stats_dir}/${part}/speech_shape" --config "${train_config}" --part "${part}" \
            "${crop[@]}"
    done
}

train() {
    local command=(
        "${python}" -m slash_espnet.train --config "${train_config}" --resume true
        --output_dir "${slash_exp}"
        --train_data_path_and_name_and_type "${dumpdir}/raw/${train_set}/wav.scp,speech,sound"
        --valid_data_path_and_name_and_type "${dumpdir}/raw/${valid_set}/wav.scp,speech,sound"
        --train_shape_file "${stats_dir}/train/speech_shape"
        --valid_shape_file "${stats_dir}/valid/speech_shape"
    )
    local name
    for name in "${!sounds[@]}"; do
        command+=("--${name}_scp" "${dumpdir}/raw/${name}/wav.scp")
    done
    command+=("${overrides[@]}")
    if ((cpu_ranks > 1)); then
        ((ngpu == 0 && num_nodes == 1)) || usage_error "--cpu_ranks needs --ngpu 0 and one node"
        command=(utils/cpu_ranks.sh "${cpu_ranks}" "${command[@]}")
        cuda_cmd+=" --num_threads ${cpu_ranks}"
    elif ((ngpu > 0)) && [[ ${cuda_cmd} == *slurm.pl* ]]; then
        cuda_cmd+=" --num_threads $((ngpu * CORES_A_GPU))"
    fi
    local log=${slash_exp}/train.log
    say "Training on ${ngpu} GPU(s); the log is ${log}"
    mkdir -p "${slash_exp}"
    with_progress "${log}" "${slash_exp}/launch.log" "${python}" -m espnet2.bin.launch \
        --cmd "${cuda_cmd}" --log "${log}" --ngpu "${ngpu}" --num_nodes "${num_nodes}" \
        --init_file_prefix "${slash_exp}/.dist_init_" --multiprocessing_distributed true \
        -- "${command[@]}"
    # Results of the weights that were here must not pass for those of the new ones.
    rm -f "${slash_exp}/RESULTS.md" "${slash_exp}/extract/"*/*.scp
    if [[ -f ${slash_exp}/ADAPTATION.md ]]; then
        grep -E '^(Adapting|Nothing|\|)' "${slash_exp}/ADAPTATION.md"
        say "The report is ${slash_exp}/ADAPTATION.md"
    fi
}

extract() {
    local name dump folder jobs status launcher options=("${tracker_options[@]}")
    split_words launcher "${decode_cmd}"
    ! ${gpu_inference} || { launcher+=(--gpu 1) && options+=(--device cuda); }
    ! ${full_aperiodicity} || options+=(--full-aperiodicity)
    rm -f "${results}/RESULTS.md"
    for name in "${extracted_sets[@]}"; do
        dump=${dumpdir}/raw/${name} folder=${results}/extract/${name} status=0
        [[ " ${training_sets[*]} " != *" ${name} "* ]] || dump=${dumpdir}/raw/org/${name}
        [[ -f ${dump}/wav.scp ]] || fail "${dump}/wav.scp is missing; run stage 1"
        jobs=$(wc -l <"${dump}/wav.scp")
        jobs=$((jobs < inference_nj ? jobs : inference_nj))
        rm -rf "${folder}"
        say "Extracting ${name} to ${folder} in ${jobs} job(s)"
        "${launcher[@]}" "JOB=1:${jobs}" "${folder}/log/extract.JOB.log" "${recipe[@]}" extract \
            "${dump}" "${folder}" --job JOB --jobs "${jobs}" --model "${model}" "${options[@]}" ||
            status=1
        if ((status)); then
            "${recipe[@]}" merge "${folder}" --jobs "${jobs}" 2>/dev/null || true
            fail_from_logs "${folder}/log/"extract.*.log
        fi
        logged "${folder}/log/merge.log" "${recipe[@]}" merge "${folder}" --jobs "${jobs}"
    done
}

score() {
    local name labelled=() noise=()
    for name in "${tests[@]}"; do
        [[ -d data/${name} ]] || fail "data/${name} is missing; run stage 1"
        [[ ! -f data/${name}/reference.scp ]] || labelled+=("${name}")
    done
    if ((${#labelled[@]} == 0)); then
        say "No test set has labels, so there is nothing to score"
        return
    fi
    [[ -z ${score_noise_dir} ]] || noise=(--noise "${score_noise_dir}")
    logged "${results}/score.log" "${recipe[@]}" score "${results}" --sets "${labelled[@]}" \
        --peers "${peer_names[@]}" --snrs "${snr_values[@]}" "${noise[@]}" --nj "${nj}" \
        --model "${model}" "${tracker_options[@]}"
    grep -E '^(## |\|)' "${results}/RESULTS.md"
    ! ${conditions} || score_conditions
}

score_conditions() {
    local sets=("${MIR1K}" ${FDA:+"${FDA}"} ${ARCTIC:+"${ARCTIC}"})
    [[ ! -d ${MIR1K}/MIR-1K ]] || sets[0]+=/MIR-1K
    logged "${results}/conditions.log" "${python}" -m slash_espnet.benchmarks.robustness \
        "${sets[@]}" -o "${results}" --peers "${peer_names[@]}" --nj "${nj}" --model "${model}" \
        "${tracker_options[@]}" "${condition_options[@]}"
}

pack() {
    local card=() origin
    if [[ -z ${download_model} ]]; then
        origin="The set ${train_set} of the recipe $(basename "${PWD%/*}")"
        [[ -z ${pretrained_model} ]] || origin+=", starting from the model ${pretrained_model##*/}"
        card=(--training-data "${training_data:-${origin}.}")
    fi
    [[ -z ${licence} ]] || card+=(--licence "${licence}")
    logged "${results}/pack.log" "${python}" -m slash_espnet pack --model "${model}" \
        -o "${pack_file}" --compile "${card[@]}"
    say "The pack is ${pack_file}"
}

upload() {
    logged "${results}/upload.log" "${recipe[@]}" publish "${pack_file}" "${hf_repo}"
}

pack_file=${results}/$(basename "${results}").zip
! runs 1 "${skip_data_prep}" || plan
run_stage 1 "${skip_data_prep}" prepare "Prepare and format the audio"
run_stage 2 "${skip_train}" write_shapes "Shape files"
run_stage 3 "${skip_train}" train "Train"
run_stage 4 "${skip_eval}" extract "Extract to Kaldi arks"
run_stage 5 "${skip_eval}" score "Score"
run_stage 6 "${skip_packing}" pack "Pack"
run_stage 7 "${skip_upload_hf}" upload "Upload"
say "Finished in ${SECONDS} s"
