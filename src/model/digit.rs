//! One seven-segment digit, and the characters that it can stand for.

/// The segments that are lit for each character, with a in bit 0. Of the characters that share a
/// shape, the first is the one that is read. A character may have several shapes.
#[rustfmt::skip]
const SHAPES: &[(char, u8)] = &[
    ('0', 0x3F), ('1', 0x06), ('2', 0x5B), ('3', 0x4F), ('4', 0x66), ('5', 0x6D), ('6', 0x7D),
    ('7', 0x07), ('7', 0x27), ('8', 0x7F), ('9', 0x6F), ('9', 0x67),
    (' ', 0x00), ('-', 0x40), ('_', 0x08), ('=', 0x48), ('°', 0x63),
    ('A', 0x77), ('a', 0x5F), ('b', 0x7C), ('C', 0x39), ('c', 0x58), ('d', 0x5E), ('E', 0x79),
    ('e', 0x7B), ('F', 0x71), ('G', 0x3D), ('H', 0x76), ('h', 0x74), ('I', 0x30), ('i', 0x10),
    ('J', 0x1E), ('J', 0x0E), ('L', 0x38), ('N', 0x37), ('n', 0x54), ('o', 0x5C), ('P', 0x73),
    ('r', 0x50), ('t', 0x78), ('U', 0x3E), ('u', 0x1C), ('y', 0x6E),
    ('6', 0x7C), ('g', 0x6F), ('I', 0x06), ('i', 0x04), ('O', 0x3F), ('q', 0x67), ('S', 0x6D),
];

/// The segments a to g and the point, in the signs of a picture's row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digit(pub [u8; 8]);

impl Digit {
    pub const POINT: usize = 7;

    /// Segments that the row lacks are off.
    pub fn of_row(row: &str) -> Self {
        Self(std::array::from_fn(|segment| {
            row.as_bytes().get(segment).copied().unwrap_or(b'.')
        }))
    }

    /// The ways in which seven segments show a letter, in either case, with a in bit 0.
    pub fn shapes(letter: char) -> impl Iterator<Item = u8> {
        let own = SHAPES.iter().filter(move |(known, _)| *known == letter);
        let other = (SHAPES.iter())
            .filter(move |(known, _)| *known != letter && known.eq_ignore_ascii_case(&letter));
        own.chain(other).map(|&(_, shape)| shape)
    }

    /// Its character and its point, with `░` for an unknown digit and `?` for no character.
    pub fn reading(self) -> String {
        let segments = &self.0[..Self::POINT];
        let shape =
            (segments.iter().rev()).fold(0, |bits, &sign| bits << 1 | u8::from(sign == b'#'));
        let letter = match SHAPES.iter().find(|(_, known)| *known == shape) {
            _ if segments.contains(&b'?') => '░',
            Some(&(letter, _)) => letter,
            None => '?',
        };
        let point = (self.0[Self::POINT] == b'#').then_some('.');
        [letter].into_iter().chain(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_decimal_digits_are_read_from_their_segments() {
        let lit = [
            "abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg",
        ];
        for (number, lit) in lit.iter().enumerate() {
            let row = ('a'..='g').map(|name| if lit.contains(name) { '#' } else { '.' });
            let digit = Digit::of_row(&row.collect::<String>());
            assert_eq!(digit.reading(), number.to_string());
        }
    }

    #[test]
    fn a_point_an_unknown_segment_and_an_odd_shape_are_told_apart() {
        let readings = [".##....#", ".##...?.", "#..#..#."].map(|row| Digit::of_row(row).reading());
        assert_eq!(readings, ["1.", "░", "?"]);
    }
}
