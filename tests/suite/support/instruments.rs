//! Writes small files in the formats of analyzers, scopes and SPICE.
//!
//! Each analyzer's file holds [`E`] and [`RS`] in 16 samples at 1 MHz. Each scope's holds
//! [`VOLTS`] every 2 ns from −4 ns, in every segment. Segments are triggered 1 µs apart.

use super::archive::zip;

/// The samples at which a line flips. It starts low.
pub const E: [u64; 3] = [4, 9, 11];
pub const RS: [u64; 2] = [3, 11];
pub const VOLTS: [f32; 4] = [0.0, 1.5, 3.0, 2.5];
/// The volts are these codes times 0.5, less 1.
const CODES: [i16; 4] = [2, 5, 8, 7];

/// Joins numbers in little-endian order.
macro_rules! le {
    ($($number:expr),* $(,)?) => { [$(&$number.to_le_bytes()[..]),*].concat() };
}

/// `bytes` with others in place of those from `at` on.
pub fn patched(mut bytes: Vec<u8>, at: usize, others: &[u8]) -> Vec<u8> {
    bytes[at..at + others.len()].copy_from_slice(others);
    bytes
}

/// `length` bytes of zeros, but for some fields.
fn header(length: usize, fields: &[(usize, &[u8])]) -> Vec<u8> {
    (fields.iter()).fold(vec![0; length], |bytes, (at, field)| {
        patched(bytes, *at, field)
    })
}

fn floats(values: &[f32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

/// The capture started 1 µs before sample 0, and was triggered at sample 0.
pub const SAL_META: &str = r#"{"version":16,"binData":[
{"type":"Digital","deviceChannel":5,"file":"./digital-5.bin"},
{"type":"Digital","deviceChannel":0,"file":"./digital-0.bin"}],
"data":{"captureStartTime":{"unixTimeMilliseconds":1700000000000,"fractionalMilliseconds":0.249},
"digitalTriggerTime":0.000001,"timeManager":{"t0":{"type":"trigger"}},
"legacySettings":{"glitchFilter":{"enabled":false}},
"rowsSettings":[{"name":"spare","channel":{"type":"Analog","deviceChannel":0}},
{"name":"E","channel":{"type":"Digital","deviceChannel":0}},{"name":"RS","type":"Digital","index":5}],
"analyzers":[{"type":"SPI","settings":[{"title":"Enable","setting":{"type":"Channel","value":5}},
{"title":"Bits per Transfer","setting":{"type":"NumberList","value":0}}]}]}}"#;

fn sal_run(samples: u64) -> Vec<u8> {
    let value = samples - 1;
    let later = (0..).find(|count| value >> (7 * count) < 64).unwrap();
    let more = |left: u32, flag: u8| if left > 0 { flag } else { 0 };
    let first = (value >> (7 * later)) as u8 | more(later, 0x40);
    let rest = (0..later)
        .rev()
        .map(|left| (value >> (7 * left)) as u8 & 0x7f | more(left, 0x80));
    [first].into_iter().chain(rest).collect()
}

/// A session's channel with a chunk for each range of samples, of which some may be `kept`.
pub fn sal_channel(
    version: u32,
    flips: &[u64],
    chunks: &[(u64, u64)],
    kept: Option<(u64, u64)>,
) -> Vec<u8> {
    let mut file = b"<SALEAE>".to_vec();
    file.extend(le!(
        version,
        100u32,
        1u8,
        1e6f64,
        1_700_000_000_000u64,
        0.25f64
    ));
    file.extend(kept.map_or(vec![0, 0], |(from, to)| le!(1u8, from, 1u8, to)));
    file.extend(le!(chunks.len() as u64));
    for &(first, end) in chunks {
        let before = flips.partition_point(|flip| *flip <= first);
        let inside = flips[before..]
            .iter()
            .copied()
            .take_while(|flip| *flip < end);
        let bounds: Vec<u64> = [first].into_iter().chain(inside).chain([end]).collect();
        let runs: Vec<u8> = bounds
            .windows(2)
            .flat_map(|run| sal_run(run[1] - run[0]))
            .collect();
        let (level, size) = (before as u8 % 2, runs.len() as u64);
        file.extend(match version {
            1 => [
                le!(first, end, end - first, 1_000_000u64, 1u64, size),
                runs,
                le!(1u64, 0u64, 0u64, u32::from(level)),
            ]
            .concat(),
            _ => [le!(first, end, level, 0u8, size), runs].concat(),
        });
    }
    file
}

