//! Chooses the bus whose pins the capture has.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::assign::assign;
use super::candidates::candidates;
use super::discover::{Discovery, Search, Wanted};
use super::error::{PinError, quoted};
use super::mapping::{Mapping, Tap};
use super::shared::on_shared_lines;
use super::word_length::whole_frames;
use crate::capture::{Capture, Probes, SignalId};
use crate::model::Setup;
use crate::spec::{Bus, Framing, LineId, NetId, Spec};
use crate::units::text::{either, suggest};

type Result<T> = std::result::Result<T, PinError>;

pub(crate) struct Chosen<'a> {
    pub bus: &'a Bus,
    /// With the default ties in place.
    pub mapping: Mapping,
    /// Other buses whose pins the capture has too.
    pub passed_over: Vec<&'a Bus>,
    pub warnings: Vec<String>,
}

struct Contender<'a> {
    bus: &'a Bus,
    wanted: Wanted,
    assigned: Mapping,
    found: Discovery,
}

pub(crate) fn choose<'a>(capture: &Capture, spec: &'a Spec, setup: &Setup) -> Result<Chosen<'a>> {
    let in_scope = signals_in_scope(capture, setup.scope.as_deref())?;
    let mut contenders = contenders(capture, spec, setup, &in_scope, &in_scope)?;

    // A side bus alone is meant only if nothing suggests another, whose strobe would be missed.
    let is_sole = contenders.len() == 1;
    let is_viable = |c: &Contender| c.missing(spec).is_none() && (c.found.score > 1 || is_sole);
    let is_suggested = |c: &Contender| !c.bus.side && c.found.score > 1;
    let has_main = contenders.iter().any(is_suggested);
    contenders.sort_by_key(|c| {
        let fit = (!(c.bus.side && has_main), is_viable(c), c.found.score);
        std::cmp::Reverse(fit)
    });
    if !is_viable(&contenders[0]) || contenders[0].found.score == 0 {
        return Err(contenders[0].absent_pin(capture, spec, is_sole));
    }
    contenders.retain(|c| is_viable(c) && !(c.bus.side && has_main));
    drop_other_readings(&mut contenders, capture, spec);
    let best = best_of(contenders, capture, spec)?;
    best.0.finish(capture, spec, best.1)
}

/// For each bus that the set-up allows: the lines that the user assigns, and those together with
/// the lines that the names of the signals `among` give.
pub(crate) fn by_name<'a>(
    capture: &Capture,
    spec: &'a Spec,
    setup: &Setup,
    in_scope: &[SignalId],
    among: &[SignalId],
) -> Result<Vec<(&'a Bus, Mapping, Mapping)>> {
    let all = contenders(capture, spec, setup, in_scope, among)?.into_iter();
    Ok(all.map(|c| (c.bus, c.assigned, c.found.mapping)).collect())
}

fn contenders<'a>(
    capture: &Capture,
    spec: &'a Spec,
    setup: &Setup,
    in_scope: &[SignalId],
    among: &[SignalId],
) -> Result<Vec<Contender<'a>>> {
    let assigned = assign(&setup.pins, &spec.pins, capture, in_scope)?;
    let mut usual = candidates(&spec.pins, capture, among, &assigned);
    usual.extend(on_shared_lines(&spec.pins, capture, &usual));
    let contender = |(bus, wanted, own): (_, _, Mapping)| {
        let moved = (own != assigned).then(|| candidates(&spec.pins, capture, among, &own));
        let search = Search {
            capture,
            pins: &spec.pins,
            candidates: moved.as_ref().unwrap_or(&usual),
            assigned: &own,
        };
        Contender {
            bus,
            found: search.discover(&wanted),
            wanted,
            assigned: own,
        }
    };
    let offered = offered_buses(spec, setup, &assigned)?;
    Ok(offered.into_iter().map(contender).collect())
}

