//! `--merge`, and the folder of a Saleae binary export. The values are tested in `src/capture/tests`.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, corpus, wavelint};

/// Writes each of a table's channels to a file of its own, in the folder `apart`.
fn split(scratch: &Scratch, table: &str) -> Vec<String> {
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let file = |column: usize| {
        let lines = rows
            .iter()
            .map(|row| format!("{},{}\n", row[0], row[column]));
        scratch.file(&format!("apart/{column:02}.csv"), lines.collect::<String>())
    };
    (1..rows[0].len()).map(file).collect()
}

/// `command` is the words before the files, and `options` those after them.
fn run(command: &str, files: &[String], options: &str) -> Run {
    let files = files.iter().map(String::as_str);
    let words = command
        .split(' ')
        .chain(files)
        .chain(options.split_whitespace());
    wavelint(&words.collect::<Vec<_>>())
}

/// An HD44780's bus at 10 MHz: a write of `H` whose E is high for 100 ns.
fn short_strobe() -> String {
    let row = |row: u32| {
        format!(
            "{},{},{},0,1,0,0,1,0,0,0\n",
            row * 100,
            u8::from(row == 20),
            u8::from(row > 5)
        )
    };
    format!(
        "Time (ns),E,RS,DB7,DB6,DB5,DB4,DB3,DB2,DB1,DB0\n{}",
        (0..60).map(row).collect::<String>()
    )
}

#[test]
fn a_capture_split_by_channel_gives_the_results_of_the_whole() {
    let scratch = Scratch::new();
    let whole = [scratch.file("whole.csv", short_strobe())];
    let (files, folder) = (split(&scratch, &short_strobe()), [scratch.path("apart")]);
    for (command, options, result) in [
        ("signals", "", "/signals"),
        ("check", "--spec hd44780u --vdd 5", "/captures/0/rules"),
        ("decode", "--spec hd44780u", "/transfers"),
    ] {
        let result = |files: &[String], merge: &str| {
            let json = run(command, files, &format!("{options} {merge} --format json")).json();
            json.pointer(result).unwrap().clone()
        };
        let expected = result(&whole, "");
        assert_eq!(result(&files, "--merge"), expected, "{command}");
        assert_eq!(result(&folder, "--merge"), expected, "{command}");
    }
    let config = scratch.file(
        "wavelint.toml",
        "format = 1\nspec = \"hd44780u\"\nmerge = true\n",
    );
    let checked = run("check", &files, &format!("--config {config} --format json"));
    assert_eq!(
        (checked.code, &checked.rule("PWEH")["status"]),
        (1, &json!("fail"))
    );

    let picture = scratch.path("plot.svg");
    assert_eq!(
        run("plot", &files, &format!("--merge -o {picture}")).code,
        0
    );
    assert!(fs::read_to_string(picture).unwrap().contains("DB0"));
}

#[test]
fn a_slow_file_blurs_the_verdict_only_if_a_pin_is_in_it() {
    let scratch = Scratch::new();
    let files = [
        scratch.file("bus.csv", short_strobe()),
        scratch.file("slow.csv", "Time (us),spare\n0,0\n2,0\n4,0\n6,0\n"),
    ];
    for (pins, period, status) in [
        ("", 100.0, "fail"),
        ("--pin RW=spare", 2000.0, "inconclusive"),
    ] {
        let options = format!("--merge --spec hd44780u --vdd 5 --format json {pins}");
        let run = run("check", &files, &options);
        assert_eq!(run.json()["captures"][0]["sample_period_ns"], period);
        assert_eq!(run.rule("PWEH")["status"], status);
    }
}

#[test]
fn drive_synth_takes_its_picture_from_several_files() {
    let scratch = Scratch::new();
    let whole = [scratch.file("whole.csv", short_strobe())];
    let voltages = |files: &[String]| {
        let path = scratch.path("drive.csv");
        let options = format!("--merge --spec hd44780u -o {path}");
        let run = run("drive synth --from-capture", files, &options);
        assert_eq!(run.code, 0, "{run:#?}");
        fs::read_to_string(path).unwrap()
    };
    assert!(voltages(&split(&scratch, &short_strobe())) == voltages(&whole));
}

