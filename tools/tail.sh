#!/usr/bin/env bash
# tail.sh POLICY [BENCH OPTION]...: for each load, the policy's mean queue latency over shortest-first's,
# and its p99.99 over that of the least fixed alpha whose mean is within 3% of shortest-first's.
set -euo pipefail
cd "$(dirname "$0")/.."

alphas=$(echo alpha:{0,1,2,3,4,6,10,15,20,30,45,70,100,150,200,400,1000,3000,10000,1e12} | tr ' ' ,)
"${ALPHANIC:-build/alphanic}" bench --load 0.2,0.5,0.8,0.9,0.95,0.98 --policy "sf,$1,$alphas" --format json "${@:2}" 2>/dev/null |
    jq -r '.runs | group_by(.load)[] | map({load, policy} + .latency_ns.queue) | .[0] as $sf
        | first(.[2:][] | select(.mean <= 1.03 * $sf.mean)) as $bar
        | [$sf.load, $bar.policy, .[1].mean / $sf.mean, .[1].p9999 / $bar.p9999] | @tsv' |
    LC_ALL=C awk '{ printf "load %-5s against %-12s mean %.3f  p99.99 %.2f\n", $1, $2, $3, $4 }'
