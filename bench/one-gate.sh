#!/usr/bin/env bash
# Changes one random gate of a netlist to another kind, and says where that gate ranks among the suspects.
#
#     bench/one-gate.sh FOLDER NETLIST SEED FLAGS...
#
# NETLIST is mapped to the osu018 cells by Yosys, and FLAGS give sec-prove all but the netlist. The run is stopped at its
# first list of failing points. The line has the seed, the gate, the change, the verdict, the seconds, the number of
# failing points, and the gate's rank among the suspects of the first, or 0.
set -euo pipefail
mkdir -p "${1:?a folder for the run}"
folder=$1 netlist=${2:?a netlist} seed=${3:?a seed}

# Each group has the same pins.
awk -v seed="$seed" -v note="$folder/change" '
    BEGIN {
        groups = split("AND2X1 NAND2X1 NOR2X1 OR2X1 XOR2X1 XNOR2X1,NAND3X1 NOR3X1 AOI21X1 OAI21X1,AOI22X1 OAI22X1,INVX1 BUFX2", group, ",")
        for (g = 1; g <= groups; g++) for (k = split(group[g], kinds); k > 0; k--) group_of[kinds[k]] = g
        srand(seed)
    }
    NR == FNR { if ($1 in group_of) lines[++gates] = FNR; next }
    FNR == 1 { chosen = lines[1 + int(rand() * gates)] }
    FNR == chosen {
        count = split(group[group_of[$1]], kinds)
        do other = kinds[1 + int(rand() * count)]; while (other == $1)
        print $2, $1 ">" other > note
        $1 = other
    }
    { print }' "$netlist" "$netlist" > "$folder/netlist.v"
read -r gate change < "$folder/change"

SECONDS=0
: > "$folder/log"
sec-prove "${@:4}" --revised "$folder/netlist.v" --threads 1 --timeout 60 -v -o "$folder/bundle.tar" 2> "$folder/log" &
prover=$!
while kill -0 "$prover" 2> /dev/null && ! grep -q 'diagnosis: [1-9]' "$folder/log"; do sleep 0.2; done
seconds=$SECONDS
kill "$prover" 2> /dev/null || true
wait "$prover" || true

sec-transform "$folder/bundle.tar" | sec-check > "$folder/report" 2>&1 || true
verdict=$(awk '$1 == "verdict:" { print $2 }' "$folder/report")
points=$(awk '$1 == "points:" { print $2 }' "$folder/report")
rank=$(awk -v gate="\`$gate\`" '
    $1 == "failing:" && ++failing > 1 { exit }
    $1 == "suspects:" { for (at = 2; at <= NF; at += 2) if ($at == gate) print at / 2 }' "$folder/report")
echo "$seed $gate $change $verdict $seconds ${points:-0} ${rank:-0}"
