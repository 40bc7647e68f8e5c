//! Prints a number with the prefix that suits it.

const TIME_UNITS: [(f64, &str); 5] = [
    (1e9, "s"),
    (1e6, "ms"),
    (1e3, "µs"),
    (1.0, "ns"),
    (1e-3, "ps"),
];

/// A duration to four digits: `333.3 ns`, `1.52 ms`.
pub(crate) fn nanoseconds(ns: f64) -> String {
    if ns == 0.0 {
        return "0 ns".to_owned();
    }
    with_unit(ns, &TIME_UNITS)
}

/// A point in time, to the nanosecond, so that a cursor can be put on it: `15.20413 ms`.
pub(crate) fn instant(ns: f64) -> String {
    match TIME_UNITS.iter().find(|(size, _)| ns.abs() >= *size) {
        Some(&(size, unit)) if size > 1.0 => {
            format!("{} {unit}", decimal(ns / size, size.log10() as usize))
        }
        _ => nanoseconds(ns),
    }
}

/// A frequency to four digits: `106.7 kHz`.
pub(crate) fn hertz(hz: f64) -> String {
    with_unit(hz, &[(1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz")])
}

/// A voltage to the millivolt: `1.667 V`, `50 mV`.
pub(crate) fn volts(volts: f64) -> String {
    if (0.0005..0.1).contains(&volts.abs()) {
        format!("{} mV", decimal(volts * 1e3, 0))
    } else {
        format!("{} V", decimal(volts, 3))
    }
}

/// A number with at most `places` decimals, no trailing zeros and a real minus sign.
pub(crate) fn decimal(value: f64, places: usize) -> String {
    let digits = format!("{:.places$}", value.abs());
    let digits = match places {
        0 => &digits,
        _ => digits.trim_end_matches('0').trim_end_matches('.'),
    };
    let sign = if value < 0.0 && digits != "0" {
        "−"
    } else {
        ""
    };
    format!("{sign}{digits}")
}

fn with_unit(value: f64, units: &[(f64, &str)]) -> String {
    let fitting = units.iter().find(|(size, _)| value.abs() >= *size);
    let (size, unit) = fitting.or(units.last()).copied().unwrap_or((1.0, ""));
    let scaled = value / size;
    let decades = scaled.abs().max(1.0).log10() as usize;
    format!("{} {unit}", decimal(scaled, 3usize.saturating_sub(decades)))
}

/// Drops the noise that float arithmetic leaves, so that 280 is not printed as 280.00000000000006.
pub(crate) fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse::<f64>().unwrap_or(value) + 0.0
}

/// The least number with that many significant digits that is not below a positive `value`.
pub(crate) fn rounded_up(value: f64, digits: i32) -> f64 {
    let step = 10f64.powi(value.abs().clamp(1e-9, 1e99).log10().floor() as i32 + 1 - digits);
    tidy(tidy(value / step).ceil() * step)
}

/// The greatest that is not above it.
pub(crate) fn rounded_down(value: f64, digits: i32) -> f64 {
    -rounded_up(-value, digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_keep_four_digits() {
        assert_eq!(nanoseconds(1e3 / 3.0), "333.3 ns");
        assert_eq!(nanoseconds(-1299.0), "−1.299 µs");
        assert_eq!(nanoseconds(1_520_000.0), "1.52 ms");
    }

    #[test]
    fn instants_keep_the_nanosecond() {
        assert_eq!(instant(15_204_130.0), "15.20413 ms");
        assert_eq!(instant(3_000_000_001.0), "3.000000001 s");
    }
}
