//! Looks for signs that the analyzer was too slow for a bus.
//!
//! A pulse that is shorter than a sample is either lost or reads as one sample wide. A clock as
//! fast as the sampling aliases to a slow one, and then the data has such pulses in its place.

use super::BusContext;
use crate::bus::{EvaluatedBlock, EventMatcher, Latch, Wave};
use crate::capture::{Cpu, Lanes, Span, Ticks};
use crate::pins::{Block, Mask, is_at, moments};
use crate::spec::{BusEvent, CheckKind, Framing, NetId, Rule};

/// How many edges on each side of a sign are in doubt. A lost pulse itself leaves no sign.
const REACH: usize = 32;

/// Where one net shows signs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signs {
    pub net: NetId,
    pub kind: SignKind,
    pub count: u64,
    /// From the first sign to the last.
    pub seen: Span,
    /// The same, with the edges around them.
    pub doubted: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SignKind {
    /// A pulse that is one sample wide.
    NarrowPulse,
    /// Both lines of an idle I2C bus fall in one sample.
    HiddenStart,
}

/// Which of a net's narrow pulses are signs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Clock,
    /// Only a high pulse: a short pause between two frames hides nothing.
    Select,
    /// Only while the chip listens: a port that is cleared and then set has narrow pulses too.
    Data,
}

/// So many blocks usually have [`REACH`] edges of a busy net.
const UNLISTED: usize = 4;

/// The edges of one net in one block.
struct Unlisted {
    edges: Mask,
    origin: Ticks,
    offsets: Lanes,
}

impl Unlisted {
    const EMPTY: Self = Self {
        edges: 0,
        origin: 0,
        offsets: [0; 64],
    };
}

struct Watched {
    net: NetId,
    role: Role,
    /// The times of the last edges, as a ring.
    edges: [Ticks; REACH],
    edge_count: usize,
    /// Later blocks, as a ring. Their edges are listed only when they are needed.
    unlisted: [Unlisted; UNLISTED],
    oldest: usize,
    last_edge: Ticks,
    /// How many edges there had been at the last sign.
    at_last_sign: usize,
    signs: Option<Signs>,
}

impl Watched {
    /// The time of an earlier edge; 1 is the last.
    #[inline(always)]
    fn edge(&self, back: usize) -> Ticks {
        self.edges[self.edge_count.wrapping_sub(back) % REACH]
    }

    #[inline(always)]
    fn push(&mut self, time: Ticks) {
        self.edges[self.edge_count % REACH] = time;
        self.edge_count += 1;
        self.last_edge = time;
    }

    /// Whether the doubt after a sign has yet to end.
    #[inline(always)]
    fn is_in_doubt(&self) -> bool {
        self.signs.is_some() && self.edge_count <= self.at_last_sign + REACH
    }

    /// Takes a block's `edges` if it is plain that none ends a narrow pulse, and says whether so.
    #[inline(always)]
    fn take_if_wide(&mut self, cpu: Cpu, block: &Block, edges: Mask, one_sample: Ticks) -> bool {
        let first = block.ends[edges.trailing_zeros() as usize % 64];
        let is_clear = !self.is_in_doubt() && self.last_edge < first.saturating_sub(one_sample);
        let Some(offsets) = block.offsets().filter(|_| is_clear) else {
            return false;
        };
        // If any two steps make more than a sample, only neighbouring moments can be too close.
        let are_wide = block.shortest_step > one_sample
            || 2 * block.shortest_step > one_sample
                && cpu.close_behind(offsets, edges & edges << 1, one_sample as u32) == 0;
        if are_wide {
            let oldest = self.oldest % UNLISTED;
            let kept = self
                .unlisted
                .iter()
                .map(|it| it.edges.count_ones())
                .sum::<u32>();
            let later = kept - self.unlisted[oldest].edges.count_ones() + edges.count_ones();
            if (later as usize) < REACH {
                self.list(oldest);
            }
            let entry = &mut self.unlisted[oldest];
            (entry.edges, entry.origin, self.oldest) = (edges, block.ends[0], oldest + 1);
            entry.offsets = *offsets;
            self.last_edge = block.ends[edges.ilog2() as usize];
        }
        are_wide
    }

