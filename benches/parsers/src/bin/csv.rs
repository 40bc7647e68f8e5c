use parsers::{BUFFER, Result, path};

fn main() -> Result {
    let mut reader = csv::ReaderBuilder::new()
        .buffer_capacity(BUFFER)
        .from_path(path()?)?;
    let (mut record, mut sum) = (csv::ByteRecord::new(), 0.0);
    while reader.read_byte_record(&mut record)? {
        for field in &record {
            sum += fast_float2::parse::<f64, _>(field)?;
        }
    }
    println!("{sum}");
    Ok(())
}
