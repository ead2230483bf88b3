#!/usr/bin/env bash
# Live against simulated, for one seed: the mean queue latency of each policy, which must be within
# 5%, and the mean total latency of each transport across loss, which must be within 15%.
set -euo pipefail
cd "$(dirname "$0")/.."

# compare KEY STAGE PERCENT [BENCH OPTION]...
compare() {
    printf '%-10s %-8s %10s %10s %8s %14s\n' "$1" backend 'sim (us)' 'live (us)' above 'mean late (us)'
    build/alphanic bench --backend sim,udp,dpdk --packet-time 20us --messages 20000 --format json "${@:4}" |
        jq -r --arg key "$1" --arg stage "$2" '.runs | map(select(.live | not)) as $simulated
            | .[] | select(.live) | . as $run
            | [.[$key], .backend,
               ($simulated[] | select(.[$key] == $run[$key]) | .latency_ns[$stage].mean),
               .latency_ns[$stage].mean, .live.lateness_ns.mean] | @tsv' |
        LC_ALL=C awk -v most="$3" '{ above = 100 * ($4 / $3 - 1); missed += above > most || above < -most
                printf "%-10s %-8s %10.2f %10.2f %7.2f%% %14.2f\n",
                       $1, $2, $3 / 1000, $4 / 1000, above, $5 / 1000 }
            END { exit missed > 0 }'
}

status=0
compare policy queue 5 --load 0.8 || status=1
# At this loss a window carries about half of the link's rate, and only a steady state can be compared.
compare transport total 15 --load 0.3 --delay 200us --loss 1% --policy alpha:10 \
    --transport none,window,dctcp,grant || status=1
exit "$status"
