#!/usr/bin/env bash
# Measures real programs across `alphanic run`, and fails if a figure misses its bound. Needs no root.
# With "demo", it only shows a ping beside bulk streams.
set -euo pipefail
cd "$(dirname "$0")/.."
alphanic=${ALPHANIC:-build/alphanic} missed=0
server=(--on '1:iperf3 -s >/dev/null 2>&1')

run() {
    "$alphanic" run --output /dev/null "$@" 2>/dev/null
}

# judge LABEL VALUE UNIT LEAST MOST
judge() {
    LC_ALL=C awk -v label="$1" -v value="$2" -v unit="$3" -v least="$4" -v most="$5" 'BEGIN {
        ok = value != "" && value >= least && value <= most
        printf "%-62s %9.2f %-5s %s\n", label, value, unit, ok ? "" : "MISSED"
        exit !ok }' || missed=1
}

calculate() {
    LC_ALL=C awk "BEGIN { print $1 }"
}

received_rate() {
    jq '.end.sum_received.bits_per_second / 1e6'
}

# Prints the streams' Mb/s and the ping's mean in ms.
ping_beside_streams() {
    # shellcheck disable=SC2016 # for the shell on the node
    run --rate 200Mbps --policy "$1" "${server[@]}" -- sh -c '
        iperf3 -c node1 -P 4 -t "$1" -J | jq ".end.sum_received.bits_per_second / 1e6" &
        sleep 0.7
        mean=$(ping -q -i 0.02 -c $((($1 - 1) * 40)) node1 | tail -n 1 | cut -d / -f 5)
        wait
        echo "$mean"' sh "$2" | xargs
}

demo() {
    local policy rate mean
    "$alphanic" run --output /dev/null -- true || return 0
    printf '%-12s %16s %10s\n' policy 'streams (Mb/s)' 'ping (ms)'
    for policy in fifo alpha:1000; do
        read -r rate mean < <(ping_beside_streams "$policy" 2)
        LC_ALL=C printf '%-12s %16.0f %10.2f\n' "$policy" "$rate" "$mean"
    done
}

bare_rate() {
    # shellcheck disable=SC2016 # for the shell in the namespaces
    unshare --user --map-root-user --net --mount --pid --fork --mount-proc sh -ec '
        "$1" &
        unshare --net sleep 60 &
        far=$!
        sleep 0.3
        ip link set far netns $far
        ip address add 198.18.0.1/15 dev near && ip link set near up
        nsenter --target $far --net sh -c "ip address add 198.18.0.2/15 dev far && ip link set far up && iperf3 -s -D"
        sleep 0.3
        iperf3 -c 198.18.0.2 -t 3 -J' sh "$work/forwarder" | received_rate
}

netpipe_latency() {
    run --delay "$1" -- mpirun -n 2 --host node0,node1 NPopenmpi -u 1 -p 0 -n 300 -o "$work/netpipe" >/dev/null
    awk '{ print 1e6 * $3 }' "$work/netpipe"
}

measure() {
    local least rate bare ours ratios=() fifo alpha start cpu
    # Each of 12 links takes 122 bytes at 1 Gb/s, and its delay.
    for delay in 0 100; do
        least=$(run --topology fat-tree:4 --delay "${delay}us" -- ping -q -c 200 -i 0.005 node9 | tail -n 1 | cut -d ' ' -f 4 | cut -d / -f 1)
        judge "least ping across fat-tree:4 with $delay us links, above the model" "$(calculate "1000 * $least - 12 * (0.976 + $delay)")" us 0 150
    done
    # A frame of 1,538 bytes on the wire has 1,448 of payload.
    for rate in 100 1000 5000; do
        ours=$(run --topology fat-tree:4 --rate "${rate}Mbps" --on '9:iperf3 -s >/dev/null 2>&1' -- iperf3 -c node9 -t 4 -J | received_rate)
        judge "iperf3 across it at $rate Mb/s, of the computed goodput" "$(calculate "100 * $ours / ($rate * 1448 / 1538)")" % 95 105
    done
    for _ in 1 2 3; do
        bare=$(bare_rate)
        ours=$(run --rate 400Gbps "${server[@]}" -- iperf3 -c node1 -t 3 -J | received_rate)
        ratios+=("$(calculate "100 * $ours / $bare") ${ours%.*} ${bare%.*}")
    done
    read -r rate ours bare < <(printf '%s\n' "${ratios[@]}" | sort -g | sed -n 2p)
    judge "iperf3 without a limit, $ours Mb/s, of a bare forwarder's $bare" "$rate" % 70 1000

    read -ra fifo < <(ping_beside_streams fifo 4)
    read -ra alpha < <(ping_beside_streams alpha:1000 4)
    judge "ping beside four streams: fifo's ${fifo[1]} ms over alpha:1000's ${alpha[1]}" "$(calculate "${fifo[1]} / ${alpha[1]}")" times 10 1e9
    judge "the streams under alpha:1000, of fifo's" "$(calculate "100 * ${alpha[0]} / ${fifo[0]}")" % 97 1000

    least=$(netpipe_latency 0)
    judge "NetPIPE's latency with --delay 1ms, above its $least us without" "$(calculate "$(netpipe_latency 1ms) - $least")" us 900 1150
    start=$(date +%s.%N)
    judge "64 nodes start in" "$(calculate "$(run --nodes 64 -- date +%s.%N) - $start")" s 0 3
    "$alphanic" run --nodes 64 --output /dev/null -- sleep 7 &
    sleep 1
    cpu=$(cut -d ' ' -f 1 "/proc/$!/schedstat")
    sleep 5
    judge "and while idle take, of a core" "$(calculate "($(cut -d ' ' -f 1 "/proc/$!/schedstat") - $cpu) / 5e7")" % 0 2
    wait
}

if [[ ${1:-} == demo ]]; then
    demo
    exit
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cc -O2 -D_GNU_SOURCE tools/tun_forwarder.c -o "$work/forwarder"
measure
exit "$missed"
