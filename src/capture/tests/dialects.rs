//! The ways in which tools bend VCD.

use super::*;

/// A simulator's dump in nanoseconds.
fn dump(variables: &str, body: &str) -> String {
    format!(
        "$version Icarus Verilog $end\n$timescale 1ns $end\n{variables}\n$enddefinitions $end\n{body}"
    )
}

fn wire(body: &str) -> String {
    dump("$var wire 1 ! e $end", body)
}

#[test]
fn the_sample_dump_has_the_values_written_in_it() {
    let trace = Trace::of(sample("counter.vcd"));
    assert_eq!(
        trace.names(),
        ["tb.e", "tb.db", "tb.vdd", "tb.dut.e", "tb.dut.rs"]
    );
    let e = "0:0 100:1 250:0 300:_ 400:0 500:1";
    let db = "0:xxxx 100:0001 250:1z10 300:____ 400:1z10";
    let (vdd, rs) = ("0:0 100:3.3 300:NaN 400:3.3", "0:z 250:1 300:_ 400:0");
    assert_eq!(trace.values(), [e, db, vdd, e, rs]);
    assert_eq!(trace.extent, Span::new(0, 600));
}

#[test]
fn a_body_reads_alike_however_it_is_laid_out() {
    for body in [
        "#0 0! #10 1! #25 0!",
        "$dumpvars 0! $end\n#10\n1!\n#25\n0!\n",
        "#0\r\n0!\r\n#10\r\n1!\r\n#25\r\n0!\r\n",
        "#0\n1!\n#0\n0!\n#10\n1!\n#10\n1!\n#20\n1!\n#25\n0!\n",
        "#0.0\n0!\n#10.0\n1!\n#25.0\n0!\n",
        "#0\nb0 !\n#10\nb1\n!\n#25\n0 !\n",
        "#0\nL!\n#10\nH!\n#20\n$dumpall H! $end\n$comment\n#3 0!\n$end\n#25\nl!\n",
    ] {
        let trace = Trace::of(wire(body));
        assert_eq!(trace.values(), ["0:0 10:1 25:0"], "{body}");
        assert_eq!(trace.warnings, [""; 0], "{body}");
    }
}

#[test]
fn a_header_reads_alike_however_it_is_laid_out() {
    let clean = wire("$dumpvars 0! $end\n#10\n1!\n");
    for file in [
        format!("\u{feff}$date 5 März 2026 $end\n{clean}"),
        clean.replace("$timescale 1ns $end", "$timescale\n\t1 ns\n$end"),
        clean.replace("$enddefinitions $end", ""),
        clean.replace(
            "$var wire",
            "$attrbegin misc 02 STD_LOGIC 1040 $end\n$var logic",
        ),
        clean.replace("$var wire", "$scope unknown  $end\n$var tri1"),
        clean.replace('!', "#"),
        clean.replace('!', "$"),
        clean.replace('!', "0"),
    ] {
        let trace = Trace::of(&file);
        assert_eq!(trace.names(), ["e"], "{file}");
        assert_eq!(trace.values(), ["0:0 10:1"], "{file}");
    }
}

#[test]
fn times_may_be_negative_or_fractional_and_in_any_unit() {
    assert_eq!(
        Trace::of(wire("#-20\n0!\n#5\n1!\n")).values(),
        ["-20:0 5:1"]
    );
    assert_eq!(
        Trace::of(wire("#3.0\n0!\n#3.2\n1!\n")).values(),
        ["3:0 3.2:1"]
    );
    let odd = wire("#0\n0!\n#1000\n1!\n").replace("1ns", "41.667 ns");
    assert_eq!(Trace::of(odd).values(), ["0:0 41667:1"]);
}

#[test]
fn nothing_is_shown_each_time_the_dump_is_off() {
    let body = "#0 0! r1 v #1 $dumpoff $end #2 $dumpon 1! r2 v $end #3 $dumpoff x! $end #4 $dumpoff $end\n";
    let trace = Trace::of(dump("$var wire 1 ! e $end $var real 64 v vdd $end", body));
    assert_eq!(trace.values(), ["0:0 1:_ 2:1 3:_", "0:1 1:NaN 2:2 3:NaN"]);
}

#[test]
fn short_vectors_are_extended_on_the_left() {
    let body = "#0 b1 ! #1 bx0 ! #2 bz ! #3 b0b10 ! #4 bUW-H !\n";
    let trace = Trace::of(dump("$var reg 4 ! db [0:3] $end", body));
    assert_eq!(trace.values(), ["0:0001 1:xxx0 2:zzzz 3:0010 4:xxx1"]);
    assert_eq!(
        trace.signals[0].kind,
        SignalKind::Logic { left: 0, right: 3 }
    );
}

#[test]
fn names_keep_their_spaces_colons_and_bit_numbers() {
    let scope = "$scope vhdl_architecture top $end $var wire 1 ! Channel 3 $end $upscope $end";
    let variables = format!(
        "{scope} {scope} $var wire 1 a I2C:SDA $end $var wire 1 b db [7] $end
         $var string 1 c state $end $var event 1 d tick $end $var real 1 e v $end"
    );
    let trace = Trace::of(dump(&variables, "#0 sidle c 1d r1.5 e #5 sopen e\n"));
    assert_eq!(
        trace.names(),
        ["top.Channel 3", "I2C:SDA", "db[7]", "state", "tick", "v"]
    );
    assert_eq!(trace.signals[3].kind, SignalKind::Other);
    assert_eq!(trace.values()[5], "0:1.5 5:NaN");
}

