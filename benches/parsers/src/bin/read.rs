use std::fs::File;
use std::io::Read;

use parsers::{BUFFER, Result, path};

fn main() -> Result {
    let (mut file, mut buffer, mut count) = (File::open(path()?)?, vec![0; BUFFER], 0);
    while let length @ 1.. = file.read(&mut buffer)? {
        count += length;
    }
    println!("{count}");
    Ok(())
}
