use parsers::{Result, path};

fn main() -> Result {
    println!("{}", wellen::simple::read(path()?)?.time_table().len());
    Ok(())
}
