#!/usr/bin/env bash
# alphanic's speed beside ns-3, dpdk-testpmd and sockperf. Run it on an otherwise idle machine.
# Each pair is measured in turn several times, and the round with the median ratio is printed.
# shellcheck disable=SC2317 # compare() calls the measuring functions by name
set -euo pipefail
cd "$(dirname "$0")/.."
export LC_ALL=C

rounds=${ROUNDS:-5}
work=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; rm -rf "$work"' EXIT
missed=0
pin=()

# serve COMMAND...: in the background, until stop_server.
serve() {
    "$@" >"$work/server.log" 2>&1 &
    server=$!
    sleep 1
}

stop_server() {
    kill -INT "$server" 2>/dev/null || true # testpmd can crash as its memif peer leaves
    wait "$server" || true
    server=
}

# Each of these sets `rate`, in packets a second.

ns3() {
    rate=$("$work/ns3_$1" | cut -d' ' -f1)
}

simulated() {
    rate=$(build/alphanic bench --jobs 1 --format json "$@" | jq '.timing.packets / .timing.cpu_s')
}

link() {
    simulated --load 0.9 --policy "$1" --messages "$2"
}

switched() {
    simulated --nodes "$1" --rate 100Gbps --delay 1us --load 0.8 --policy alpha:10 --messages 2M
}

# tree PORTS MESSAGES [OPTION]...
tree() {
    simulated --topology "fat-tree:$1" --routing spray --rate 100Gbps --delay 1us --load 0.6 --policy alpha:10 \
        --messages "${@:2}" 2>/dev/null
}

lossy_tree() {
    tree "$1" 1M --transport window --flow-control drop
}

# A run that lost a packet counts as nothing.
live() {
    rate=$("${pin[@]}" build/alphanic bench --policy alpha:10 --load 0.95 --duration 2s --format json "$@" 2>/dev/null |
        jq '.runs[0] | if .packets.received == .packets.sent then .live.packets_per_s else 0 end')
}

# By the frame's bytes. Our headers take 66 of them, so our least frame has 67.
# As with testpmd, the receiver has core 0 and the sender core 1.
our_memif() {
    local device=net_memif0,socket=$work/memif pin=(taskset -c 1)
    serve taskset -c 0 build/alphanic node --device "$device,role=server"
    live --device "$device" --packet-size $(($1 > 66 ? $1 - 66 : 1))
    stop_server
}

our_udp() {
    serve build/alphanic node --listen 127.0.0.1:0
    live --peer "$(awk '{ print $3; exit }' "$work/server.log")"
    stop_server
}

testpmd() {
    local eal=(--no-huge -m 256 --no-pci --no-shconf --no-telemetry) device=net_memif0,socket=$work/memif
    local application=(--total-num-mbufs=8192 --stats-period=1)
    serve dpdk-testpmd --lcores '(0,1)@0' "${eal[@]}" --vdev "$device,role=server" -- \
        "${application[@]}" --forward-mode=rxonly
    timeout -s INT 6 dpdk-testpmd --lcores '(0,1)@1' "${eal[@]}" --vdev "$device" -- \
        "${application[@]}" --forward-mode=txonly --txpkts="$1" >/dev/null 2>&1 || true
    stop_server
    # The mean of its whole seconds, as ours is a mean: the first and the last may be partial.
    rate=$(awk '/Rx-pps/ && $2 > 0 { if (++count > 2) sum += last; last = $2 }
                END { print sum / (count - 2) }' "$work/server.log")
}

sockperf_udp() {
    serve sockperf server -i 127.0.0.1 -p 17463
    rate=$(sockperf throughput -i 127.0.0.1 -p 17463 -m 1400 -t 2 |
        sed -n 's/.*Message Rate is \([0-9]*\).*/\1/p')
    stop_server
}

# compare LABEL TARGET OURS PEER: the last two are commands.
compare() {
    local ours rate round
    : >"$work/rounds"
    for ((round = 0; round < rounds; round++)); do
        $3
        ours=$rate
        $4
        awk -v ours="$ours" -v peer="$rate" 'BEGIN { print ours / peer, ours, peer }' >>"$work/rounds"
    done
    sort -g "$work/rounds" | awk -v label="$1" -v target="$2" -v middle=$(((rounds + 1) / 2)) '
        function span(column) { return sprintf("%.3g-%.3g", least[column] / 1e6, most[column] / 1e6) }
        NR == middle { ratio = $1; ours = $2; peer = $3 }
        { for (i = 2; i <= 3; i++) {
              if (NR == 1 || $i < least[i]) least[i] = $i
              if ($i > most[i]) most[i] = $i } }
        END { printf "%-40s %8.2f %11s %7.3f %13s %7.2f %6s  %s\n", label, ours / 1e6, span(2),
                     peer / 1e6, span(3), ratio, target, (ratio >= target ? "met" : "MISSED")
              exit ratio < target }' || missed=1
}

printf '%-40s %8s %11s %7s %13s %7s %6s\n' 'million packets a second' alphanic range peer range ratio target
if [[ ${1:-} != live ]]; then
    for model in link switch; do
        g++ -O3 -std=c++17 "tools/peers/ns3_$model.cc" -o "$work/ns3_$model" \
            -lns3-core -lns3-network -lns3-internet -lns3-point-to-point
    done
    compare 'one link, alpha:10; ns-3' 8 'link alpha:10 10M' 'ns3 link'
    compare 'one link, 13 policies; ns-3' 15 'link paper 2M' 'ns3 link'
    compare '64 nodes; ns-3 with IPv4 and UDP' 150 'switched 64' 'ns3 switch'
    compare 'fat-tree:8, credit; the same' 40 'tree 8 1M' 'ns3 switch'
    compare 'fat-tree:8, window and drops; the same' 20 'lossy_tree 8' 'ns3 switch'
    compare 'fat-tree:16, credit; the same' 20 'tree 16 1M' 'ns3 switch'
    compare 'fat-tree:16, window and drops; the same' 10 'lossy_tree 16' 'ns3 switch'
    compare '8,192 hosts; our own 1,024' 0.5 'tree 32 2M' 'tree 16 2M'
    compare '1,024 nodes; our own 64' 0.5 'switched 1024' 'switched 64'
fi
if [[ ${1:-} != simulated ]]; then
    compare 'memif, 1,500-byte frames; testpmd' 0.7 'our_memif 1500' 'testpmd 1500'
    compare 'memif, 67-byte frames; testpmd at 64' 0.5 'our_memif 64' 'testpmd 64'
    compare 'UDP on loopback, 1,400 bytes; sockperf' 2 our_udp sockperf_udp
fi
exit "$missed"