/// A session with this channel as number 0, and [`RS`] as number 5.
pub fn sal(meta: impl AsRef<[u8]>, channel: &[u8]) -> Vec<u8> {
    zip(&[
        ("digital-0.bin", channel),
        ("digital-5.bin", &sal_channel(2, &RS, &[(0, 16)], None)),
        ("meta.json", meta.as_ref()),
    ])
}

/// A binary export of edges at these times, with a chunk for each range of seconds.
pub fn saleae_digital(version: u32, edges: &[f64], chunks: &[(f64, f64)]) -> Vec<u8> {
    let mut file = [b"<SALEAE>".to_vec(), le!(version, 0u32)].concat();
    file.extend(if version == 1 {
        le!(chunks.len() as u64)
    } else {
        Vec::new()
    });
    for &(begin, end) in chunks {
        let [before, until] = [begin, end].map(|time| edges.partition_point(|edge| *edge <= time));
        file.extend(le!(before as u32 % 2));
        file.extend(if version == 1 {
            le!(1e6f64)
        } else {
            Vec::new()
        });
        file.extend(le!(begin, end, (until - before) as u64));
        file.extend(
            edges[before..until]
                .iter()
                .flat_map(|edge| edge.to_le_bytes()),
        );
    }
    file
}

pub fn saleae_analog(version: u32) -> Vec<u8> {
    let header = match version {
        0 => le!(0u32, 1u32, -4e-9f64, 1_000_000_000u64, 2u64, 4u64),
        _ => le!(version, 1u32, 1u64, -4e-9f64, 0f64, 1e9f64, 2u64, 4u64),
    };
    [b"<SALEAE>".to_vec(), header, floats(&VOLTS)].concat()
}

pub const DSL_HEADER: &str = "[version]\nversion = 3\n[header]\ndevice mode = 0\n\
    total samples = 16\ntotal blocks = 2\nsamplerate = 1 MHz\nprobe2 = E\nprobe10 = RS\n";

/// A session whose channels 2 and 10 flip at these samples, in two blocks of `block` bytes each.
pub fn dsl(header: impl AsRef<[u8]>, flips: [&[u64]; 2], block: u64) -> Vec<u8> {
    let decoders = br#"[{"id":"1:i2c","channel":[{"sda":10}]}]"#;
    let mut members = vec![
        ("header".to_owned(), header.as_ref().to_vec()),
        ("decoders".to_owned(), decoders.to_vec()),
    ];
    for (number, flips) in [2, 10].into_iter().zip(flips) {
        let level = |sample: u64| flips.partition_point(|flip| *flip <= sample) as u8 % 2;
        let byte = |at: u64| (0..8).map(|bit| level(8 * at + bit) << bit).sum();
        for index in 0..2 {
            let bytes = (index * block..(index + 1) * block).map(byte);
            members.push((format!("L-{number}/{index}"), bytes.collect()));
        }
    }
    zip(&members)
}

pub fn kvdat() -> Vec<u8> {
    let settings = "<?xml version=\"1.0\"?>\r\n<settings><chnShowIndex>0,1,2</chnShowIndex>\
        <chnShowName0>E &amp; more</chnShowName0><chnShowName2/><chnEnable>1,0,1</chnEnable></settings>\r\n";
    let mut file = [
        settings.as_bytes(),
        b"kvdat\0\0\0",
        &le!(16u64, 1_000_000u64, 0u64, 16u64),
    ]
    .concat();
    for (number, flips) in [(0u8, &E[..]), (2, &RS)] {
        file.extend(
            [
                b"##D\0".to_vec(),
                le!(number, 0u8, 0u16, flips.len() as u64 + 1),
            ]
            .concat(),
        );
        file.extend(
            flips
                .iter()
                .chain(&[16])
                .flat_map(|sample| le!(sample)[..5].to_vec()),
        );
    }
    file
}

/// A waveform of a Keysight or Rigol file: its label, its segment, and each buffer's kind and data.
pub type BinWaveform<'a> = (&'a str, u32, Vec<(u16, Vec<u8>)>);

pub fn bin_volts(label: &str, segment: u32) -> BinWaveform<'_> {
    (label, segment, vec![(1, floats(&VOLTS))])
}

