//! `--merge`, and the folder of a Saleae binary export. The values are tested in `src/capture/tests`.

use std::fs;

use serde_json::json;

use crate::support::{Run, Scratch, wavelint};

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
    let options = format!("--merge --spec hd44780u -o {}", files[1]);
    assert_eq!(run("check", &[scratch.path("apart")], &options).code, 2);
    assert!(
        fs::read_to_string(&files[1])
            .unwrap()
            .starts_with("Time (ns),RS")
    );
}
