#!/usr/bin/env bash
# The simulator's speed on one core, and its peak memory. Run it on an otherwise idle machine.
set -euo pipefail
cd "$(dirname "$0")/.."

peak_file=$(mktemp)
trap 'rm -f "$peak_file"' EXIT

# measure LABEL OPTION...: the median of three runs, warm-up included.
measure() {
    local label=$1 rate
    shift
    rate=$(for _ in 1 2 3; do
        command time -f %M -o "$peak_file" build/alphanic bench --jobs 1 --format json "$@" |
            jq '.timing.packets / .timing.cpu_s / 1e6'
    done | sort -n | sed -n 2p)
    LC_ALL=C printf '%-44s %12.1f %8d\n' "$label" "$rate" $(($(cat "$peak_file") / 1000))
}

printf '%-44s %12s %8s\n' run 'M packets/s' 'peak MB'
for policy in rr-front rr fifo alpha:{1,10,100} sf tracking auto-alpha sf-cap boost paper; do
    measure "paper, load 0.9, $policy" --policy "$policy" --load 0.9 --messages 3M
done
measure 'paper, load 0.9, alpha:10, ten times as long' --policy alpha:10 --load 0.9 --messages 30M
measure 'paper, load 0.9, alpha:10, buffer and host' --policy alpha:10 --load 0.9 --messages 5M \
    --rx-buffer 8 --task 'net:rx:exp(1us)'
for nodes in 64 1024; do
    measure "$nodes nodes, 100Gbps, load 0.8, alpha:10" --policy alpha:10 --load 0.8 --messages 2M \
        --nodes "$nodes" --rate 100Gbps --delay 1us
done
measure '16,384 nodes' --policy alpha:10 --load 0.8 --messages 2M --nodes 16384 --rate 100Gbps --delay 1us 2>/dev/null
for ports in 8 16 32 64; do
    measure "fat-tree:$ports, spraying, load 0.6" --policy alpha:10 --load 0.6 --messages 500k \
        --topology "fat-tree:$ports" --routing spray --rate 100Gbps --delay 1us 2>/dev/null
done
for policy in alpha:10 auto-alpha; do
    measure "$policy, up to a million messages queued" --policy "$policy" --load 10 --messages 1M \
        --warmup 0 2>/dev/null
done

# partitioned LABEL PORTS MESSAGES PARTITIONS LAUNCHER...: prints the median wall time, and the greatest peak memory of any process.
partitioned() {
    local options=(--policy alpha:10 --routing spray --rate 100Gbps --delay 1us --load 0.6 --format json "${transport[@]}")
    local seconds
    : >"$peak_file"
        seconds=$(for _ in 1 2 3; do
        "${@:5}" time -f %M -a -o "$peak_file" build/alphanic bench "${options[@]}" --topology "fat-tree:$2" \
            --messages "$3" --partitions "$4" 2>/dev/null | jq .timing.wall_s
    done | sort -n | sed -n 2p)
    LC_ALL=C printf '%-44s %10.2f s %8.1f\n' "fat-tree:$2, $1" "$seconds" "$(sort -n "$peak_file" | awk 'END { print $1 / 1000 }')"
}

ranks=(mpirun --allow-run-as-root --mca btl 'self,vader' --mca pml ob1 --mca oob_tcp_if_include lo -n 2)
transport=()
partitioned 'which holds next to nothing' 4 1k 1 env
partitioned 'likewise, 2 ranks' 4 1k 2 "${ranks[@]}"
for ports in 16 32; do
    partitioned '1 partition' "$ports" 2M 1 env
    partitioned '2 threads' "$ports" 2M 2 env
    partitioned '2 ranks' "$ports" 2M 2 "${ranks[@]}"
done
transport=(--transport window --flow-control drop)
partitioned 'window, 1 partition' 16 1M 1 env
partitioned 'window, 2 threads' 16 1M 2 env
partitioned 'window, 2 ranks' 16 1M 2 "${ranks[@]}"

trace=$(mktemp)
trap 'rm -f "$peak_file" "$trace"' EXIT
build/alphanic trace generate --messages 10M --nodes 16 --rate 100Gbps --load 0.5 --output "$trace"
command time -f 'Reading 10 million rows of CSV takes %e s and %M kB' build/alphanic trace info "$trace" >/dev/null

# A ring of 1,000 ranks, each of which receives, computes and sends 3,334 times.
awk 'BEGIN {
    print "num_ranks 1000"
    for (rank = 0; rank < 1000; rank++) {
        print "rank", rank, "{"
        for (i = 0; i < 3334; i++) {
            printf "s%d: send 4096b to %d tag %d\n", i, (rank + 1) % 1000, i
            printf "r%d: recv 4096b from %d tag %d\n", i, (rank + 999) % 1000, i
            printf "c%d: calc 500\nc%d requires r%d\n", i, i, i
            if (i) printf "s%d requires c%d\n", i, i - 1
        }
        print "}"
    }
}' >"$trace"
command time -f 'Reading 10 million operations of GOAL takes %U + %S s of CPU and %M kB' \
    build/alphanic trace info "$trace" >/dev/null
for packets in 1 4 16; do
    command time -f "A ring all-reduce of 1,024 ranks, $packets packets a chunk, takes %U + %S s of CPU and %M kB" \
        build/alphanic collective all-reduce --topology fat-tree:16 --delay 1us --policy fifo \
        --bytes $((1024 * 1400 * packets)) >/dev/null
done
command time -f 'Analysing examples/large-schedule.ini takes %e s' \
    build/alphanic analyze host examples/large-schedule.ini >/dev/null
