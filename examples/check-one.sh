#!/usr/bin/env bash
# One job of a regression: proves NAME.golden.EXT against NAME.revised.EXT, files the bundle as
# OUTPUT/NAME.tar and appends to OUTPUT/audit.yaml. It needs no terminal and no other job, so it suits
# GNU parallel and a cluster's scheduler alike. Its exit status is that of sec-check.
#
# usage: check-one.sh OUTPUT GOLDEN [FLAGS FOR sec-prove]
set -u
output=$1 golden=$2
shift 2
name=${golden##*/}
name=${name%.golden.*}
revised=${golden%.golden.*}.revised.${golden##*.golden.}
bundle=$output/$name.tar

mkdir -p "$output"
# A bundle from an earlier run must not stand in for one that fails to be made.
rm -f "$bundle"
sec-prove --threads 1 "$@" "$golden" "$revised" | sec-transform -o "$bundle"
sec-check --threads 1 "$bundle" --golden "$golden" --revised "$revised" --record "$output/audit.yaml" > "$output/$name.txt"
status=$?
echo "$name: $(tail -n 1 "$output/$name.txt")"
exit $status
