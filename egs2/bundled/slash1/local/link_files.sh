#!/usr/bin/env bash
# link_files.sh <folder> <list> <target>: links each listed file as <target>/<kind>/<name>.<suffix>.
set -euo pipefail

folder=$1 list=$2 target=$3 missing=0
declare -A found=()
while IFS= read -rd '' path; do
    name=${path##*/} kind=${path%%/*}
    [[ ${kind} =~ ^(noise|music|rooms)$ ]] || kind=speech
    [[ ! ${name,,} =~ \.(wav|flac|ogg|opus|mp3|m4a)$ ]] || found[${kind}/${name%.*}]=${path}
done < <(find -L "${folder}" -type f -printf '%P\0' | LC_ALL=C sort -z)

fresh=$(mktemp -d)
trap 'rm -rf "${fresh}"' EXIT
mkdir -p "${fresh}"/{speech,noise,music,rooms}
while IFS=$'\t' read -r kind name source; do
    if path=${found[${kind}/${name}]-} && [[ -n ${path} ]]; then
        ln -s "${folder}/${path}" "${fresh}/${kind}/"
    elif ((++missing <= 10)); then
        echo "error: ${folder} lacks the ${kind} file ${name}, which is at ${source}" >&2
    fi
done < <(tail -n +2 "${list}")
((missing == 0)) || { echo "error: ${missing} of the files in ${list} are missing" >&2 && exit 1; }
# Another model may be training on the links, so they stay if they are the same.
links() { find "$1" -type l -printf '%P %l\n' 2>/dev/null | LC_ALL=C sort; }
if [[ $(links "${fresh}") != "$(links "${target}")" ]]; then
    rm -rf "${target}" && mkdir -p "${target}" && cp -a "${fresh}"/* "${target}"
fi
