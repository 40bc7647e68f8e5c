use std::fs::File;

use parsers::{BUFFER, Result, path};
use vcd_ng::{FastFlow, FastFlowToken};

fn main() -> Result {
    let mut flow = FastFlow::new(File::open(path()?)?, BUFFER);
    flow.first_timestamp()?;
    // A sum keeps the parsing alive, and costs less than `black_box`, which stores each token.
    let mut sum = 0u64;
    while let Some(token) = flow.next_token()? {
        sum = sum.wrapping_add(match token {
            FastFlowToken::Timestamp(time) => time,
            FastFlowToken::Value(change) => change.id.0 ^ change.bits.len() as u64,
        });
    }
    println!("{sum}");
    Ok(())
}