    #[inline(never)]
    fn list(&mut self, index: usize) {
        for at in moments(std::mem::take(&mut self.unlisted[index].edges)) {
            let entry = &self.unlisted[index];
            self.push(entry.origin + Ticks::from(entry.offsets[at]));
        }
    }

    /// Brings the ring up to date.
    fn list_edges(&mut self) {
        (0..UNLISTED).for_each(|age| self.list((self.oldest + age) % UNLISTED));
    }

    #[cold]
    fn add_sign(&mut self, kind: SignKind, span: Span) {
        let first = Signs {
            net: self.net,
            kind,
            count: 0,
            seen: span,
            doubted: Span::new(self.edge(REACH), Ticks::MAX),
        };
        let signs = self.signs.get_or_insert(first);
        signs.count += 1;
        (signs.seen.end, signs.doubted.end) = (span.end, Ticks::MAX);
        self.at_last_sign = self.edge_count;
    }
}

pub(super) struct Undersampling<'a> {
    context: BusContext<'a>,
    /// The longest interval that reads as one sample.
    one_sample: Ticks,
    watched: Vec<Watched>,
    is_idle: Latch,
    /// A serial bus's select, and its sampling edge.
    select: Option<(NetId, EventMatcher)>,
    /// The last edge of a serial select, and the last clock edge outside a frame.
    last_select: Ticks,
    last_outside: Ticks,
    /// From the first to the last clock edge that may lie on either side of a select's edge.
    pub either_order: Option<Span>,
}

