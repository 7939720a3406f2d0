# Functions that the scripts in this folder share.
# shellcheck shell=bash

step() { printf '\n== %s (minute %d)\n' "$*" $((SECONDS / 60)); }

# `cargo test`, for arguments that pick some of the tests. Cargo alone succeeds when they pick none.
test_some() {
    local output
    output=$(mktemp)
    cargo test "$@" | tee "$output"
    grep --quiet '^test result: ok\. [1-9]' "$output" || { echo "no test ran in: cargo test $*" >&2; exit 1; }
    rm "$output"
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    as_root apt-get update --quiet
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install --quiet --yes --no-install-recommends "${missing[@]}"
}
