//! Several files as one capture.

use super::*;

fn merged(files: &[(&str, &str)], options: &OpenOptions) -> Result<Trace, CaptureError> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, content): &(&str, &str)| {
        let path = folder.path().join(name);
        fs::write(&path, content).unwrap();
        path
    };
    let paths: Vec<PathBuf> = files.iter().map(write).collect();
    Trace::read(&Capture::merge(&paths, options)?)
}

fn merge(files: &[(&str, &str)]) -> Trace {
    merged(files, &OpenOptions::default()).unwrap()
}

fn dump(timescale: &str, name: &str, body: &str) -> String {
    format!(
        "$version Verilated $end $timescale {timescale} $end $var wire 1 ! {name} $end $enddefinitions $end {body}\n"
    )
}

#[test]
fn files_with_different_ticks_keep_their_exact_times() {
    let trace = merge(&[
        ("e.vcd", &dump("3ns", "E", "#0 0! #10 1! #21 0! #70")),
        ("rs.vcd", &dump("7ns", "RS", "#0 1! #9 0! #30")),
    ]);
    assert_eq!(trace.names(), ["E", "RS"]);
    assert_eq!(trace.nets, [0, 1]);
    assert_eq!(trace.values(), ["0:0 30:1 63:0", "0:1 63:0"]);
    assert_eq!(trace.timebase.time_ns(trace.extent.end), 210.0);
    assert_eq!((trace.period_ns(), trace.warnings.len()), (None, 0));
}

#[test]
fn the_coarsest_rate_holds_for_every_signal() {
    let trace = merge(&[
        (
            "fast.csv",
            "Start,-20ns\nIncrement,10ns\nA\n0.5\n0.5\n1.5\n1.5\n2.5\n",
        ),
        ("slow.csv", "Time (ns),B\n-25,3.5\n0,4.5\n25,3.5\n"),
    ]);
    assert_eq!(
        trace.values(),
        ["-20:0.5 0:1.5 20:2.5", "-25:3.5 0:4.5 25:3.5"]
    );
    assert_eq!(trace.period_ns(), Some(25.0));
    trace.assert_warns("slow.csv is sampled at only 40 MHz");
}

#[test]
fn a_signal_has_no_data_outside_its_own_file() {
    let trace = merge(&[
        ("long.vcd", &dump("1ns", "E", "#0 0! #90 1! #100")),
        ("short.vcd", &dump("1ns", "RS", "#20 0! #50 1!")),
    ]);
    assert_eq!(trace.values(), ["0:0 90:1", "20:0 50:1 51:_"]);
    trace.assert_warns("short.vcd runs from 20 ns to 50 ns");
}

#[test]
fn files_that_do_not_overlap_are_refused() {
    for start in [50, 60] {
        let files = [
            ("a.vcd", &*dump("1ns", "E", "#0 0! #50")),
            ("b.vcd", &*dump("1ns", "RS", &format!("#{start} 0! #90"))),
        ];
        let error = merged(&files, &OpenOptions::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains("do not overlap in time"), "{error}");
        assert!(error.contains("a.vcd runs from 0 ns to 50 ns"), "{error}");
    }
}

#[test]
fn a_name_that_two_files_have_is_told_apart_by_the_file() {
    let table = |name| format!("Time (us),CH1,{name}\n0,0.5,1\n1,1.5,0\n");
    let trace = merge(&[("scl.csv", &table("A")), ("sda.csv", &table("B"))]);
    assert_eq!(trace.names(), ["scl.CH1", "A", "sda.CH1", "B"]);
}

#[test]
fn an_error_names_the_file_that_has_it() {
    let good = dump("1ns", "E", "#0 0! #50");
    for (bad, words) in [
        (
            dump("1ns", "RS", "#0 0! #9 #5"),
            "bad, line 1: time runs backwards",
        ),
        // Found only once the wire is probed.
        (
            dump("1ns", "RS", "#0 b11 ! #50"),
            "bad, line 1: the value `b11` is wider",
        ),
        ("RS\n0\n1\n".to_owned(), "bad counts samples"),
    ] {
        let error = merged(&[("good", &good), ("bad", &bad)], &OpenOptions::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn many_files_in_small_chunks_read_as_each_does_alone() {
    let file = |number: usize| {
        let edges = (0..6000).step_by(3 + 5 * number).zip([0, 1].iter().cycle());
        let body: String = edges
            .map(|(time, level)| format!("#{time}\n{level}!\n"))
            .collect();
        (
            format!("{number}.vcd"),
            dump("1ns", &format!("D{number}"), &(body + "#6000")),
        )
    };
    let files: Vec<_> = (0..12).map(file).collect();
    let alone: Vec<_> = (files.iter())
        .flat_map(|(_, content)| Trace::of(content).values())
        .collect();
    let options = OpenOptions {
        chunk_size: NonZeroUsize::new(40),
        ..OpenOptions::default()
    };
    let files: Vec<_> = files
        .iter()
        .map(|(name, content)| (&**name, &**content))
        .collect();
    // With one thread, a reader that waited in the common pool would block all the others.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    assert_eq!(
        pool.install(|| merged(&files, &options)).unwrap().values(),
        alone
    );
}

#[test]
fn ticks_grow_coarser_where_the_finest_could_not_reach() {
    let trace = merge(&[
        ("fine.vcd", &dump("1fs", "E", "#0 0! #2000000 1! #3000000")),
        ("long.vcd", &dump("1ms", "RS", "#0 0! #36000000 1!")),
    ]);
    assert!(trace.values()[0].starts_with("0:0 2:1 3."));
    assert_eq!(trace.values()[1], "0:0 36000000000000:1");
}
