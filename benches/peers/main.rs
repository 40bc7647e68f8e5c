//! Times `wavelint check` beside tools that only parse, and prints the tables of
//! `docs/performance.md`.
//!
//! `cargo bench` runs every part. `cargo bench -- i2c csv` runs some, of: i2c, simulator, session,
//! spi, csv, scaling, small, report, viewer. The files, about 4 GB, stay in `target/tmp` for the
//! next run.

#[path = "../../tests/suite/support/analyzers.rs"]
mod analyzers;
mod files;
mod race;
mod spi;
mod traffic;
mod viewer;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use analyzers::Samples;
use race::{Contender, race};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

type Part = fn() -> Result;

const MB: u64 = 1_000_000;
/// One of each kind of bus and of controller.
const SMALL_TRACES: [(&str, &str); 4] = [
    ("ml9044a", "ml9044a-parallel-clean.vcd"),
    ("ssd1306", "ssd1306-i2c-clean.vcd"),
    ("st7565r", "st7565r-8080-clean.vcd"),
    ("st7735s", "st7735s-spi4-clean.vcd"),
];

fn generated(name: &str, write: impl FnOnce(&Path) -> io::Result<()>) -> Result<PathBuf> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    if !path.exists() {
        let draft = path.with_extension("draft");
        write(&draft)?;
        fs::rename(draft, &path)?;
    }
    Ok(path)
}

fn i2c_vcd(megabytes: u64) -> Result<PathBuf> {
    generated(&format!("i2c-{megabytes}.vcd"), |path| {
        files::i2c_vcd(path, megabytes * MB, files::LOW_NS)
    })
}

fn vcd_race(title: &str, file: &Path, checks: &[&str]) -> Result {
    let mut contenders = vec![Contender::peer("vcd-ng", file)?];
    contenders.extend(
        checks
            .iter()
            .map(|arguments| Contender::wavelint(arguments, file)),
    );
    for peer in ["wellen", "vcd", "read"] {
        contenders.push(Contender::peer(peer, file)?);
    }
    race(title, contenders)
}

fn i2c() -> Result {
    let checks = [
        "check --spec i2c-fast",
        "check --spec ml9489",
        "check --spec ml9489 --threads 1",
    ];
    vcd_race(
        "Dense 400 kHz I2C, a VCD of 500 MB",
        &i2c_vcd(500)?,
        &checks,
    )
}

fn simulator() -> Result {
    let file = generated("simulator.vcd", |path| files::simulator_vcd(path, 500 * MB))?;
    let checks = ["check --spec ml9044a", "check --spec ml9044a --threads 1"];
    vcd_race(
        "A simulator's dump of 2,000 signals, 500 MB",
        &file,
        &checks,
    )
}

fn session() -> Result {
    let file = generated("i2c.sr", |path| files::session(path, 1_000_000_000))?;
    let mut sigrok = Command::new("sigrok-cli");
    sigrok
        .args(["-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=data-write", "-i"])
        .arg(&file);
    let contenders = vec![
        Contender::new("sigrok-cli -P i2c", sigrok),
        Contender::wavelint("check --spec ml9489", &file),
    ];
    race(
        "The I2C bus as a sigrok session of a billion samples",
        contenders,
    )
}

fn spi() -> Result {
    const SAMPLES: u64 = 120_000_000;
    let chips = [
        ("st7565r", spi::Chip::St7565r),
        ("st7789v", spi::Chip::St7789v),
    ];
    for (name, chip) in chips {
        let file = |extension: &str, save: fn(&Samples<'_>) -> Vec<u8>| {
            generated(&format!("spi-{name}.{extension}"), |path| {
                let (names, samples) = (&spi::NAMES, &spi::samples(chip, SAMPLES));
                fs::write(path, save(&Samples { names, samples }))
            })
        };
        let sr = file("sr", |samples| samples.sr(4 << 20, 1))?;
        let sal = file("sal", |samples| samples.sal(1 << 18))?;
        let dsl = file("dsl", |samples| samples.dsl(16 << 20))?;
        let mut unzip = Command::new("unzip");
        unzip.arg("-p").arg(&sr);
        let check = |file, what: &str, options: &str| Contender {
            name: format!("check{options}, {what}"),
            ..Contender::wavelint(&format!("check --spec {name} --vdd 3.3{options}"), file)
        };
        let contenders = vec![
            Contender::new("unzip -p, .sr", unzip),
            check(&sr, ".sr", ""),
            check(&sal, ".sal", ""),
            check(&dsl, ".dsl", ""),
            check(&sr, ".sr", " --threads 1"),
        ];
        race(
            &format!("5 s of 6 MHz SPI for an {name}, at 24 MS/s"),
            contenders,
        )?;
    }
    Ok(())
}