#[test]
fn drive_compare_takes_a_file_for_each_pin() {
    let (scratch, whole) = (Scratch::new(), "traces/drive/healthy.csv".to_owned());
    let files = split(&scratch, &fs::read_to_string(&whole).unwrap());
    let rules = |files: &[String]| {
        let run = run("drive compare", files, "--merge --format json");
        assert_eq!(run.code, 0, "{run:#?}");
        run.json()["captures"][0]["rules"].take()
    };
    assert_eq!(rules(&files), rules(&[whole]));
}

#[test]
fn several_files_need_merge_and_none_is_written_over() {
    let scratch = Scratch::new();
    let files = split(&scratch, &short_strobe());
    run("signals", &files, "").assert_refused(&["give --merge"]);
    let twice = [files[0].clone(), scratch.path("apart")];
    run("signals", &twice, "--merge").assert_refused(&["01.csv", "given twice"]);
    let options = format!("--merge --spec hd44780u --report {}", files[1]);
    assert_eq!(run("check", &[scratch.path("apart")], &options).code, 2);
    assert!(
        fs::read_to_string(&files[1])
            .unwrap()
            .starts_with("Time (ns),RS")
    );
}

/// A logic channel in version 0 of the export, which starts low and lasts for a millisecond.
fn saleae_channel(edges_ns: &[u32]) -> Vec<u8> {
    let mut file = [b"<SALEAE>".as_slice(), &[0; 12]].concat();
    file.extend([0.0, 1e-3].into_iter().flat_map(f64::to_le_bytes));
    file.extend((edges_ns.len() as u64).to_le_bytes());
    file.extend(
        edges_ns
            .iter()
            .flat_map(|ns| (f64::from(*ns) / 1e9).to_le_bytes()),
    );
    file
}

#[test]
fn the_folder_of_a_saleae_export_is_one_capture_on_one_grid() {
    let scratch = Scratch::new();
    scratch.file(
        "runs/boot/digital_10.bin",
        saleae_channel(&[1000, 1100, 5020, 5120]),
    );
    scratch.file("runs/boot/digital_2.bin", saleae_channel(&[500, 400_500]));
    scratch.file("runs/boot/digital_3.bin", saleae_channel(&[]));
    let listing = run("signals", &[scratch.path("runs/boot")], "--format json").json();
    assert_eq!(
        field(&listing["signals"], "name"),
        ["digital_2", "digital_3", "digital_10"]
    );
    assert_eq!(field(&listing["signals"], "changes"), [2, 0, 4]);
    assert_eq!(listing["sample_period_ns"], 20.0);

    let options = "--spec hd44780u --pin E=digital_10 --pin RS=digital_2 --format json";
    let checked = run("check", &[scratch.path("runs")], options);
    assert_eq!(
        field(&checked.json()["captures"], "path"),
        [scratch.path("runs/boot")]
    );
    assert_eq!(checked.rule("PWEH")["status"], "fail");

    scratch.file("runs/boot/digital_4.bin", "");
    run("signals", &[scratch.path("runs/boot")], "").assert_refused(&["digital_4.bin is empty"]);
}

fn field(list: &Value, key: &str) -> Vec<Value> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[key].clone()).collect()
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn two_real_isf_files_give_the_verdicts_of_their_csv() {
    let statuses = |files: &[String]| {
        let options =
            "--merge --spec i2c-standard --vdd 5 --pin SDA=ch1 --pin SCL=ch2 --format json";
        let rules = run("check", files, options).json()["captures"][0]["rules"].take();
        ["id", "status"].map(|key| field(&rules, key))
    };
    let files =
        ["CH1", "CH2"].map(|channel| corpus(&format!("native/tek-isf/mdo4104c_{channel}.isf")));
    let table = statuses(&[corpus("captures/analog/tek_mdo4104c_RTC.csv")]);
    assert!(table[1].contains(&json!("pass")));
    assert_eq!(statuses(&files), table);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_real_saleae_export_has_the_edges_that_a_separate_decoder_found() {
    let listing = run("signals", &[corpus("native/saleae-bin")], "--format json").json();
    assert_eq!(
        field(&listing["signals"], "name"),
        ["digital_0", "digital_1", "analog_1"]
    );
    assert_eq!(field(&listing["signals"], "changes")[..2], [925, 926]);
}
