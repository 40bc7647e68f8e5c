//! Our reader of VCD against two others, on every file that they read.

use std::io::Cursor;
use std::panic;

use ::vcd::{Command, IdCode, Parser, ScopeItem, VarType};
use wellen::SignalValueRef;

use super::*;

/// A peer's digits in our terms, extended on the left as the standard says.
fn levels(digits: &str, width: usize) -> String {
    let digits = digits.to_lowercase().replace('l', "0").replace('h', "1");
    let digits = digits.replace(['u', 'w', '-'], "x");
    let fill = digits.get(..1).filter(|first| *first != "1").unwrap_or("0");
    fill.repeat(width.saturating_sub(digits.len())) + &digits
}

/// The history of each logic signal and its net. The peers keep `$dumpoff`'s `x` as a value.
fn ours(content: &[u8]) -> Vec<(Signal, usize, History)> {
    // A tick is less than the file's unit where times are written with a fraction.
    let options = OpenOptions {
        timescale: Some(Seconds::from_ns(1)),
        ..OpenOptions::default()
    };
    let trace = Trace::with(content, &options).unwrap();
    let ticks_a_unit = trace.timebase.ticks_at(Seconds::from_ns(1));
    let histories = trace.histories.into_iter().map(|history| {
        let entries = history.into_iter();
        settled(
            entries
                .map(|(time, value)| (time / ticks_a_unit, value.replace('_', "x")))
                .collect(),
        )
    });
    let all = trace.signals.into_iter().zip(trace.nets).zip(histories);
    let logic = all.filter(|((signal, _), _)| signal.width() > 0);
    logic
        .map(|((signal, net), history)| (signal, net, history))
        .collect()
}

/// Says whether `wellen` reads the file. It renames arrays and split vectors, so nets are matched
/// by their values alone.
fn agrees_with_wellen(name: &str, content: &[u8]) -> bool {
    let read =
        panic::catch_unwind(|| wellen::simple::read_from_reader(Cursor::new(content.to_vec())));
    let Ok(Ok(mut wave)) = read else {
        return false;
    };
    let hierarchy = wave.hierarchy();
    let nets: Vec<_> = hierarchy
        .signals()
        .filter(|net| !hierarchy.is_derived_signal(*net))
        .collect();
    wave.load_signals(&nets);
    let history = |net| {
        let changes = wave.get_signal(net).unwrap().iter_changes();
        let changes = changes.filter_map(|(index, value)| match value {
            SignalValueRef::BitVec(bits) => Some((
                wave.time_table()[index as usize] as Ticks,
                levels(&bits.bit_string(), 0),
            )),
            _ => None,
        });
        settled(changes.collect())
    };
    let by_net: HashMap<_, _> = ours(content)
        .into_iter()
        .map(|(_, net, history)| (net, history))
        .collect();
    let both: [Vec<History>; 2] = [
        by_net.into_values().collect(),
        nets.into_iter().map(history).collect(),
    ];
    let [ours, theirs] = both.map(|mut histories| {
        histories.retain(|history| !history.is_empty());
        histories.sort();
        histories
    });
    let difference = ours
        .iter()
        .zip(&theirs)
        .find(|(ours, theirs)| ours != theirs);
    assert_eq!((difference, ours.len()), (None, theirs.len()), "{name}");
    true
}

/// Says whether the `vcd` crate reads the file.
fn agrees_with_vcd_crate(name: &str, content: &[u8]) -> bool {
    let mut parser = Parser::new(content);
    let Ok(header) = parser.parse_header() else {
        return false;
    };
    let (mut time, mut changes) = (0, HashMap::<IdCode, History>::new());
    for command in parser {
        let (code, digits) = match command {
            Ok(Command::ChangeScalar(code, value)) => (code, value.to_string()),
            Ok(Command::ChangeVector(code, value)) => (code, value.to_string()),
            Ok(Command::Timestamp(next)) => {
                time = next as Ticks;
                continue;
            }
            Ok(_) => continue,
            Err(_) => return false,
        };
        changes.entry(code).or_default().push((time, digits));
    }

    let mut by_path = HashMap::<_, Vec<History>>::new();
    for (signal, _, history) in ours(content) {
        let name = signal.name.split('[').next().unwrap().trim().to_owned();
        by_path
            .entry((signal.scope, name))
            .or_default()
            .push(history);
    }
    let mut scopes = vec![(Vec::new(), &header.items)];
    while let Some((scope, items)) = scopes.pop() {
        for item in items {
            match item {
                ScopeItem::Scope(inner) => scopes.push((
                    [scope.clone(), vec![inner.identifier.clone()]].concat(),
                    &inner.items,
                )),
                ScopeItem::Var(var)
                    if var.size > 0
                        && !matches!(
                            var.var_type,
                            VarType::Real | VarType::String | VarType::Event
                        ) =>
                {
                    let written = changes.get(&var.code).into_iter().flatten();
                    let history =
                        written.map(|(time, digits)| (*time, levels(digits, var.size as usize)));
                    let path = (
                        scope.clone(),
                        var.reference.split('[').next().unwrap().to_owned(),
                    );
                    let history = settled(history.collect());
                    assert!(
                        by_path
                            .get(&path)
                            .is_some_and(|ours| ours.contains(&history)),
                        "{name}: {path:?}"
                    );
                }
                _ => {}
            }
        }
    }
    true
}

#[test]
fn both_peers_read_the_sample_dump_as_we_do() {
    assert!(agrees_with_wellen("counter.vcd", &sample("counter.vcd")));
    assert!(agrees_with_vcd_crate("counter.vcd", &sample("counter.vcd")));
}

/// Time runs backwards in the one, which the peers let pass, and the other's header is cut.
const BROKEN: [&str; 2] = ["wellen-issue_5.vcd", "VCD_file_with_errors.vcd"];
/// Its `$dumpoff` lists no `x`, and the peers pay no heed to the command itself.
const SWITCHED_OFF: &str = "gtkwave-analyzer-vcd_extensions.vcd";

fn count_agreeing(agrees: fn(&str, &[u8]) -> bool) -> usize {
    let dumps = [corpus("vcd-dialects", ".vcd"), corpus("captures", ".vcd")].concat();
    let sound = dumps
        .iter()
        .filter(|(name, _)| !BROKEN.contains(&name.as_str()) && name != SWITCHED_OFF);
    sound
        .filter(|(name, content)| agrees(name, content))
        .count()
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn wellen_reads_real_dumps_as_we_do() {
    let count = count_agreeing(agrees_with_wellen);
    assert!(count >= 39, "only {count} were compared");
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn the_vcd_crate_reads_real_dumps_as_we_do() {
    let count = count_agreeing(agrees_with_vcd_crate);
    assert!(count >= 31, "only {count} were compared");
}
