#!/bin/sh
# Simulates the netlists with ngspice, and saves what an 8-bit scope would see of them.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# capture FILE NETLIST FAULT NODES HEADINGS
capture() {
    {
        cat "$2"
        echo ".control"
        [ -z "$3" ] || printf 'alterparam %s\nreset\n' "$3"
        printf 'run\nlinearize\nset wr_singlescale\nwrdata %s %s\nquit\n.endc\n.end\n' "$work/raw" "$4"
    } | ngspice -b > "$work/log" 2>&1 || { cat "$work/log" >&2; exit 1; }
    # The scope spans 8 V and adds about 15 mV of noise, from a generator that every awk agrees on.
    awk -v headings="$5" '
        function uniform() { seed = seed * 16807 % 2147483647; return seed / 2147483647 - 0.5 }
        BEGIN { seed = 1; step = 8 / 256; print "time_s," headings }
        NR == 1 { start = $1 }
        {
            printf "%.5f", $1 - start
            for (i = 2; i <= NF; i++) {
                volts = $i + 0.03 * (uniform() + uniform() + uniform())
                printf ",%.3f", (int(volts / step + 1000.5) - 1000) * step
            }
            print ""
        }' "$work/raw" > "$1"
}

nodes="com1 com3 seg1 seg2 seg3"
pins=COM1,COM3,SEG1,SEG2,SEG3
capture healthy.csv segment.cir "" "$nodes" $pins
capture bad-ladder.csv segment.cir "rtop=6.6k" "$nodes" $pins
capture dc-offset.csv segment.cir "offset=0.2" "$nodes" $pins
capture stuck-segment.csv segment.cir "short=10" "$nodes" $pins
capture character.csv character.cir "" "com1 com9 seg1 seg2" CH1,CH2,CH3,CH4
capture dead-time.csv dead-time.cir "" "$nodes" $pins
