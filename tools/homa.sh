#!/usr/bin/env bash
# Runs the set-up of Homa's paper, and holds its slowdowns to the paper's raw results.
set -euo pipefail
cd "$(dirname "$0")/.."
cdfs=${1:?give the folder that has homa_Google_AllRPC.txt and homa_Facebook_HadoopDist_All.txt}
alphanic=${ALPHANIC:-build/alphanic}

# An idle network takes a message's bytes at 10 Gb/s, and its first packet once more on each further link.
# shellcheck disable=SC2016
slowdowns='NR > 1 {
    first = ($6 < 1442 ? $6 : 1442) + 96
    far = int($4 / 16) != int($5 / 16)
    idle = 0.8 * ($6 + 96 * $7) + (far ? 1.2 * first + 2250 : 0.8 * first + 1750)
    print ($6 <= short ? 1 : $6 <= middle ? 2 : 3), ($10 + $11) / idle
}'

# shellcheck disable=SC2016
table='{ sum[$1] += $2; count[$1]++; if ($1 == 1) shorter[count[1]] = $2 }
END {
    split(paper, wanted, ",")
    for (group = 1; group <= 3; group++) {
        mean = sum[group] / count[group]
        printf "%s  group %d  mean %.2f  paper %.2f  %+.1f%%\n", name, group, mean, wanted[group], 100 * (mean / wanted[group] - 1)
        failed = failed || mean > 1.15 * wanted[group] || mean < 0.85 * wanted[group]
    }
    p99 = shorter[int(0.99 * count[1])]
    printf "%s  p99 of the shorter half %.2f, at most 2.6\n", name, p99
    exit failed || p99 > 2.6
}'

run() {
    local name=$1 file=$2 load=$3 messages=$4 short=$5 middle=$6 paper=$7
    ((messages)) || return 0
    "$alphanic" bench examples/homa.ini --sizes "$cdfs/$file" --load "$load" --messages "$messages" \
        --warmup "$messages" --output /dev/null --log /dev/stdout 2>/dev/null |
        awk -F, -v short="$short" -v middle="$middle" "$slowdowns" | sort -k2,2g |
        awk -v name="$name" -v paper="$paper" "$table"
}

echo "Groups: 1 is the shorter half of the messages, 2 the next 40%, and 3 the longest 10%."
run W3 homa_Google_AllRPC.txt 0.775 "${W3_MESSAGES:-3000000}" 256 1755 1.49,1.40,1.56 &
w3=$!
run W4 homa_Facebook_HadoopDist_All.txt 0.767 "${W4_MESSAGES:-150000}" 662 120373 1.41,1.35,2.44
wait "$w3"
