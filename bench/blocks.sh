#!/usr/bin/env bash
# Times one sign-off flat, block by block, and block by block again after a change to one gate.
#
#     bench/blocks.sh FOLDER NETLIST FLAGS...
#
# NETLIST is mapped to the osu018 cells, and FLAGS give sec-prove all but the netlist, with absolute paths.
set -euo pipefail
mkdir "${1:?a new folder for the runs}"
cp "${2:?a netlist}" "$1/netlist.v"
cd "$1"
flags=$(printf '%q ' "${@:3}")

# run NAME HIERARCHICAL: prints the seconds that one thread takes.
run() {
    printf 'jobs:\n  - name: chip\n    hierarchical: %s\n    flags: |\n      %s\n' "$2" "--revised netlist.v $flags" > "$1.yaml"
    local TIMEFORMAT=%R
    { time sec-run "$1.yaml" -j 1 > /dev/null 2> "$1.log"; } 2>&1
}

flat=$(run flat false)
blocks=$(run blocks true)
# The check of the whole is what the lines of the blocks leave of the run.
longest=$(sed -n 's/^  \[.*(\([0-9.]*\) s)$/\1/p' blocks.log |
    awk -v left="$blocks" '{ left -= $1; if ($1 > most) most = $1 } END { print (left > most ? left : most) }')

# Swapping two pins of a three-input gate keeps its function, and changes its logic.
cp netlist.v before.v
sed -i '0,/NAND3X1/{/NAND3X1/{n;s/\.A(/.C(/;n;n;s/\.C(/.A(/}}' netlist.v
if cmp -s netlist.v before.v; then echo "the netlist has no NAND3X1" >&2; exit 2; fi
again=$(run blocks true)

echo '| flat (s) | blocks (s) | longest job/flat | after the change/flat | jobs proved again |'
awk -v flat="$flat" -v blocks="$blocks" -v longest="$longest" -v again="$again" -v proved="$(grep '^  \[' blocks.log | grep -vc reused)" \
    'BEGIN { printf "| %.1f | %.1f | %.3f | %.3f | %d |\n", flat, blocks, longest / flat, again / flat, proved }'
