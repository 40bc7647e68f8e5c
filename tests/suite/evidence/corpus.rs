//! Other people's captures and drivers, on which a verdict was once wrong.

use super::{Checked, check_path};
use crate::support::{corpus, wavelint};

fn check(path: &str, options: &str) -> Checked {
    check_path(&corpus(path), options)
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_real_bus_with_its_lines_swapped_is_no_pass() {
    let path = "captures/i2c/8564je_continous_reg_read_100.sr";
    check(path, "i2c-fast-plus --pin SCL=SDA --pin SDA=SCL").has_status("coverage", "inconclusive");
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_vhdl_core_whose_strobe_starts_undefined_shows_both_lines() {
    let path = "drivers/hd44780-8bit-digikeyvhdl-1.vcd.gz";
    check(path, "hd44780u --power-on 0").has_status("unknown-level", "fail");
    let options = ["--spec", "hd44780u", "--power-on", "0", "--format", "json"];
    let decoded = wavelint(&[&["decode", &corpus(path)], &options[..]].concat()).json();
    let meant = std::fs::read_to_string(corpus(&path.replace("vcd.gz", "txt"))).unwrap();
    let shown = decoded["screen"]["text"].as_array().unwrap().iter();
    let shown = Vec::from_iter(shown.map(|row| row.as_str().unwrap().trim_end()));
    assert_eq!(shown, Vec::from_iter(meant.lines().map(str::trim_end)));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_testbench_with_a_stub_passes_on_its_host() {
    let path = "drivers/hd44780-8bitrw-opdenbrouw-1.fst";
    check(path, "hd44780u --vdd 5 --power-on 0").says("--host-only");
    check(path, "hd44780u --vdd 5 --power-on 0 --host-only").has_verdict("pass");
}
