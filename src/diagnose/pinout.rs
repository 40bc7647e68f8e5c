//! Which line of a spec plays which part on a bus, as its framing says.

use crate::spec::{Bus, Framing, LineId, Net, NetId, ParallelRoles, Spec, Trigger};

/// A line, and the level at which it is active.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Active {
    pub line: LineId,
    pub level: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Parallel,
    /// With the bits of a word.
    Serial(u32),
    I2c,
}

#[derive(Clone, Debug)]
pub(super) struct Pinout {
    pub shape: Shape,
    /// The clock or the write strobe, with the level that it has after its sampling edge.
    pub clock: Active,
    /// Each set of data lines that the chip can work with, lowest line first.
    pub data: Vec<Vec<LineId>>,
    pub register: Option<LineId>,
    /// One for each of the chips that stand side by side.
    pub selects: Vec<Active>,
    pub load: Option<LineId>,
    /// R/W, with the level for a read.
    pub read: Option<Active>,
    pub read_strobe: Option<Active>,
    pub reset: Option<Active>,
}

impl Pinout {
    /// `None` for a bus with no framing.
    pub fn of(spec: &Spec, bus: &Bus) -> Option<Self> {
        let active = |net: NetId| inputs(spec, net, true).first().copied();
        let line = |net: NetId| active(net).map(|input| input.line);
        let plain = |shape, clock, data| Self {
            shape,
            clock,
            data: vec![data],
            register: None,
            selects: Vec::new(),
            load: None,
            read: None,
            read_strobe: None,
            reset: spec.reset.and_then(active),
        };
        Some(match &bus.framing {
            Framing::None => return None,
            Framing::I2c(roles) => plain(Shape::I2c, active(roles.clock)?, vec![line(roles.data)?]),
            Framing::Serial(roles) => {
                let rises = roles.clock.trigger != Trigger::Fall;
                let clock = *inputs(spec, *roles.clock.nets.first()?, rises).first()?;
                Self {
                    register: roles.register.and_then(line),
                    selects: Vec::from_iter(roles.select.and_then(active)),
                    load: (roles.load.as_ref()).and_then(|load| line(*load.nets.first()?)),
                    read_strobe: (roles.read_clock.as_ref()).and_then(|edge| {
                        let rises = edge.trigger != Trigger::Fall;
                        inputs(spec, *edge.nets.first()?, !rises).first().copied()
                    }),
                    ..plain(
                        Shape::Serial(roles.word.into()),
                        clock,
                        vec![line(roles.data)?],
                    )
                }
            }
            Framing::Parallel(roles) => {
                let (strobe, selects, read_strobe) = strobes(spec, roles)?;
                let data: Vec<LineId> = roles.data.iter().copied().filter_map(line).collect();
                let open: Vec<LineId> = spec.pins.of(*data.first()?).optional_lines().collect();
                let narrow = data.iter().copied().filter(|line| !open.contains(line));
                let mut forms = vec![data.clone(), narrow.collect()];
                forms.dedup();
                let level = !strobe.level;
                Self {
                    data: forms,
                    register: roles.register.first().copied().and_then(line),
                    selects,
                    read: roles
                        .read
                        .filter(|_| read_strobe.is_none())
                        .and_then(active),
                    read_strobe,
                    ..plain(Shape::Parallel, Active { level, ..strobe }, data)
                }
            }
        })
    }

    /// The lines without which no word can be read.
    pub fn essentials(&self) -> impl Iterator<Item = LineId> {
        let data = self.data.last().into_iter().flatten().copied();
        data.chain([self.clock.line])
            .chain(self.register)
            .chain(self.load)
    }
}

/// The write strobe, the select of each chip, and the read strobe.
fn strobes(spec: &Spec, roles: &ParallelRoles) -> Option<(Active, Vec<Active>, Option<Active>)> {
    let first = inputs(spec, *roles.strobes.first()?, true);
    // A select may be tied, and a strobe may not.
    let untied = first
        .iter()
        .find(|input| spec.pins.of(input.line).tie.is_none());
    let strobe = *untied.or(first.first())?;
    let mut selects = Vec::from_iter(first.iter().copied().find(|input| *input != strobe));
    let mut read_strobe = None;
    for &net in &roles.strobes[1..] {
        let other = inputs(spec, net, true);
        let own = other.iter().copied().find(|input| !first.contains(input));
        match other.contains(&strobe) {
            true => selects.extend(own),
            false => read_strobe = read_strobe.or(own),
        }
    }
    Some((strobe, selects, read_strobe))
}

/// The lines of a net, each with the level that draws the net to `level`.
fn inputs(spec: &Spec, net: NetId, level: bool) -> Vec<Active> {
    let (mut found, mut open) = (Vec::new(), vec![(net, level)]);
    let mut seen = std::collections::BTreeSet::new();
    while let Some((net, level)) = open.pop() {
        match spec.nets[net] {
            _ if !seen.insert(net) => {}
            Net::Line(line) | Net::Driven(line) => found.push(Active { line, level }),
            Net::Answering => {}
            Net::Not(inner) => open.push((inner, !level)),
            Net::And(a, b) | Net::Or(a, b) => open.extend([(b, level), (a, level)]),
            Net::Else(_, usual) => open.push((usual, level)),
        }
    }
    found
}