#[test]
fn the_sample_period_comes_from_the_option_the_header_or_the_grid() {
    let by = |header: &str| {
        wire("#0 0! #40 1! #100 0! #120 1! #125\n").replace("$version Icarus Verilog $end", header)
    };
    let stated = "$comment Acquisition with 8/8 channels at 100 MHz $end";
    for (header, source, period) in [
        (stated, SamplingSource::Stated, Some(10.0)),
        (
            "META samplerate: 100000000\n",
            SamplingSource::Stated,
            Some(10.0),
        ),
        ("$version ChronoVu $end", SamplingSource::Grid, Some(20.0)),
        ("$version Verilated $end", SamplingSource::Simulator, None),
        ("", SamplingSource::Assumed, None),
    ] {
        let trace = Trace::of(by(header));
        assert_eq!(
            (trace.sampling.source, trace.period_ns()),
            (source, period),
            "{header}"
        );
    }
    Trace::of(by("")).assert_warns("--sample-rate");
    assert_eq!(
        Trace::with(by(stated), &at_rate("200M"))
            .unwrap()
            .period_ns(),
        Some(5.0)
    );
}

#[test]
fn sigrok_clis_own_lines_are_skipped_with_a_warning() {
    let trace = Trace::of(wire("#0 0!\nA0: -10.0000 V DC\nSDA: 0.0 mV DC\n#10 1!\n"));
    assert_eq!(trace.values(), ["0:0 10:1"]);
    trace.assert_warns("skipped 2 lines of sigrok-cli's own output, the first at line 6");
}

#[test]
fn a_body_that_is_cut_short_is_read_with_a_warning() {
    for end in ["#2", "#", "0", "b10", "$comment killed"] {
        let trace = Trace::of(wire(&format!("#0\n0!\n#100\n1!\n{end}")));
        assert_eq!(trace.values(), ["0:0 100:1"], "{end}");
        trace.assert_warns("cut short");
    }
}

#[test]
fn a_broken_dump_is_refused_with_its_line() {
    for (file, words) in [
        (
            wire("#10\n0!\n#5\n1!\n"),
            "line 7: time runs backwards, from #10 to #5",
        ),
        (
            wire("#0\n0?\n#5\n"),
            "line 6: no $var declares the identifier `?`",
        ),
        (
            wire("#0\nb11 !\n#5\n"),
            "line 6: the value `b11` is wider than its $var",
        ),
        (wire("#0\nb1\n?\n#5\n"), "line 7: no $var declares"),
        (wire("#0\nb2 !\n#5\n"), "line 6: the value `b2` has a digit"),
        (
            wire("#0\n#1e3\n0!\n"),
            "line 6: the time `1e3` is not a number",
        ),
        (wire("#0\n#18446744073709551617\n0!\n"), "is too large"),
        (
            wire("").replace("1ns", "0 ns"),
            "line 2: the timescale `0 ns`",
        ),
        (
            wire("")[..60].to_owned(),
            "line 3: the file ends inside its header",
        ),
        (dump("", ""), "declares no signals"),
    ] {
        assert_refused(file, words);
    }
}

#[test]
fn the_fst_librarys_name_is_a_simulators_only_with_verilators_scope() {
    let dump = |scope: &str| {
        Trace::of(format!(
            "$version fstWriter $end $timescale 1ns $end $scope module {scope} $end
            $var wire 1 ! E $end $upscope $end $enddefinitions $end #0 0! #40 1!"
        ))
    };
    assert_eq!(dump("TOP").sampling.source, SamplingSource::Simulator);
    dump("probe").assert_warns("names neither an analyzer nor a simulator");
}

#[test]
fn a_foreign_line_is_no_identifier_wherever_the_chunks_are_cut() {
    let vcd = "$timescale 1ns $end $var wire 2 ! v $end $enddefinitions $end\n\
               #0\nb10\nA0: 1.0 V DC\n#5\nb01 !\n";
    for size in 1..30 {
        let options = OpenOptions {
            chunk_size: std::num::NonZeroUsize::new(size),
            ..OpenOptions::default()
        };
        let error = Trace::with(vcd, &options).unwrap_err().to_string();
        assert!(
            error.contains("line 4: no $var declares"),
            "{size}: {error}"
        );
    }
}

#[test]
fn placeholders_may_follow_the_end_of_dumpoff() {
    let trace = Trace::of(wire(
        "#0 0! #5 $dumpoff $end x! #8 $dumpon $end 1! #9 x! #10 $dumpoff $end x!\n",
    ));
    assert_eq!(trace.values(), ["0:0 5:_ 8:1 9:x 10:_"]);
    assert_eq!(trace.warnings, [""; 0]);
}

#[test]
fn timezero_is_added_to_every_time() {
    let vcd = dump(
        "$timezero -100 $end $var wire 1 ! e $end",
        "#0 0! #100 1! #130 0!\n",
    );
    assert_eq!(
        Trace::of(vcd.replace("1ns", "10ns")).values(),
        ["-1000:0 0:1 300:0"]
    );
    assert_refused(vcd.replace("-100", "soon"), "the $timezero `soon`");
    // The offset is the last field of an FST's header.
    let mut fst = sample("counter.fst");
    fst[322..330].copy_from_slice(&(-100i64).to_be_bytes());
    assert!(Trace::of(fst).values()[0].starts_with("-100:0 0:1 150:0"));
}

#[test]
fn extended_vcd_is_refused_by_name() {
    for width in ["1", "[7:0]"] {
        let vcd = dump(
            &format!("$var port {width} <0 e $end"),
            "#0 $dumpports pD 6 0 <0 $end\n",
        );
        assert_refused(vcd.replace("$dumpports", ""), "extended VCD");
        assert_refused(vcd, "extended VCD");
    }
    assert_eq!(
        Trace::of(dump("$var port 1 ! e $end", "#0 1!\n")).values(),
        ["0:1"]
    );
}