/// Each buffer has four points.
pub fn bin(mark: &str, waveforms: &[BinWaveform]) -> Vec<u8> {
    let size = |size: usize| le!(size as u64)[..if mark.ends_with("03") { 8 } else { 4 }].to_vec();
    let (period, origin): (f64, f64) = match mark.starts_with("RG") {
        true => (2e-9f32.into(), 4e-9),
        false => (2e-9, -4e-9),
    };
    let mut body = le!(waveforms.len() as u32);
    for (label, segment, buffers) in waveforms {
        body.extend(header(
            144,
            &[
                (0, &le!(144u32, 1u32, buffers.len() as u32, 4u32)),
                (32, &le!(period, origin, 2u32, 1u32)),
                (112, label.as_bytes()),
                (128, &le!(f64::from(*segment) * 1e-6, segment)),
            ],
        ));
        for (kind, data) in buffers {
            body.extend(le!(8 + size(0).len() as u32, kind, data.len() as u16 / 4));
            body.extend([size(data.len()), data.clone()].concat());
        }
    }
    [mark.into(), size(4 + size(0).len() + body.len()), body].concat()
}

/// A Keysight file with a channel in peak-detect mode, a pod, and the external trigger.
pub fn bin_mixed() -> Vec<u8> {
    let peaks = vec![
        (2, floats(&[3.0, 3.0, 0.0, 3.0])),
        (3, floats(&[3.0, 0.0, 0.0, 0.0])),
    ];
    bin(
        "AG10",
        &[
            ("1", 0, peaks),
            ("POD2", 0, vec![(6, vec![0, 1, 0x81, 0x80])]),
            ("EXT", 0, vec![(6, vec![1, 1, 0, 0])]),
        ],
    )
}

pub const ISF_PREAMBLE: &str = ":WFMPRE:NR_PT 4;:WFMPRE:BYT_NR 2;ENCDG BINARY;BN_FMT RI;BYT_OR MSB;\
    WFID \"Ch2, DC coupling; 2.000V/div\";PT_FMT Y;XUNIT \"s\";XINCR 2.0000E-9;XZERO -2.0E-9;PT_OFF 1;\
    YUNIT \"V\";YMULT 500.0E-3;YOFF 4.0;YZERO 1.0E+0;:CURVE ";

pub fn isf(preamble: &str) -> Vec<u8> {
    [
        preamble.as_bytes(),
        b"#18",
        CODES.map(i16::to_be_bytes).as_flattened(),
    ]
    .concat()
}

/// With a `tekmeta!` block of one key.
pub fn wfm(frames: u32, key: &str) -> Vec<u8> {
    let stamp = |frame: u32| le!(0u32, 0f64, 0.5 + f64::from(frame) * 1e-6, 1_700_000_000u32);
    let mut file = header(
        838,
        &[
            (0, b"\x0f\x0f:WFM#003"),
            (15, &le!(2u8, 838 + 54 * (frames - 1))),
            (40, b"clock"),
            (72, &le!(frames - 1)),
            (122, &le!(2u32)),
            (168, &le!(0.5f64, -1f64)),
            (188, b"V"),
            (488, &le!(2e-9f64, -4e-9f64)),
            (508, b"s"),
            (784, &stamp(0)),
            (822, &le!(2u32, 10u32, 12u32, 12u32)),
        ],
    );
    file.extend((1..frames).flat_map(stamp));
    file.extend(vec![0; 30 * (frames as usize - 1)]);
    let frame = [
        &le!(99i16),
        CODES.map(i16::to_le_bytes).as_flattened(),
        &le!(99i16),
    ]
    .concat();
    file.extend(frame.repeat(frames as usize));
    let entry = [
        &le!(1u32, key.len() as u32),
        key.as_bytes(),
        &le!(3u8, 0f64),
    ]
    .concat();
    [file, vec![0; 8], b"tekmeta!".to_vec(), entry].concat()
}

