#!/usr/bin/env bash
# Checks every link of the README and the manual, and runs the commands of the README and the tutorial.
# In a console block, each line that is no command must be in the output of the command before it.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh

echo "Checking the manual"
root=$PWD failed=0

complain() {
    echo "$*" >&2
    failed=1
}

# Prints the anchor of each heading, as GitHub makes it.
anchors() {
    sed -n 's/^#\+ //p' "$1" | tr '[:upper:]' '[:lower:]' | tr -cd '[:alnum:] _\n-' | tr ' ' -
}

check_links() {
    local link file
    while read -r link; do
        file=${link%%#*}
        file=$(dirname "$1")/${file:-${1##*/}}
        if [[ ! -e $file ]]; then
            complain "$1: $link leads to no file"
        elif [[ $link == *#* ]] && ! grep -qxF "${link#*#}" < <(anchors "$file"); then
            complain "$1: $link leads to no heading"
        fi
    done < <(grep -o '\]([^) ]*)' "$1" | sed 's/^](//; s/)$//' | grep -v '^https\?://')
}

run() {
    timeout 300 bash -ec "$2" </dev/null >output 2>errors || complain "$1: this failed: $2$(cat errors)"
}

# The commands of ./dev are what CI itself runs, so their block is left out.
run_examples() {
    local line block='' script
    while IFS= read -r line; do
        if [[ $line == '```'* ]]; then
            [[ $block != sh || $script == ./dev* ]] || run "$1" "$script"
            block=${line#'```'} script=''
        elif [[ $block == sh ]]; then
            script+=$line$'\n'
        elif [[ $block == console && $line == '$ '* ]]; then
            run "$1" "${line#$ }"
        elif [[ $block == console ]]; then
            grep -qxF -- "$line" output || complain "$1: this line is not in the output: $line"
        fi
    done <"$root/$1"
}

for page in README.md docs/*.md; do
    check_links "$page"
    [[ $page == README.md ]] || grep -qF "($page" README.md || complain "README.md has no link to $page"
done

install_missing iperf3 iputils-ping
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/build"
ln -s "$(realpath "${ALPHANIC:-build/alphanic}")" "$work/build/alphanic"
ln -s "$root/examples" "$work"
cd "$work"
run_examples README.md
run_examples docs/tutorial.md
exit "$failed"
