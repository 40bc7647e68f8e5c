//! The pins behind a port expander. A pass reports their changes later than those of the bus, so
//! they are recorded in an earlier pass and kept in a temporary file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::ops::ControlFlow;

use vcd::{IdCode, Value};

use super::{Axis, Change, value_of};
use crate::bus::{EvaluatedBlock, Traffic};
use crate::pins::Replay;
use crate::session::{Observer, Session};

const VALUES: [Value; 4] = [Value::V0, Value::V1, Value::X, Value::Z];

/// The recorded changes, in time order.
pub(super) struct Changes {
    /// For each change: eight bytes of time, the channel, and the value's place in [`VALUES`].
    file: BufReader<File>,
    /// For each channel that is a pin.
    pins: Vec<Option<IdCode>>,
    next: Option<Change>,
}

impl Changes {
    pub fn record(
        session: &Session<'_>,
        pins: Vec<Option<IdCode>>,
        axis: Axis,
    ) -> io::Result<Self> {
        let mut recorder = Recorder {
            axis,
            replay: Replay::default(),
            file: Ok(BufWriter::new(tempfile::tempfile()?)),
        };
        session.run(&mut recorder).map_err(io::Error::other)?;
        let mut file = recorder.file?.into_inner()?;
        file.rewind()?;
        let (file, next) = (BufReader::new(file), None);
        Ok(Self { file, pins, next })
    }

    pub fn next_until(&mut self, time: u64) -> io::Result<Option<Change>> {
        while self.next.is_none() && !self.file.fill_buf()?.is_empty() {
            let mut record = [0; 10];
            self.file.read_exact(&mut record)?;
            let [at @ .., channel, value] = record;
            let pin = self.pins.get(usize::from(channel)).copied().flatten();
            self.next = pin.map(|id| (u64::from_le_bytes(at), id, VALUES[usize::from(value)]));
        }
        Ok(self.next.take_if(|(at, ..)| *at <= time))
    }
}

struct Recorder {
    axis: Axis,
    replay: Replay,
    file: io::Result<BufWriter<File>>,
}

impl Observer for Recorder {
    fn block_behind(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.replay.run(evaluated.block, |ticks, channel, level| {
            let Ok(file) = &mut self.file else { return };
            let value = VALUES.iter().take_while(|&&v| v != value_of(level)).count();
            let written = (file.write_all(&self.axis.at_ticks(ticks).to_le_bytes()))
                .and_then(|()| file.write_all(&[channel as u8, value as u8]));
            if let Err(error) = written {
                self.file = Err(error);
            }
        });
    }

    fn traffic(&mut self, _: &[Traffic]) -> ControlFlow<()> {
        match self.file {
            Ok(_) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }
}
