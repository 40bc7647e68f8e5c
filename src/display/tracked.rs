//! What a model holds of a register or a RAM, and whether the capture has shown it.

use crate::capture::Ticks;

/// A register's value. One that is not sure serves the screen, but no finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tracked<T> {
    pub value: T,
    pub sure: bool,
}

impl<T: Copy> Tracked<T> {
    pub fn known(value: T) -> Self {
        Self { value, sure: true }
    }

    pub fn assumed(value: T) -> Self {
        Self { value, sure: false }
    }

    pub fn if_sure(self) -> Option<T> {
        self.sure.then_some(self.value)
    }
}

/// Bytes as the host wrote them.
#[derive(Clone, Debug)]
pub(super) struct Ram {
    /// Each with the era in which it was surely written, or 0.
    cells: Vec<(Option<u8>, u64)>,
    era: u64,
    /// When each was last written.
    written: Vec<Option<Ticks>>,
}

impl Ram {
    pub fn unwritten(size: usize) -> Self {
        Self {
            cells: vec![(None, 0); size],
            era: 1,
            written: vec![None; size],
        }
    }

    pub fn fill(&mut self, byte: Option<u8>, time: Option<Ticks>) {
        self.cells.fill((byte, self.era));
        self.written.fill(time);
    }

    /// A write whose place is not sure may have hit any cell.
    #[inline]
    pub fn write(
        &mut self,
        index: usize,
        byte: Option<u8>,
        place_is_sure: bool,
        time: Option<Ticks>,
    ) {
        if let Some(cell) = self.cells.get_mut(index) {
            *cell = (byte, self.era);
            self.written[index] = time;
        }
        if !place_is_sure {
            self.doubt();
        }
    }

    /// Keeps every byte for the screen, but vouches for none.
    #[inline]
    pub fn doubt(&mut self) {
        self.era += 1;
    }

    pub fn shown(&self, index: usize) -> Option<u8> {
        self.cells.get(index)?.0
    }

    pub fn written(&self, index: usize) -> Option<Ticks> {
        *self.written.get(index)?
    }

    pub fn if_sure(&self, index: usize) -> Option<u8> {
        let &(byte, era) = self.cells.get(index)?;
        byte.filter(|_| era == self.era)
    }
}

/// One sentence for the assumptions that apply, if any does.
pub(super) fn assumptions(candidates: &[(bool, &str)]) -> Option<String> {
    let made = candidates.iter().filter(|(applies, _)| *applies);
    let made: Vec<&str> = made.map(|(_, words)| *words).collect();
    let list = made.join("; ");
    (!made.is_empty()).then(|| format!("assumed, since the capture does not show it: {list}"))
}

/// The note on data whose address the capture does not show.
pub(super) fn unplaced(count: u64) -> Option<String> {
    let bytes = crate::units::text::counted(count, "data byte");
    (count > 0).then(|| format!("not on the screen, for want of a known address: {bytes}"))
}

/// The note on bytes whose first bit or nibble the capture does not show.
pub(super) fn guessed(count: u64) -> Option<String> {
    let bytes = crate::units::text::counted(count, "byte");
    (count > 0).then(|| format!("decoded by a guess at where bytes begin, and not judged: {bytes}"))
}