impl<'a> Undersampling<'a> {
    pub fn new(context: BusContext<'a>) -> Self {
        let checks = context.rules.iter().flat_map(|rule| &rule.checks);
        let pulses = checks.filter(|check| {
            [CheckKind::Width, CheckKind::Period, CheckKind::Duty].contains(&check.kind)
        });
        let mut clocks = context.framing.clocks().to_vec();
        clocks.extend(pulses.flat_map(|check| &check.from.nets));
        let mut select = None;
        if let Framing::Serial(roles) = context.framing {
            clocks.extend(roles.load.iter().flat_map(|load| &load.nets));
            select =
                (roles.select).map(|net| (net, EventMatcher::new(&roles.clock, context.framing)));
        }
        let mut data = context.framing.data_and_register();
        if !may_alias(&context, context.framing.clocks()).unwrap_or(true) {
            data.retain(|_| matches!(context.framing, Framing::I2c(_)));
        }

        let roles = (clocks.into_iter().map(|net| (net, Role::Clock)))
            .chain(select.iter().map(|(net, _)| (*net, Role::Select)))
            .chain(data.into_iter().map(|net| (net, Role::Data)));
        let resolution = context.resolution;
        let mut watched: Vec<Watched> = Vec::new();
        for (net, role) in roles.filter(|_| resolution.is_sampled() && !resolution.has_exact_ties())
        {
            if context.wires.is_captured(net) && watched.iter().all(|known| known.net != net) {
                watched.push(Watched {
                    net,
                    role,
                    edges: [Ticks::MIN; REACH],
                    edge_count: 0,
                    unlisted: [Unlisted::EMPTY; UNLISTED],
                    oldest: 0,
                    last_edge: Ticks::MIN,
                    at_last_sign: 0,
                    signs: None,
                });
            }
        }
        Self {
            context,
            one_sample: context.resolution.one_sample(),
            watched,
            is_idle: Latch::default(),
            select,
            last_select: Ticks::MIN,
            last_outside: Ticks::MIN,
            either_order: None,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.watched.is_empty()
    }

    #[inline(always)]
    pub fn run(&mut self, cpu: Cpu, evaluated: &EvaluatedBlock<'_>) {
        if self.is_idle() {
            return;
        }
        let steadily_high = |wave: &Wave| wave.old.high & wave.new.high;
        let listening = match self.context.framing {
            Framing::Serial(roles) => evaluated.holding(roles.select).0,
            framing => evaluated.any(framing.clocks(), steadily_high),
        };
        let is_parallel = matches!(self.context.framing, Framing::Parallel(_));
        let hidden_starts = self.hidden_starts(evaluated);
        for watched in &mut self.watched {
            let wave = evaluated.wave(watched.net);
            let (telling, hidden_starts) = match watched.role {
                Role::Clock => (!0, 0),
                Role::Select => (wave.fell(), 0),
                Role::Data => (listening, hidden_starts),
            };
            let edges = (wave.rose() | wave.fell()) & !evaluated.gaps;
            if edges == 0
                || hidden_starts == 0
                    && watched.take_if_wide(cpu, evaluated.block, edges, self.one_sample)
            {
                continue;
            }
            watched.list_edges();
            for at in moments(edges) {
                let (last, now) = (watched.edge(1), evaluated.block.ends[at]);
                let is_narrow = |from: Ticks, to: Ticks| to.saturating_sub(from) <= self.one_sample;
                if is_at(hidden_starts, at) {
                    watched.add_sign(SignKind::HiddenStart, Span::at(now));
                } else if is_narrow(last, now)
                    // Two in a row mean a burst, even if every sample has missed its strobes.
                    && (is_at(telling, at) || is_parallel && is_narrow(watched.edge(2), last))
                {
                    watched.add_sign(SignKind::NarrowPulse, Span::new(last, now));
                } else if watched.edge_count == watched.at_last_sign + REACH
                    && let Some(signs) = &mut watched.signs
                {
                    signs.doubted.end = now;
                }
                watched.push(now);
            }
        }
        self.watch_select(evaluated);
    }

    #[inline(always)]
    fn hidden_starts(&mut self, evaluated: &EvaluatedBlock<'_>) -> Mask {
        let Framing::I2c(roles) = self.context.framing else {
            return 0;
        };
        let [clock, data] = [roles.clock, roles.data].map(|net| evaluated.wave(net));
        let stops = evaluated.marks.events[BusEvent::Stop as usize];
        let busy = clock.changed() | data.changed() | evaluated.gaps;
        self.is_idle.before(stops, busy) & clock.fell() & data.fell()
    }

    #[inline(always)]
    fn watch_select(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let Some((net, clock)) = &self.select else {
            return;
        };
        let (select, changes) = (evaluated.wave(*net), evaluated.changes(*net));
        let outside = evaluated.triggers(clock) & !(select.old.high & select.new.high);
        for at in moments(outside | changes) {
            let now = evaluated.block.ends[at];
            if is_at(outside, at) {
                self.last_outside = now;
            }
            if is_at(changes, at) {
                self.last_select = now;
            }
            let earlier = self.last_outside.min(self.last_select);
            if now.saturating_sub(earlier) <= self.one_sample {
                self.either_order.get_or_insert(Span::at(earlier)).end = now;
            }
        }
    }

    pub fn signs(&self) -> impl Iterator<Item = &Signs> {
        self.watched.iter().filter_map(|net| net.signs.as_ref())
    }
}

/// Whether a clock that keeps the rules on `nets` can alias to one with no narrow pulse. That takes
/// a period under 4/3 of a sample. `None` if no rule limits its speed.
pub(super) fn may_alias(context: &BusContext<'_>, nets: &[NetId]) -> Option<bool> {
    let shortest_period = |rule: &Rule| {
        let check = &rule.checks[0];
        let min = rule.limits.times(context.supply).min?.as_ns();
        match check.kind {
            _ if !check.from.nets.iter().any(|net| nets.contains(net)) => None,
            CheckKind::Period => Some(min),
            CheckKind::Width => Some(2.0 * min),
            _ => None,
        }
    };
    let external = context.setup.external_clock;
    let applies = |rule: &&Rule| rule.external_clock.is_none_or(|needs| needs == external);
    let periods = context
        .rules
        .iter()
        .filter(applies)
        .filter_map(shortest_period);
    let sample = context.resolution.uncertainty.as_ns();
    Some(3.0 * periods.reduce(f64::max)? <= 4.0 * sample)
}
