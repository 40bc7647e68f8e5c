//! The first two passes: how far each pin moves, and the start of the capture at every scale.

use super::probes::Probed;
use super::stats::extremes;
use crate::capture::CaptureError;

/// How many points a zoom keeps of each pin: several frames at the highest duty.
const ZOOM_POINTS: usize = 1 << 15;
const FEWEST_POINTS: f64 = 12.0;
const MAX_ZOOMS: usize = 40;
/// A pin with no more distinct voltages than this was computed, and not measured.
const IDEAL_VALUES: usize = 8;
const DITHER_VOLTS: f64 = 0.8;

/// Takes a time, a pin's index and its voltage, which holds until its next one.
pub(super) type Sink<'a> = dyn FnMut(f64, usize, f64) + Send + 'a;

#[derive(Clone, Debug)]
pub(super) struct PinSurvey {
    pub low: f64,
    pub high: f64,
    pub closest_samples: f64,
    values: Vec<f64>,
    last: (f64, f64),
    /// Sums for the mean logarithm of the time between samples, weighted by the change between them.
    change: f64,
    weighted_gaps: f64,
}

impl PinSurvey {
    fn new() -> Self {
        let (low, high) = extremes([]);
        Self {
            low,
            high,
            closest_samples: f64::INFINITY,
            values: Vec::new(),
            last: (f64::NAN, f64::NAN),
            change: 0.0,
            weighted_gaps: 0.0,
        }
    }

    fn add(&mut self, time: f64, volts: f64) {
        let (gap, change) = (time - self.last.0, (volts - self.last.1).abs());
        self.last = (time, volts);
        (self.low, self.high) = (self.low.min(volts), self.high.max(volts));
        if self.is_ideal() && volts.is_finite() && !self.values.contains(&volts) {
            self.values.push(volts);
        }
        if gap > 0.0 {
            self.closest_samples = self.closest_samples.min(gap);
            if change > 0.0 {
                self.change += change;
                self.weighted_gaps += change * gap.ln();
            }
        }
    }

    pub fn swing(&self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    /// The sum of all its rises and falls.
    pub fn travel(&self) -> f64 {
        self.change
    }

    pub fn is_ideal(&self) -> bool {
        self.values.len() <= IDEAL_VALUES
    }

    /// Noise on a flat pin takes few values too, once a scope has rounded it.
    pub fn is_dither(&self) -> bool {
        self.is_ideal() && self.values.len() > 2 && self.swing() < DITHER_VOLTS
    }

    /// The time between samples where it matters: a simulator takes long steps between edges.
    pub fn spacing(&self) -> f64 {
        if self.is_ideal() {
            self.closest_samples
        } else {
            (self.weighted_gaps / self.change).exp()
        }
    }
}

pub(super) struct Survey {
    pub start: f64,
    pub end: f64,
    pub pins: Vec<PinSurvey>,
    pub held_resolution: Option<f64>,
}

/// The start of some pins, as means over equal stretches of time.
pub(super) struct Zoom {
    pub width: f64,
    pub series: Vec<Vec<f64>>,
    /// Whether it reaches the end of the capture.
    pub is_whole: bool,
}

impl Survey {
    pub fn of(probed: &Probed<'_>) -> Result<Self, CaptureError> {
        let (mut start, mut pins) = (f64::INFINITY, vec![PinSurvey::new(); probed.pins.len()]);
        let end = probed.replay(&mut |time, pin, volts| {
            start = start.min(time);
            pins[pin].add(time, volts);
        })?;
        Ok(Self {
            start: start.min(end),
            end,
            pins,
            held_resolution: probed.held_resolution(),
        })
    }

    /// The `watched` pins at every scale, each twice as coarse as the last. Nothing says yet how
    /// long a plateau is, but at one of these it is a handy number of points.
    pub fn zooms(&self, probed: &Probed<'_>, watched: &[usize]) -> Result<Zooms, CaptureError> {
        let finest = watched
            .first()
            .map_or(f64::NAN, |&pin| self.pins[pin].spacing() / 8.0);
        let widths: Vec<f64> = std::iter::successors(Some(finest), |width| Some(width * 2.0))
            .take_while(|width| width * FEWEST_POINTS <= self.end - self.start)
            .take(MAX_ZOOMS)
            .collect();
        let mut pyramids = vec![Pyramid::new(&widths); watched.len()];
        let mut places = vec![None; self.pins.len()];
        (0..)
            .zip(watched)
            .for_each(|(place, &pin)| places[pin] = Some(place));
        probed.replay(&mut |time, pin, volts| {
            if let Some(place) = places[pin].filter(|_| volts.is_finite()) {
                Pyramid::add(&mut pyramids[place], time - self.start, volts);
            }
        })?;
        for pyramid in &mut pyramids {
            pyramid.add(self.end - self.start, 0.0);
        }
        Ok(Zooms { widths, pyramids })
    }
}

pub(super) struct Zooms {
    widths: Vec<f64>,
    pyramids: Vec<Pyramid>,
}

impl Zooms {
    /// From fine to coarse.
    pub fn iter(&self) -> impl Iterator<Item = Zoom> {
        self.widths.iter().enumerate().map(|(tier, &width)| {
            let points = |pyramid: &Pyramid| {
                pyramid.tiers[tier]
                    .means
                    .iter()
                    .map(|&v| v.into())
                    .collect()
            };
            let series: Vec<Vec<f64>> = self.pyramids.iter().map(points).collect();
            Zoom {
                width,
                is_whole: series[0].len() < ZOOM_POINTS,
                series,
            }
        })
    }
}

/// One pin at every scale. Each mean is a difference of one running integral.
#[derive(Clone)]
struct Pyramid {
    tiers: Vec<Tier>,
    time: f64,
    volts: Option<f64>,
    integral: f64,
    next_due: f64,
}

#[derive(Clone)]
struct Tier {
    width: f64,
    means: Vec<f32>,
    integral: f64,
}

impl Tier {
    fn due(&self) -> f64 {
        match self.means.len() {
            ZOOM_POINTS => f64::INFINITY,
            points => (points + 1) as f64 * self.width,
        }
    }
}

impl Pyramid {
    fn new(widths: &[f64]) -> Self {
        let tier = |&width| Tier {
            width,
            means: Vec::new(),
            integral: 0.0,
        };
        Self {
            tiers: widths.iter().map(tier).collect(),
            time: 0.0,
            volts: None,
            integral: 0.0,
            next_due: 0.0,
        }
    }

    fn add(&mut self, time: f64, volts: f64) {
        let held = self.volts.replace(volts).unwrap_or(volts);
        if time >= self.next_due {
            for tier in &mut self.tiers {
                while tier.due() <= time {
                    let integral = self.integral + held * (tier.due() - self.time);
                    tier.means
                        .push(((integral - tier.integral) / tier.width) as f32);
                    tier.integral = integral;
                }
            }
            self.next_due = extremes(self.tiers.iter().map(Tier::due)).0;
        }
        self.integral += held * (time - self.time);
        self.time = time;
    }
}