fn csv() -> Result {
    let file = generated("scope.csv", |path| files::scope_csv(path, 10_000_000))?;
    let check = Contender::wavelint("check --spec i2c-fast --vdd 3.3", &file);
    let contenders = vec![
        Contender::peer("csv", &file)?,
        check,
        Contender::peer("read", &file)?,
    ];
    race(
        "The I2C bus as a scope's CSV of ten million rows",
        contenders,
    )
}

fn scaling() -> Result {
    let (small, large) = (i2c_vcd(100)?, i2c_vcd(1000)?);
    let failing = generated("i2c-failing.vcd", |path| {
        files::i2c_vcd(path, 1000 * MB, 1000)
    })?;
    let on = |arguments: &str, file, what: &str| Contender {
        name: format!("{arguments}, {what}"),
        ..Contender::wavelint(arguments, file)
    };
    let (check, decode) = ("check --spec ml9489", "decode --spec ml9489");
    let fails = Contender {
        exit_code: 1,
        ..on(check, &failing, "1 GB in which every pulse fails")
    };
    race(
        "Checking ten times as much",
        vec![
            on(check, &large, "1 GB"),
            on(check, &small, "100 MB"),
            fails,
        ],
    )?;
    race(
        "Decoding ten times as much",
        vec![on(decode, &large, "1 GB"), on(decode, &small, "100 MB")],
    )
}

fn small() -> Result {
    let traces = Path::new(env!("CARGO_MANIFEST_DIR")).join("traces");
    for (spec, trace) in SMALL_TRACES {
        let file = traces.join(trace);
        let named = Contender::wavelint(&format!("check --spec {spec}"), &file);
        race(
            &format!("{trace}, start to exit"),
            vec![named, Contender::wavelint("check", &file)],
        )?;
    }
    Ok(())
}

/// Checks `file` and writes its page.
fn with_page(spec: &str, file: &Path) -> (Contender, PathBuf) {
    let page = file.with_extension("html");
    let mut contender = Contender::wavelint(&format!("check --spec {spec}"), file);
    contender.command.arg("--report").arg(&page);
    contender.name += " --report x.html";
    (contender, page)
}

fn report() -> Result {
    let file = i2c_vcd(500)?;
    ["i2c-fast", "ml9489"].into_iter().try_for_each(|spec| {
        let alone = Contender::wavelint(&format!("check --spec {spec}"), &file);
        race(
            "The HTML report of dense I2C, a VCD of 500 MB",
            vec![alone, with_page(spec, &file).0],
        )
    })
}

fn viewer() -> Result {
    let file = i2c_vcd(15)?;
    let edges = fs::read(&file)?
        .iter()
        .filter(|&&byte| byte == b'#')
        .count();
    let (mut check, page) = with_page("ml9489", &file);
    check.run()?;
    viewer::time(&page, edges)
}

fn main() -> Result {
    let arguments: Vec<String> = env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, but without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let parts: [(&str, Part); 9] = [
        ("i2c", i2c),
        ("simulator", simulator),
        ("session", session),
        ("spi", spi),
        ("csv", csv),
        ("scaling", scaling),
        ("small", small),
        ("report", report),
        ("viewer", viewer),
    ];
    let is_wanted =
        |name: &str| arguments.len() == 1 || arguments.iter().any(|wanted| wanted == name);
    parts
        .iter()
        .filter(|(name, _)| is_wanted(name))
        .try_for_each(|(_, run)| run())
}