/// Where several buses would use the same signals, keeps the one that explains them best. So SCL,
/// SDA, CS and D/C are 4-wire SPI, and neither 9-bit SPI nor I2C.
fn drop_other_readings(contenders: &mut Vec<Contender<'_>>, capture: &Capture, spec: &Spec) {
    let wires = |c: &Contender| -> BTreeSet<_> {
        let taps = c
            .found
            .mapping
            .sources()
            .filter_map(|(_, source)| source.tap());
        taps.map(|tap| tap.identity(capture)).collect()
    };
    // Two wires alone are all of I2C, but only a part of SPI.
    let fit = |c: &Contender| match &c.bus.framing {
        Framing::Serial(roles) => Some(whole_frames(capture, spec, roles, &c.found.mapping)),
        Framing::I2c(_) => Some(usize::MAX),
        Framing::Parallel(_) | Framing::None => None,
    };
    let all: Vec<_> = contenders.iter().map(wires).collect();
    let is_outdone = |own: usize, other: usize| {
        let (a, b) = (&contenders[own], &contenders[other]);
        if own == other || !all[own].is_subset(&all[other]) || a.found.score > b.found.score {
            return false;
        }
        // A clock on a line of the parallel bus, as SCL is on DB6: the strobe that moves decides.
        let shares = |&pin: &usize| spec.pins.all[pin].shares.is_some();
        if matches!(b.bus.framing, Framing::Parallel(_)) && a.wanted.required.iter().any(shares) {
            return false;
        }
        let is_worse = |(a, b)| (a, other) < (b, own);
        all[own] != all[other] || fit(a).zip(fit(b)).is_some_and(is_worse)
    };
    let count = contenders.len();
    let is_kept = |own| !(0..count).any(|other| is_outdone(own, other));
    let mut is_kept = (0..count).map(is_kept).collect::<Vec<_>>().into_iter();
    contenders.retain(|_| is_kept.next() == Some(true));
}

/// Among buses whose strobes are all there, the one that is in use and has the most pins.
fn best_of<'a>(
    mut contenders: Vec<Contender<'a>>,
    capture: &Capture,
    spec: &Spec,
) -> Result<(Contender<'a>, Vec<&'a Bus>)> {
    // A strobe and one more pin, which a stray `clk` or `en` does not have.
    let is_serious = |c: &Contender| c.found.score >= 4;
    if contenders.iter().filter(|c| is_serious(c)).count() > 1 {
        contenders.retain(is_serious);
        let mut is_busy = busy(&contenders, capture, spec).into_iter();
        if is_busy.clone().any(|busy| busy) {
            contenders.retain(|_| is_busy.next() == Some(true));
        }
    }
    let best = contenders.remove(0);
    if let Some(rival) = contenders
        .first()
        .filter(|c| c.found.score == best.found.score)
    {
        let (a, b) = (&best.bus.name, &rival.bus.name);
        let problem = format!("{} has the pins of bus {a} and of bus {b}", capture.name());
        return Err(PinError::new(
            problem,
            format!("choose with --bus {a} or --bus {b}"),
        ));
    }
    contenders.retain(is_serious);
    Ok((best, contenders.iter().map(|c| c.bus).collect()))
}

