<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="wavelint" tests="28" skipped="12" failures="4" errors="0">
    <testsuite name="traces/ml9044a-parallel-faulty.vcd" tests="28" skipped="12" errors="0" failures="4">
        <testcase name="tB: RS, R/W setup" classname="traces.ml9044a-parallel-faulty_vcd">
            <failure message="fail: RS, R/W setup is 20 ns, against a limit of ≥ 40 ns; 1 of 42, first at 28.29738 ms" type="tB">to mend it: set RS0, RW 20 ns earlier
at 28.29738 ms: RS, R/W setup is 20 ns, against a limit of ≥ 40 ns
</failure>
        </testcase>
        <testcase name="tA: RS, R/W hold" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass: RS, R/W hold is 80.8 µs, against a limit of ≥ 10 ns
</system-out>
        </testcase>
        <testcase name="tW: E high width" classname="traces.ml9044a-parallel-faulty_vcd">
            <failure message="fail: E high width is 333 ns, against a limit of ≥ 450 ns; 1 of 56, first at 28.963 ms" type="tW">to mend it: hold E high 117 ns longer
at 28.963 ms: E high width is 333 ns, against a limit of ≥ 450 ns
</failure>
        </testcase>
        <testcase name="tL: E low width" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass: E low width is 1 µs, against a limit of ≥ 430 ns
</system-out>
        </testcase>
        <testcase name="tC: E cycle" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass: E cycle is 1.333 µs, against a limit of ≥ 1 µs
</system-out>
        </testcase>
        <testcase name="tI: Data setup" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass: Data setup is 533 ns, against a limit of ≥ 195 ns
</system-out>
        </testcase>
        <testcase name="tH: Data hold" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass: Data hold is 800 ns, against a limit of ≥ 10 ns
</system-out>
        </testcase>
        <testcase name="tD: Read data delay" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not exercised"/>
        </testcase>
        <testcase name="tO: Read data hold" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not exercised"/>
        </testcase>
        <testcase name="tr: E rise time" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs an analog capture"/>
        </testcase>
        <testcase name="tf: E fall time" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs an analog capture"/>
        </testcase>
        <testcase name="unknown-level: No unknown level" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass
</system-out>
        </testcase>
        <testcase name="power-on: Wait after power-on" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass: the first write starts 20 ms after power-on, which needs 15 ms
</system-out>
        </testcase>
        <testcase name="init-wait: Initialisation waits" classname="traces.ml9044a-parallel-faulty_vcd">
            <failure message="fail: the initialisation&apos;s second Function set starts 3 ms after the first, which needs 4.1 ms; 1 of 4, first at 20.1006 ms" type="init-wait">to mend it: wait 1.1 ms longer at the worst step of the initialisation
at 20.1006 ms: the initialisation&apos;s second Function set starts 3 ms after the first, which needs 4.1 ms
</failure>
        </testcase>
        <testcase name="busy: Instruction time" classname="traces.ml9044a-parallel-faulty_vcd">
            <failure message="fail: Entry mode set starts 1.21 ms after Clear display, which takes 1.52 ms; 1 of 29, first at 23.721 ms" type="busy">to mend it: wait 310 µs longer in the worst case, or poll the busy flag
at 23.721 ms: Entry mode set starts 1.21 ms after Clear display, which takes 1.52 ms
</failure>
        </testcase>
        <testcase name="busy-margin: Instruction time, slowest chip" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>warning: Entry mode set starts 1.21 ms after Clear display, which takes 2.931 ms at 140 kHz; 1 of 29, first at 23.721 ms
to mend it: wait 1.722 ms longer in the worst case, or poll the busy flag
at 23.721 ms: Entry mode set starts 1.21 ms after Clear display, which takes 2.931 ms at 140 kHz
</system-out>
        </testcase>
        <testcase name="half-transfer: Nibble pairs" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass
</system-out>
        </testcase>
        <testcase name="address-range: RAM address" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass
</system-out>
        </testcase>
        <testcase name="function-set: Lines and font set first" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass
</system-out>
        </testcase>
        <testcase name="read-sequence: Address before read" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not exercised"/>
        </testcase>
        <testcase name="read-back: Data read back" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not exercised"/>
        </testcase>
        <testcase name="cursor: Cursor only in the DDRAM" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not exercised"/>
        </testcase>
        <testcase name="fOSC: Oscillator frequency" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs OSC1"/>
        </testcase>
        <testcase name="VDD: Logic supply" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs an analog capture"/>
        </testcase>
        <testcase name="VLCD: LCD supply" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs an analog capture"/>
        </testcase>
        <testcase name="VMUL: Multiplier input" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs an analog capture of BE"/>
        </testcase>
        <testcase name="bias-order: Bias levels in order" classname="traces.ml9044a-parallel-faulty_vcd">
            <skipped message="not measurable: needs an analog capture"/>
        </testcase>
        <testcase name="delivered: Writes reach the chip" classname="traces.ml9044a-parallel-faulty_vcd">
            <system-out>pass
</system-out>
        </testcase>
        <system-out>ML9044A parallel, 4-bit · 2.7–5.5 V · exact times, from a simulator
E=E  RS0=RS  RS1=high  RW=RW  DB4..DB7=DB[7:4]  VDD=VDD
</system-out>
    </testsuite>
</testsuites>
