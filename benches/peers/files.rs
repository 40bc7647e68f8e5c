//! Writes the benchmark's captures. Each VCD has one change a line, so that every peer reads it.

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;

use crate::traffic::{Random, i2c};

/// SCL's low time in the valid files.
pub const LOW_NS: u64 = 1500;

/// Writes `header`, and then has `next` add to the body until the file has `bytes`.
fn text_file(
    path: &Path,
    bytes: u64,
    header: &str,
    mut next: impl FnMut(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    let (mut file, mut written) = (File::create(path)?, 0);
    let mut buffer = header.as_bytes().to_vec();
    while written < bytes {
        while buffer.len() < 1 << 16 {
            next(&mut buffer)?;
        }
        file.write_all(&buffer)?;
        written += buffer.len() as u64;
        buffer.clear();
    }
    Ok(())
}

/// An analyzer's export of a busy I2C bus.
pub fn i2c_vcd(path: &Path, bytes: u64, low_ns: u64) -> Result<()> {
    let header = "$version libsigrok 0.5.2 $end\n$comment\n  Acquisition with 2/8 channels at 20 MHz\n$end\n\
        $timescale 1 ns $end\n$scope module libsigrok $end\n$var wire 1 ! SCL $end\n$var wire 1 \" SDA $end\n\
        $upscope $end\n$enddefinitions $end\n#0\n1!\n1\"\n";
    let (mut levels, mut last) = (i2c(low_ns), (true, true));
    text_file(path, bytes, header, |out| {
        let now = levels.next().expect("endless");
        match std::mem::replace(&mut last, (now.scl, now.sda)) {
            (scl, _) if scl != now.scl => writeln!(out, "#{}\n{}!", now.time, u8::from(now.scl)),
            (_, sda) if sda != now.sda => writeln!(out, "#{}\n{}\"", now.time, u8::from(now.sda)),
            _ => Ok(()),
        }
    })
}

/// A simulator's dump of 2,000 signals, a fifth of them vectors, with a character LCD's bus.
pub fn simulator_vcd(path: &Path, bytes: u64) -> Result<()> {
    let code = |index: u64| -> String {
        let digits = [Some(index % 94), (index >= 94).then(|| index / 94 - 1)];
        digits
            .into_iter()
            .flatten()
            .map(|digit| char::from(b'!' + digit as u8))
            .collect()
    };
    let width =
        |index: u64| [1, 1, 1, 1, [8, 16, 32][(index / 5 % 3) as usize]][(index % 5) as usize];
    let mut header =
        "$version Icarus Verilog $end\n$timescale 1ps $end\n$scope module tb $end\n".to_owned();
    for (index, name) in (0..).zip(["clk", "lcd_e", "lcd_rs", "lcd_rw", "lcd_db [7:0]"]) {
        header += &format!("$var wire {} {} {name} $end\n", width(index), code(index));
    }
    header += "$scope module soc $end\n";
    for index in 5..2000 {
        header += &format!(
            "$var wire {} {} net{index} $end\n",
            width(index),
            code(index)
        );
    }
    header += "$upscope $end\n$upscope $end\n$enddefinitions $end\n#0\n0\"\n0#\n0$\nb0 %\n";

    let codes: Vec<String> = (0..2000).map(code).collect();
    let (mut random, mut step) = (Random(2), 0u64);
    text_file(path, bytes, &header, |out| {
        step += 1;
        writeln!(out, "#{}\n{}!", step * 50_000, step % 2)?;
        // A write every 80 µs: an address, and then sixteen letters.
        match (step % 1600, step / 1600 % 17) {
            (1, 0) => writeln!(out, "0#\nb10000000 %")?,
            (1, letter) => writeln!(out, "1#\nb{:b} %", 64 + letter)?,
            (4, _) => writeln!(out, "1\"")?,
            (16, _) => writeln!(out, "0\"")?,
            _ => {}
        }
        for _ in 0..random.below(60) {
            let index = 5 + random.below(1995);
            let (value, code) = (random.below(1 << width(index)), &codes[index as usize]);
            match width(index) {
                1 => writeln!(out, "{value}{code}")?,
                _ => writeln!(out, "b{value:b} {code}")?,
            }
        }
        Ok(())
    })
}

/// The same I2C bus as PulseView saves it, at 20 MHz.
pub fn session(path: &Path, samples: u64) -> Result<()> {
    const CHUNK: usize = 4 << 20;
    let mut zip = zip::ZipWriter::new(BufWriter::new(File::create(path)?));
    let mut add = |name: &str, content: &[u8]| {
        zip.start_file(name, SimpleFileOptions::default())?;
        zip.write_all(content)
    };
    add("version", b"2")?;
    add(
        "metadata",
        b"[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\ntotal probes=2\n\
        samplerate=20 MHz\ntotal analog=0\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n",
    )?;
    let (mut chunk, mut chunks, mut done, mut sample) = (Vec::new(), 0, 0, 3);
    for levels in i2c(LOW_NS) {
        let upto = (levels.time / 50).min(samples);
        chunk.resize(chunk.len() + (upto - done) as usize, sample);
        (done, sample) = (upto, u8::from(levels.scl) | u8::from(levels.sda) << 1);
        if chunk.len() >= CHUNK || done == samples {
            let rest = chunk.split_off(if done == samples { chunk.len() } else { CHUNK });
            chunks += 1;
            add(
                &format!("logic-1-{chunks}"),
                &std::mem::replace(&mut chunk, rest),
            )?;
        }
        if done == samples {
            break;
        }
    }
    zip.finish()?.flush()
}

/// The same bus on a scope at 100 MS/s, with rounded edges, noise and eight bits.
pub fn scope_csv(path: &Path, rows: u64) -> Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    writeln!(out, "TIME,SCL,SDA")?;
    let (mut random, mut levels) = (Random(3), i2c(LOW_NS).peekable());
    let (mut wanted, mut volts) = ([true; 2], [3.3; 2]);
    for row in 0..rows {
        while let Some(now) = levels.next_if(|next| next.time <= row * 10) {
            wanted = [now.scl, now.sda];
        }
        write!(out, "{:.7e}", row as f64 * 1e-8)?;
        for (volts, high) in volts.iter_mut().zip(wanted) {
            *volts += (if high { 3.3 } else { 0.0 } - *volts) * 0.15;
            let steps = f64::round(*volts / 0.02) + random.below(5) as f64 - 2.0;
            write!(out, ",{:.2}", steps * 0.02)?;
        }
        writeln!(out)?;
    }
    out.flush()
}
