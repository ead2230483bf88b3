#!/usr/bin/env bash
# tools/library.sh [OTHER-BUILD]: the library's rate over a lossy 1 Gb/s link, and on loopback.
# With the build folder of another version it measures that too, in turns. Needs root.
set -euo pipefail
builds=("$(realpath "${BUILD:-$(dirname "$0")/../build}")")
[[ -z ${1:-} ]] || builds+=("$(realpath "$1")")
cd "$(dirname "$0")/.."

name=alphanic-$$ rounds=${ROUNDS:-5} work=$(mktemp -d) receiver=
trap '[[ -z $receiver ]] || kill "$receiver"; tools/namespaces.sh down "$name"; rm -rf "$work"' EXIT
tools/namespaces.sh up "$name"
ip -n "$name-b" link set lo up
tc -n "$name-a" qdisc replace dev wire root tbf rate 1gbit burst 32k limit 1000000
cc -O2 -Ilibrary/include tools/library_rate.c "-L${builds[0]}/library" -lalphanic -luv -o "$work/rate"

# Each end drops 1% of what comes. Segmented datagrams are cut up first, so that packets are lost singly.
for end in a b; do
    ip -n "$name-$end" link set wire gso_max_segs 1
    ip netns exec "$name-$end" nft -f - <<'END'
table netdev lossy {
    chain in {
        type filter hook ingress device wire priority 0;
        ip protocol udp counter numgen random mod 100 < 1 counter drop
    }
}
END
done

# once BUILD END OWN-ADDRESS PEER-ADDRESS BYTES AT-ONCE MESSAGES [OPTIONS]
once() {
    LD_LIBRARY_PATH=$1/library ip netns exec "$name-b" "$work/rate" receive "$4" 7464 &
    receiver=$!
    sleep 0.1
    LD_LIBRARY_PATH=$1/library timeout 120 ip netns exec "$name-$2" "$work/rate" send "$4" 7464 "$3" "${@:5}"
    kill "$receiver"
    wait "$receiver" || true
    receiver=
}

# measure TITLE END OWN-ADDRESS PEER-ADDRESS BYTES AT-ONCE MESSAGES [OPTIONS]
# The other version may not know the options, so it is left out where there are any.
measure() {
    local count=$(($# > 7 ? 1 : ${#builds[@]})) round i
    rm -f "$work"/rates*
    for ((round = 0; round < rounds; round++)); do
        for ((i = 0; i < count; i++)); do
            once "${builds[i]}" "${@:2}" >>"$work/rates$i"
        done
    done
    for ((i = 0; i < count; i++)); do
        sort -k1,1nr -k2,2nr "$work/rates$i" | awk -v title="$1" -v other="$i" '
            { rate[NR] = $2 }
            NR == 1 { megabits = $1; resent = 100 * $4 / $3 }
            END { printf "%-40s %-5s best %5d Mb/s, %7d messages/s (median %7d), %4.1f%% resent\n",
                  title, other ? "other" : "this", megabits, rate[1], rate[int((NR + 1) / 2)], resent }'
    done
}

echo "Rates are of payload. With its headers, a link of 1,000 Mb/s carries at most 945."
link=(a 192.0.2.1 192.0.2.2 1000000 8 150)
measure "1 Gb/s, 1% loss" "${link[@]}"
for options in transport=dctcp transport=grant least-window=1400; do
    measure "1 Gb/s, 1% loss, $options" "${link[@]}" "$options"
done
ip netns exec "$name-b" nft list table netdev lossy |
    awk '/numgen/ { for (i = 1; i < NF; i++) if ($i == "packets") count[++n] = $(i + 1)
                    printf "The link dropped %d of %d packets.\n", count[2], count[1] }'

loopback=(b 127.0.0.1 127.0.0.1)
measure "loopback, 1 MB, 8 at once" "${loopback[@]}" 1000000 8 1000
measure "loopback, 10 kB, 64 at once" "${loopback[@]}" 10000 64 50000
measure "loopback, 100 B, 1,000 at once" "${loopback[@]}" 100 1000 1000000
measure "loopback, 100 B, one at a time" "${loopback[@]}" 100 1 10000
