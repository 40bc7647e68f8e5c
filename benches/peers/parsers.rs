//! What the peers do: parse a file, and nothing more. Each gives a count, so that none is idle.

use std::error::Error;
use std::fs::File;
use std::hint::black_box;
use std::io::{BufReader, Read};

type Count = Result<u64, Box<dyn Error>>;

const BUFFER: usize = 1 << 17;

pub fn run(peer: &str, path: &str) -> Count {
    match peer {
        "read" => read(path),
        "vcd" => vcd(path),
        "vcd-ng" => vcd_ng(path),
        "wellen" => wellen(path),
        "csv" => csv(path),
        _ => Err(format!("no peer {peer}").into()),
    }
}

fn read(path: &str) -> Count {
    let (mut file, mut buffer, mut count) = (File::open(path)?, vec![0; BUFFER], 0);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(count),
            length => count += length as u64,
        }
    }
}

fn vcd(path: &str) -> Count {
    let mut parser = vcd::Parser::new(BufReader::with_capacity(BUFFER, File::open(path)?));
    parser.parse_header()?;
    parser.try_fold(0, |count, command| {
        Ok(black_box(command).map(|_| count + 1)?)
    })
}

fn vcd_ng(path: &str) -> Count {
    let mut flow = vcd_ng::FastFlow::new(File::open(path)?, BUFFER);
    flow.first_timestamp()?;
    let mut count = 0;
    while let Some(token) = flow.next_token()? {
        black_box(token);
        count += 1;
    }
    Ok(count)
}

fn wellen(path: &str) -> Count {
    Ok(wellen::simple::read(path)?.time_table().len() as u64)
}

fn csv(path: &str) -> Count {
    let mut reader = csv::ReaderBuilder::new()
        .buffer_capacity(BUFFER)
        .from_path(path)?;
    let (mut record, mut count) = (csv::StringRecord::new(), 0);
    while reader.read_record(&mut record)? {
        for field in &record {
            black_box(field.parse::<f64>()?);
        }
        count += 1;
    }
    Ok(count)
}
