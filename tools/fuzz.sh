#!/usr/bin/env bash
# tools/fuzz.sh quick|SECONDS [TARGET]...: fuzzes the named targets, or all, under the sanitizers.
# A quick run is seeded and starts from the seeds alone. A timed one keeps its corpus for the next.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh

[[ ${1:-} =~ ^(quick|[1-9][0-9]*)$ ]] || { echo "Usage: ./dev fuzz quick|SECONDS [TARGET]..." >&2 && exit 2; }
export length=$1 program=build-fuzz/tests/fuzz/fuzz

fuzz_one() {
    local corpus=build-fuzz/corpus/$1 log=build-fuzz/$1.log limit=("-max_total_time=$length")
    if [[ $length == quick ]]; then
        corpus=build-fuzz/quick/$1 limit=(-seed=1 -runs=3000)
        rm -rf "$corpus"
    fi
    mkdir -p "$corpus"
    if FUZZ_TARGET=$1 FUZZ_SEEDS=$corpus "$program" "${limit[@]}" -max_len=4096 -timeout=25 -print_funcs=0 \
        -artifact_prefix="build-fuzz/$1-" "$corpus" >"$log" 2>&1; then
        echo "$1: $(tail -n 1 "$log"), $(grep -o 'cov: [0-9]*' "$log" | tail -n 1)"
    else
        grep -v '^#[0-9]' "$log" | grep -av '^0x\|^Base64' | cut -c 1-200 | tail -n 40 >&2
        echo "$1: FAILED. FUZZ_TARGET=$1 $program FILE repeats it."
        return 1
    fi
}
export -f fuzz_one

install_missing clang libclang-rt-dev
# Pointer overflow is left out for its objection to NULL + 0, the end of an empty list.
CC=clang configure build-fuzz -Dfuzz=true -Dtests=enabled -Ddpdk=disabled -Dmpi=disabled \
    -Db_sanitize=address,undefined -Db_lundef=false -Db_lto=false -Doptimization=1 -Ddebug=true \
    -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize=pointer-overflow -fno-sanitize-recover=all -w'
compile build-fuzz tests/fuzz/fuzz
if (($# > 1)); then printf '%s\n' "${@:2}"; else "$program"; fi |
    xargs -P "$(nproc)" -n 1 bash -c 'fuzz_one "$@"' fuzz