pub fn trc(segments: u32, is_big_endian: bool) -> Vec<u8> {
    let ordered = |bytes: Vec<u8>, size: usize| -> Vec<u8> {
        let mut bytes = bytes;
        if is_big_endian {
            bytes.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        bytes
    };
    let triggers = (0..segments).filter(|_| segments > 1);
    let triggers: Vec<u8> = triggers
        .flat_map(|index| le!(f64::from(index) * 1e-6, -4e-9f64))
        .collect();
    let lengths = le!(
        346u32,
        0u32,
        0u32,
        triggers.len() as u32,
        0u32,
        0u32,
        8 * segments
    );
    let descriptor = header(
        346,
        &[
            (0, b"WAVEDESC"),
            (16, b"LECROY_2_3"),
            (32, &ordered(le!(1u16, u16::from(!is_big_endian)), 2)),
            (36, &ordered(lengths, 4)),
            (116, &ordered(le!(4 * segments), 4)),
            (144, &ordered(le!(segments, 0u32, 0u32, 0.5f32, 1f32), 4)),
            (176, &ordered(le!(2e-9f32), 4)),
            (180, &ordered(le!(-4e-9f64), 8)),
            (196, b"V"),
            (244, b"S"),
            (344, &ordered(le!(2u16), 2)),
        ],
    );
    let codes = CODES
        .map(i16::to_le_bytes)
        .as_flattened()
        .repeat(segments as usize);
    [
        b"#9000000000".to_vec(),
        descriptor,
        ordered(triggers, 8),
        ordered(codes, 2),
    ]
    .concat()
}

/// A transient analysis with [`VOLTS`] at 0, 1, 2.5 and 4 ns, once for each step. `flags` may hold
/// `ascii` and `ltspice` beside the format's own.
pub fn raw(flags: &str, steps: usize) -> Vec<u8> {
    let has = |flag| flags.contains(flag);
    let encoded = |text: String| match has("ltspice") {
        true => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        false => text.into_bytes(),
    };
    let points = [0.0, 1e-9, 2.5e-9, 4e-9].into_iter().zip(VOLTS);
    let points: Vec<[f64; 3]> = points
        .map(|(time, volts)| [time, 7.0, volts.into()])
        .collect();
    let points = points.repeat(steps);
    let header = format!(
        "Title: test\nPlotname: Transient Analysis\nFlags: real {flags}\nNo. Variables: 3\n\
         No. Points: {}\nVariables:\n\t0\ttime\ttime\n\t1\ti(v1)\tcurrent\n\t2\tv(e)\tvoltage\n",
        points.len()
    );
    if has("ascii") {
        let lines = points.iter().enumerate();
        let lines = lines.map(|(index, [time, amps, volts])| {
            format!("{index}\t{time:e}\n\t{amps:e}\n\t{volts:e}\n")
        });
        return encoded(header + "Values:\n" + &lines.collect::<String>());
    }
    let value = |point: usize, variable: usize| match (points[point][variable], variable) {
        (time, 0) if has("ltspice") && point % 2 == 1 => le!(-time),
        (value, 1..) if has("ltspice") && !has("double") => le!(value as f32),
        (value, _) => le!(value),
    };
    let values = (0..3 * points.len()).flat_map(|at| match has("fastaccess") {
        true => value(at % points.len(), at / points.len()),
        false => value(at / 3, at % 3),
    });
    [encoded(header + "Binary:\n"), values.collect()].concat()
}

/// Sound files of a format, in each of its variants.
pub fn examples(format: &str) -> Vec<Vec<u8>> {
    let edges = E.map(|sample| sample as f64 * 1e-6);
    match format {
        "sal" => [1, 3]
            .map(|version| {
                sal(
                    SAL_META,
                    &sal_channel(version, &E, &[(0, 9), (9, 16)], None),
                )
            })
            .into(),
        "saleae-bin" => vec![
            saleae_digital(0, &edges, &[(0.0, 16e-6)]),
            saleae_digital(1, &edges, &[(0.0, 5e-6), (5e-6, 16e-6)]),
            saleae_analog(0),
            saleae_analog(1),
        ],
        "dsl" => vec![dsl(DSL_HEADER, [&E, &RS], 1)],
        "kvdat" => vec![kvdat()],
        "bin" => vec![
            bin("AG10", &[bin_volts("1", 0)]),
            bin("RG03", &[bin_volts("CH1", 0)]),
            bin("AG03", &[bin_volts("1", 0), bin_volts("1", 1)]),
            bin(
                "RG01",
                &[
                    bin_volts("", 0),
                    ("LA", 0, vec![(5, floats(&[0.0, 1.0, 256.0, 0.0]))]),
                ],
            ),
            bin_mixed(),
        ],
        "isf" => vec![
            isf(ISF_PREAMBLE),
            isf(&ISF_PREAMBLE.replace("PT_FMT Y", "PT_F ENV")),
        ],
        "wfm" => vec![wfm(1, "yOffset"), wfm(2, "yOffset")],
        "trc" => vec![trc(1, false), trc(1, true), trc(2, false), trc(2, true)],
        "raw" => {
            let layouts = [
                "",
                "ascii",
                "ltspice",
                "ltspice double",
                "ltspice fastaccess",
                "ltspice ascii",
            ];
            let single = layouts.into_iter().map(|flags| raw(flags, 1));
            single.chain([raw("ltspice stepped", 2)]).collect()
        }
        _ => panic!("no examples of {format}"),
    }
}
