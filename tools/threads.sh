#!/usr/bin/env bash
# Runs every path that has threads under ThreadSanitizer. One thread must give the same output.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh

echo "Checking threads"
configure build-threads -Dtests=disabled -Ddpdk=disabled -Dmpi=disabled -Db_sanitize=thread \
    -Db_lundef=false -Db_lto=false -Doptimization=1 -Ddebug=true
compile build-threads alphanic
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# GCC 12's sanitizer cannot cope with the wide address randomisation of newer kernels.
alphanic=(env TSAN_OPTIONS=halt_on_error=1 setarch -R build-threads/alphanic)

# compare OPTION COUNTS ARGUMENT...: each of the counts, of which the first is 1, gives the same output.
compare() {
    local count
    for count in $2; do
        "${alphanic[@]}" "${@:3}" --format csv "$1" "$count" >"$work/$count" 2>"$work/errors" ||
            { cat "$work/errors" >&2 && return 1; }
        [[ -s $work/1 ]] && cmp "$work/1" "$work/$count" || return
    done
}

check() {
    compare --jobs '1 4' "$@"
}

check_partitions() {
    local tree=(--topology fat-tree:4 --routing spray --rate 100Gbps --delay 1us --policy alpha:10)
    compare --partitions '1 2 5' "$@" "${tree[@]}"
    compare --partitions '1 2 5' "$@" "${tree[@]}" --transport window --flow-control drop --loss 1%
}

"${alphanic[@]}" trace generate --nodes 4 --rate 100Gbps --messages 20k --output "$work/trace.csv"
check bench --policy paper,boost,sf-cap,auto-alpha --messages 20k
check bench --nodes 6 --loss 1% --messages 5k --log -
check bench --load 0.5 --messages 5k --replications 4 --precision 10%
check bench --apps 4 --think 'exp(20us)' --task 'net:rx:exp(1us)' --rx-buffer 2,4 --messages 5k
check bench examples/polled-host.ini --messages 5k
check replay "$work/trace.csv" --policy fifo,alpha:10,boost --speed 0.5,1
check tune --messages 10k
check_partitions bench --load 0.6 --messages 2k
check_partitions replay "$work/trace.csv" --messages 1k
check_partitions collective all-reduce --bytes 100kB
