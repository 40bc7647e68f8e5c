#!/usr/bin/env bash
# Writes the traces again, byte for byte. Needs Icarus Verilog, ngspice and sigrok-cli.
set -euo pipefail
cd "$(dirname "$0")"
traces=$PWD
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# simulate SPEC BUS TESTBENCH
simulate() {
  local spec=$1 bus=$2 bench=$traces/src/$3.v kind faulty=0 parameters=()
  grep -q 'CHIP = ""' "$bench" && parameters+=("-Ptb.CHIP=\"${spec^^}\"")
  grep -q 'BUS = ""' "$bench" && parameters+=("-Ptb.BUS=\"$bus\"")
  for kind in clean faulty; do
    iverilog -I "$traces/src" "-Ptb.FAULTY=$((faulty++))" "${parameters[@]}" -o bench "$bench"
    vvp -n bench >/dev/null
    # shellcheck disable=SC2016 # the dollar signs are the VCD's own
    sed '/^\$date/,/^\$end/d' dump.vcd >"$traces/$spec-$bus-$kind.vcd"
  done
}

simulate ml9040 parallel character_8bit
simulate ml9040 expansion expansion
simulate ml9044a parallel character_4bit
simulate ml9044a serial character_serial
simulate hd44780u parallel character_4bit
simulate hd44780u pcf8574 character_backpack
simulate ml9489 serial segment_serial
simulate ml9489 i2c segment_i2c
for spec in ml9059 ml9051g st7565r; do
  simulate $spec 8080 graphic_parallel
  simulate $spec 6800 graphic_parallel
  simulate $spec serial graphic_serial
done
simulate ssd1306 i2c oled_i2c
simulate pcd8544 serial pcd8544_serial
simulate st7735s spi4 colour_serial
simulate tm1637 two-wire digits_two_wire
for spec in i2c-standard i2c-fast i2c-fast-plus; do
  simulate $spec i2c i2c_eeprom
done

# ngspice pads its columns with spaces, which become commas.
for netlist in "$traces"/analog/*.cir; do
  name=$(basename "$netlist" .cir)
  ngspice "$netlist" </dev/null >/dev/null
  sed -E 's/^ +| +$//g; s/ +/,/g' "$name.txt" >"$traces/analog/$name.csv"
done

# sigrok samples the simulation at 25 MHz. Only the zip's dates differ from run to run.
iverilog -I "$traces/src" -Ptb.FAULTY=1 -Ptb.CHIP='"HD44780U"' -o bench "$traces"/src/{character_4bit,analyzer}.v
vvp -n bench >/dev/null
grep -v '^b' dump.vcd >wires.vcd # it cannot read vectors
sigrok-cli -I vcd:downsample=40 -i wires.vcd -C D0,D1,D2,D3,D4,D5,D6,D7 -o "$traces/pulseview.sr"

# The same analyzer on an OLED whose driver forgets the charge pump.
iverilog -I "$traces/src" -Ptb.PUMP=0 -Ptb.LOW=1700 -o bench "$traces/src/oled_i2c.v"
vvp -n bench >/dev/null
sed -i 's/ SDA / D0 /; s/ SCL / D1 /; s/ RES / D2 /' dump.vcd
sigrok-cli -I vcd:downsample=40 -i dump.vcd -o "$traces/blank-oled.sr"