/// Whose strobes move, by the time that the first has moved often.
fn busy(contenders: &[Contender], capture: &Capture, spec: &Spec) -> Vec<bool> {
    const OFTEN: usize = 256;
    let (mut probes, mut owners) = (Probes::default(), Vec::new());
    let mut edges = vec![0; contenders.len()];
    for (index, contender) in contenders.iter().enumerate() {
        let lines = contender
            .wanted
            .required
            .iter()
            .flat_map(|&pin| spec.pins.all[pin].lines());
        for tap in lines.filter_map(|line| contender.found.mapping.source(line).tap()) {
            match tap {
                Tap::Logic(wire) => {
                    probes.logic.push(wire);
                    owners.push((index, None));
                }
                Tap::Analog(_) => edges[index] = OFTEN,
            }
        }
    }
    // A broken file fails again in the check itself, which says why.
    let _ = capture.read(&probes, &mut |batch| {
        for change in &batch.changes {
            let (owner, level) = &mut owners[change.probe as usize];
            edges[*owner] += usize::from(
                level
                    .replace(change.level)
                    .is_some_and(|l| l != change.level),
            );
            if edges[*owner] == OFTEN {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    edges.iter().map(|&edges| edges >= 2).collect()
}

/// The bus that the user names, or all that have the pins that the user assigns.
fn offered_buses<'a>(
    spec: &'a Spec,
    setup: &Setup,
    assigned: &Mapping,
) -> Result<Vec<(&'a Bus, Wanted, Mapping)>> {
    let mut buses: Vec<&Bus> = spec.buses.iter().collect();
    if let Some(name) = &setup.bus {
        buses.retain(|bus| bus.name.eq_ignore_ascii_case(name.trim()));
        if buses.is_empty() {
            let problem = format!("{} has no bus {}", spec.chip(), quoted(name));
            return Err(PinError::new(problem, suggest(name, spec.buses())));
        }
    }
    let mut offered: Vec<_> = buses
        .into_iter()
        .map(|bus| (bus, wanted(spec, bus), Mapping::new(&spec.pins)))
        .collect();
    for (line, source) in assigned.sources() {
        let names: Vec<&str> = offered.iter().map(|(bus, ..)| bus.name.as_str()).collect();
        offered.retain_mut(|(_, wanted, own)| {
            let line = line_on_bus(spec, wanted, line, setup.bus.is_some());
            line.map(|line| own.set(line, source)).is_some()
        });
        if offered.is_empty() {
            let (pin, buses) = (spec.pins.name(line), names.join(" or "));
            let problem = format!("{pin} is no pin of bus {buses}");
            let advice = format!("`wavelint spec show {}` lists each bus's pins", spec.id());
            return Err(PinError::new(problem, advice));
        }
    }
    Ok(offered)
}

/// `line` if the bus has it, or else the bus's pin that has its name as an alias: on SPI, `SDA`
/// means the data input. A loose alias counts only if the user has named the bus.
fn line_on_bus(spec: &Spec, wanted: &Wanted, line: LineId, is_named: bool) -> Option<LineId> {
    let pin = spec.pins.index_of(line);
    if wanted.own.contains(&pin) || wanted.side.contains(&pin) {
        return Some(line);
    }
    let mut pins = wanted.own.iter().map(|&pin| &spec.pins.all[pin]);
    let namesake = pins.find(|pin| {
        let loose = pin.loose_aliases.iter().filter(|_| is_named);
        let mut aliases = pin.aliases.iter().chain(loose);
        pin.width() == 1 && aliases.any(|alias| alias.eq_ignore_ascii_case(spec.pins.name(line)))
    });
    namesake.map(|pin| pin.line(0))
}

fn wanted(spec: &Spec, bus: &Bus) -> Wanted {
    let pins = |nets: Vec<NetId>| -> BTreeSet<usize> {
        let lines = spec.nets.lines(nets).into_iter();
        lines.map(|line| spec.pins.index_of(line)).collect()
    };
    let beside = spec.buses_beside(bus).flat_map(Bus::nets);
    let side =
        &pins(beside.chain(spec.power).chain(spec.reset).collect()) - &pins(bus.framing.nets());
    let mut own = pins(bus.nets().collect());
    if !bus.side {
        own = &own - &side;
    }
    let mut required = pins(bus.framing.clocks().to_vec());
    required.retain(|&pin| spec.pins.all[pin].tie.is_none());
    Wanted {
        required,
        side: &side - &own,
        own,
    }
}

/// A pin as `--pin` takes it: `RS`, or `DB4..DB7` for one that works without its other lines.
fn needed_lines(spec: &Spec, pin: usize) -> String {
    let pin = &spec.pins.all[pin];
    let lines: Vec<_> = pin
        .lines()
        .filter(|line| pin.optional_lines().all(|l| l != *line))
        .collect();
    spec.pins.describe(&lines).concat()
}

impl<'a> Contender<'a> {
    /// The first required pin that the capture lacks.
    fn missing(&self, spec: &Spec) -> Option<usize> {
        let is_found = |pin: usize| {
            spec.pins.all[pin]
                .lines()
                .any(|l| self.found.mapping.has(l))
        };
        self.wanted
            .required
            .iter()
            .copied()
            .find(|&pin| !is_found(pin))
    }

    fn absent_pin(&self, capture: &Capture, spec: &Spec, is_sole: bool) -> PinError {
        let mut pins = self.wanted.required.iter().chain(&self.wanted.own).copied();
        let pin = self.missing(spec).or(pins.next());
        let is_lacking = |other: &&usize| {
            let mut lines = spec.pins.all[**other].lines();
            Some(**other) != pin
                && spec.pins.all[**other].tie.is_none()
                && !lines.any(|l| self.found.mapping.has(l))
        };
        let others = self
            .wanted
            .own
            .iter()
            .filter(is_lacking)
            .filter(|_| !self.bus.side);
        let others: Vec<String> = others.map(|&pin| needed_lines(spec, pin)).collect();
        let pin = pin.map_or("", |pin| &spec.pins.all[pin].name);
        let them = if others.is_empty() { "it" } else { "them" };
        let mut advice = format!("name {them} with --pin {pin}=<signal>");
        advice.extend(others.iter().map(|pin| format!(" --pin {pin}=<signal>")));
        if !is_sole && self.found.score < 4 {
            let buses: Vec<&str> = spec.buses().collect();
            advice += &format!(", or choose another bus with --bus: {}", buses.join(", "));
        }
        let mut problem = format!("no signal for pin {pin} in {}", capture.name());
        if !others.is_empty() {
            problem += &format!(", nor for {}", either(&others));
        }
        PinError::listing(capture, problem, &advice)
    }

    fn finish(
        self,
        capture: &Capture,
        spec: &Spec,
        passed_over: Vec<&'a Bus>,
    ) -> Result<Chosen<'a>> {
        if let Some((line, a, b)) = self.found.ambiguity {
            let pin = spec.pins.of(line);
            let name = if pin.width() > 1 && capture.signals()[a.signal().0].width() > 1 {
                &pin.name
            } else {
                spec.pins.name(line)
            };
            let [a, b] = [a, b].map(|tap| capture.signals()[tap.signal().0].path());
            let (path, choice) = (capture.name(), quoted(&format!("{name}={a}")));
            let problem = format!(
                "pin {name} could be {} or {} in {path}",
                quoted(&a),
                quoted(&b)
            );
            let advice = format!("name it, as with --pin {choice}, or give --scope");
            return Err(PinError::listing(capture, problem, &advice));
        }
        let mut mapping = self.found.mapping;
        let doubt = |&line: &LineId| {
            let signal = mapping.source(line).tap()?.name(capture);
            let pin = spec.pins.name(line);
            let other = (spec.pins.of(line).tie)
                .map_or("<signal>", |high| if high { "high" } else { "low" });
            Some(format!(
                "{} is taken for pin {pin}, though it is not named like the other pins\n  \
                 confirm that with --pin {}, or give --pin {pin}={other}",
                quoted(&signal),
                quoted(&format!("{pin}={signal}"))
            ))
        };
        let warnings = self.found.strangers.iter().filter_map(doubt).collect();
        let pins = self.wanted.own.iter().chain(&self.wanted.side);
        mapping.tie_missing(&spec.pins, pins.flat_map(|&pin| spec.pins.all[pin].lines()));
        Ok(Chosen {
            bus: self.bus,
            mapping,
            passed_over,
            warnings,
        })
    }
}

/// The signals in and under the scope whose path is, or ends with, `scope`.
pub(crate) fn signals_in_scope(capture: &Capture, scope: Option<&str>) -> Result<Vec<SignalId>> {
    let all = (0..capture.signals().len()).map(SignalId);
    let Some(scope) = scope else {
        return Ok(all.collect());
    };
    let path = |id: SignalId| capture.signals()[id.0].scope.join(".");
    let wanted = format!(".{}.", scope.trim().trim_matches('.').to_lowercase());
    let is_inside = |id: &SignalId| format!(".{}.", path(*id).to_lowercase()).contains(&wanted);
    let inside: Vec<SignalId> = all.clone().filter(is_inside).collect();
    if inside.is_empty() {
        let scopes: BTreeSet<String> = all.map(path).filter(|path| !path.is_empty()).collect();
        let problem = format!("no scope {} in {}", quoted(scope), capture.name());
        let advice = suggest(scope, scopes.iter().take(48).map(String::as_str));
        return Err(PinError::new(problem, advice));
    }
    Ok(inside)
}
