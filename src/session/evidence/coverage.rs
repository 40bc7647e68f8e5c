//! The rule `coverage`: the reasons for which the other rules may have seen too little.

use crate::bus::{EvaluatedBlock, Traffic};
use crate::capture::Span;
use crate::model::{COVERAGE, Judged, LostPulses, RuleReport};
use crate::session::{PassSummary, Session};
use crate::spec::{BusEvent, Framing};
use crate::timing::verdict::{Judgement, RuleStats};
use crate::units::text::{counted, either};
use crate::units::{decimal, instant};

/// Watches whether a bus that moves yields any word.
pub(crate) struct Words {
    /// The last place in a serial word.
    last_place: u8,
    /// How many moves a word takes.
    length: u64,
    moves: u64,
    has_word: bool,
}

impl Words {
    pub fn new(framing: &Framing) -> Self {
        let word = match framing {
            Framing::Serial(roles) => roles.word,
            _ => 8,
        };
        Self {
            last_place: word - 1,
            length: u64::from(word) + 1,
            moves: 0,
            has_word: false,
        }
    }

    pub fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let marks = evaluated.marks;
        let starts = marks.events[BusEvent::Start as usize];
        self.moves += u64::from((marks.sampled | starts).count_ones());
    }

    pub fn take(&mut self, traffic: &[Traffic]) {
        self.has_word = self.has_word
            || traffic.iter().any(|event| match event {
                Traffic::Strobe(_) | Traffic::Byte(_) | Traffic::Load(_) => true,
                Traffic::Bit(bit) => bit.place == self.last_place,
                Traffic::Bits(run) => run.place + run.count > self.last_place,
                _ => false,
            });
    }
}

pub(crate) struct Coverage<'a> {
    session: &'a Session<'a>,
    extent: Span,
    stats: RuleStats,
    pins: Vec<String>,
    advice: Vec<String>,
}

impl<'a> Coverage<'a> {
    /// `would_pass` tells whether all other rules pass.
    pub fn new(
        session: &'a Session<'a>,
        summary: &PassSummary,
        words: &Words,
        lost: Option<&LostPulses>,
        would_pass: bool,
    ) -> Self {
        let window = session.resolution.window;
        let extent = summary.extent;
        let mut coverage = Self {
            session,
            extent: Span::new(extent.start.max(window.start), extent.end.min(window.end)),
            stats: RuleStats::new(Span::ALL),
            pins: Vec::new(),
            advice: Vec::new(),
        };
        coverage.add_blanks(summary);
        coverage.add_unmatched();
        match lost {
            Some(lost) if would_pass => coverage.add_lost_pulses(lost),
            // The other rules say so already, and lost pulses explain a lack of words.
            Some(_) => {}
            None => coverage.add_wordless(words),
        }
        coverage
    }

    fn add(&mut self, span: Span, pins: Vec<String>, message: String, advice: String) {
        (self.stats).record(Judgement::Inconclusive, span, None, || message);
        for pin in pins {
            self.pins.extend((!self.pins.contains(&pin)).then_some(pin));
        }
        self.advice.push(advice);
    }

    fn add_blanks(&mut self, summary: &PassSummary) {
        let Some(blanks) = &summary.blanks else {
            return;
        };
        let pins = (self.session.spec.pins).describe(&Vec::from_iter(blanks.lines.iter().copied()));
        let share = 100.0 * blanks.total as f64 / self.extent.length().max(1) as f64;
        let share = match share {
            ..0.1 => "under 0.1".to_owned(),
            ..10.0 => decimal(share, 1),
            _ => decimal(share, 0),
        };
        let message = format!("{share} % of the capture has no data for {}", either(&pins));
        let advice = "capture again with the signal inside the instrument's range, or leave that \
                      part out with --from and --to";
        self.add(blanks.first, pins, message, advice.to_owned());
    }

    fn add_unmatched(&mut self) {
        let unmatched = &self.session.unmatched;
        if let Some((message, advice)) = unmatched.complaint(&self.session.spec.pins) {
            let pins = self.session.spec.pins.describe(&unmatched.missing);
            self.add(Span::at(self.extent.start), pins, message, advice);
        }
    }

    fn add_wordless(&mut self, words: &Words) {
        let (session, framing) = (self.session, &self.session.bus.framing);
        let has_data = session
            .wiring()
            .is_some_and(|wiring| wiring.data_lines != 0);
        if has_data && !words.has_word && words.moves >= words.length {
            let moves = counted(words.moves, "time");
            self.add(
                Span::at(self.extent.start),
                session.wires.names(framing.nets()),
                format!("the bus moves {moves}, but carries no whole word"),
                "check that the clock and the data are not swapped, and that the capture holds \
                 the start of a transfer"
                    .to_owned(),
            );
        }
    }

    fn add_lost_pulses(&mut self, lost: &LostPulses) {
        let message = format!(
            "pulses may have fallen between samples: {} from {} to {}",
            counted(lost.signs, "sign"),
            instant(lost.start_ns),
            instant(lost.end_ns)
        );
        let span = Span::at(self.extent.start);
        self.add(span, lost.pins.clone(), message, "sample faster".to_owned());
    }

    /// `None` for a pass, which is not listed.
    pub fn finish(self) -> Option<Judged> {
        let mut rule = RuleReport::new(COVERAGE, "The capture shows the bus");
        (rule.pins, rule.advice) = (self.pins, Some(self.advice.join("; ")));
        let timebase = &self.session.resolution.timebase;
        (self.stats.total() > 0).then(|| Judged::new(rule, &[self.stats], timebase))
    }
}
