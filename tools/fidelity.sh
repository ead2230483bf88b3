#!/usr/bin/env bash
# Mean queue latency live against simulated, for one seed. Fails beyond 5%.
set -euo pipefail
cd "$(dirname "$0")/.."

printf '%-10s %-8s %10s %10s %8s %14s\n' policy backend 'sim (us)' 'live (us)' above 'mean late (us)'
build/alphanic bench --backend sim,udp,dpdk --packet-time 20us --load 0.8 --messages 20000 --format json |
    jq -r '.runs | map(select(.live | not)) as $simulated | .[] | select(.live) | . as $run
        | [.policy, .backend,
           ($simulated[] | select(.policy == $run.policy) | .latency_ns.queue.mean),
           .latency_ns.queue.mean, .live.lateness_ns.mean] | @tsv' |
    LC_ALL=C awk '{ above = 100 * ($4 / $3 - 1); missed += above > 5 || above < -5
                    printf "%-10s %-8s %10.2f %10.2f %7.2f%% %14.2f\n",
                           $1, $2, $3 / 1000, $4 / 1000, above, $5 / 1000 }
                  END { exit missed > 0 }'
