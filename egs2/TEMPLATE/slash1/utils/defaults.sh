# shellcheck shell=bash
# shellcheck disable=SC2154  # options of the calling script
# The defaults that depend on the machine: GPUs, the configuration and the corpus's parts.

on_cluster() {
    local launcher=${cuda_cmd%% *}
    [[ ! ${launcher##*/} =~ ^(run|stdout)\.pl$ ]]
}

default_ngpu() {
    local offered
    if ((cpu_ranks > 1)); then
        echo 0
    elif ! on_cluster; then
        "${python}" -c 'import torch; print(int(torch.cuda.is_available()))'
    elif [[ -n ${train_config} ]] && offered=$(timeout 10 sinfo -h -o %G 2>/dev/null) &&
        [[ -n ${offered} && ${offered} != *gpu* ]]; then
        echo 0 # a cluster that has none
    else
        echo 1 # a login node's own hardware says nothing of the cluster's
    fi
}

# tag_of <configuration>: the default name of its experiment.
tag_of() {
    local name
    name=$(basename "$1" .yaml)${pretrained_model:+_from_$(slug "${pretrained_model}")}
    echo "${name}${train_args:+_$(slug "${train_args}")}"
}

# Prints the default configuration whose experiment this call carries on, if there is one: a model
# that was trained with a GPU is found on a machine with none.
earlier_config() {
    local config
    [[ -n ${tag} ]] || ((stage > 3)) || ${skip_train} || return 0
    for config in "$1" "${gpu_train_config}" "${cpu_train_config}"; do
        if grep -qsxF "config: ${config}" "${expdir}/slash_${tag:-$(tag_of "${config}")}/config.yaml"; then
            echo "${config}"
            return
        fi
    done
}

# Fills in ngpu, train_config, train_set and valid_set.
choose_defaults() {
    local fitting=${gpu_train_config} sets=train-960$'\n'dev-clean
    if runs 3 "${skip_train}" || { [[ -z ${train_config} ]] && ! ${skip_train}; }; then
        ngpu=${ngpu:-$(default_ngpu)}
    fi
    if [[ -z ${train_config} ]]; then
        ((${ngpu:-0} > 0)) || fitting=${cpu_train_config}
        train_config=$(earlier_config "${fitting}")
        train_config=${train_config:-${fitting}}
        if [[ ${train_config} != "${gpu_train_config}" ]] && ! ${skip_train}; then
            ((ngpu > 0)) || say "There is no GPU to train on, so the configuration is" \
                "${train_config}; --train_config ${gpu_train_config} needs one"
            if [[ ${corpus} == libritts_r ]]; then
                sets=$("${recipe[@]}" libritts_r_parts "${LIBRITTS_R}")
            fi
        fi
    fi
    if [[ ${corpus} == libritts_r ]]; then
        train_set=${train_set:-${sets%$'\n'*}}
        valid_set=${valid_set:-${sets#*$'\n'}}
    fi
}
