# shellcheck shell=bash
# The environment of every stage. Sourced from a recipe's folder.

MAIN_ROOT=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../../.." && pwd)
export MAIN_ROOT
export PATH="${PWD}/utils:${PATH}"
# A checkout's recipe runs that checkout's code, whatever copy is installed.
[[ ! -d ${MAIN_ROOT}/slash_espnet ]] || export PYTHONPATH=${MAIN_ROOT}${PYTHONPATH:+:${PYTHONPATH}}

# Kaldi's tables are sorted by bytes; their text is UTF-8 all the same.
export LC_ALL=C
export PYTHONUTF8=1
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1}

# Keep freed memory in the process. Otherwise each training step faults its tensors in anew.
export MALLOC_MMAP_THRESHOLD_=${MALLOC_MMAP_THRESHOLD_:-1073741824}
export MALLOC_TRIM_THRESHOLD_=${MALLOC_TRIM_THRESHOLD_:-1073741824}
# Ask for huge pages too, which makes the faults that remain far fewer.
export GLIBC_TUNABLES=${GLIBC_TUNABLES-glibc.malloc.hugetlb=1}
