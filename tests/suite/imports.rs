//! Exports of FPGA analyzers, from the file to the verdict.

use crate::support::{Scratch, corpus, wavelint};

#[test]
fn a_bus_beside_its_own_bits_is_found_without_options() {
    let row = |row: u32| {
        let (e, nibble) = (
            u8::from(row % 100 > 50),
            if row <= 120 {
                "4, 0, 1, 0, 0"
            } else {
                "A, 1, 0, 1, 0"
            },
        );
        format!("{}, {e}, 1, {nibble}, \n", row * 20)
    };
    let table = format!(
        "Groups:\nlcd_d[7..4] =, lcd_d[7], lcd_d[6], lcd_d[5], lcd_d[4],  hex\n\nData:\n\
         time unit: ns, lcd_e, lcd_rs, lcd_d[7..4], lcd_d[7], lcd_d[6], lcd_d[5], lcd_d[4], \n{}",
        (0..220).map(row).collect::<String>()
    );
    let scratch = Scratch::new();
    let file = scratch.file("stp.csv", table);
    let decoded = wavelint(&["decode", &file, "--spec", "hd44780u", "--format", "json"]).json();
    assert_eq!(decoded["transfers"][0]["byte"], 0x4A);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn three_exports_of_one_bus_pass_and_carry_the_same_bytes() {
    for name in ["ila-lcd.csv.gz", "ila-lcd.vcd", "signaltap-lcd.csv.gz"] {
        let file = corpus(&format!("cases/imports/{name}"));
        let run = |command: &str| {
            let options = "--spec hd44780u --vdd 5 --sample-rate 50MHz --format json".split(' ');
            wavelint(
                &[command, &file]
                    .into_iter()
                    .chain(options)
                    .collect::<Vec<_>>(),
            )
        };
        assert_eq!(
            run("check").json()["captures"][0]["verdict"],
            "pass",
            "{name}"
        );
        let transfers = run("decode").json()["transfers"].take();
        let bytes: Vec<_> = (0..4)
            .map(|index| transfers[index]["byte"].clone())
            .collect();
        assert_eq!(bytes, [0x38, 0x0C, 0x48, 0x10], "{name}");
    }
}
