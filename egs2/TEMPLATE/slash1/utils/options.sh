# shellcheck shell=bash
# Option parsing for the recipe's scripts. Values are only ever assigned, never evaluated.

usage_error() {
    echo "error: $* (see --help)" >&2
    exit 2
}

# parse_options "<names>" "$@": set the variable of each --name value or --name=value.
# An option whose default is true or false takes only those.
parse_options() {
    local _names=" $1 " _name _value
    shift
    while (($#)); do
        [[ $1 == --?* ]] || usage_error "expected an option, not '$1'"
        _name=${1%%=*}
        _name=${_name#--}
        _name=${_name//-/_}
        [[ ${_name} =~ ^[a-z0-9_]+$ && ${_names} == *[[:space:]]"${_name}"[[:space:]]* ]] ||
            usage_error "there is no option ${1%%=*}"
        if [[ $1 == *=* ]]; then
            _value=${1#*=}
            shift
        else
            (($# > 1)) || usage_error "$1 needs a value"
            _value=$2
            shift 2
        fi
        if [[ ${!_name} =~ ^(true|false)$ && ! ${_value} =~ ^(true|false)$ ]]; then
            usage_error "--${_name} must be true or false, not '${_value}'"
        fi
        printf -v "${_name}" %s "${_value}"
    done
}

# require_number <lowest> <name>...
require_number() {
    local _lowest=$1 _name
    shift
    for _name in "$@"; do
        if [[ ! ${!_name} =~ ^(0|[1-9][0-9]{0,8})$ ]] || ((${!_name} < _lowest)); then
            usage_error "--${_name} must be a whole number from ${_lowest}, not '${!_name}'"
        fi
    done
}

# split_words <array> <text>: split as a shell would, with quotes but with no expansion.
split_words() {
    xargs -r true <<<"$2" 2>/dev/null || usage_error "a quote is not closed in: $2"
    mapfile -d '' -t "$1" < <(xargs -r printf '%s\0' <<<"$2")
}
