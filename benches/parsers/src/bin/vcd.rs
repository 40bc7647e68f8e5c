use std::fs::File;
use std::hint::black_box;
use std::io::BufReader;

use parsers::{BUFFER, Result, path};

fn main() -> Result {
    let mut parser = vcd::Parser::new(BufReader::with_capacity(BUFFER, File::open(path()?)?));
    parser.parse_header()?;
    let mut count = 0u64;
    for command in parser {
        black_box(command?);
        count += 1;
    }
    println!("{count}");
    Ok(())
}
