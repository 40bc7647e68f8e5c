//! Signals derived from pins, as a graph in which each net comes after its inputs.

use std::collections::HashMap;
use std::ops::Index;

/// One wire: a plain pin, or one bit of a wide one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LineId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NetId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Net {
    Line(LineId),
    /// A line while the chip drives it, and so read through its output thresholds.
    Driven(LineId),
    /// High while it is the chip's turn to drive the data, as the bus's framing finds.
    Answering,
    Not(NetId),
    And(NetId, NetId),
    Or(NetId, NetId),
    /// The first if the capture has it, else the second.
    Else(NetId, NetId),
}

/// Equal expressions share one net.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nets {
    nets: Vec<Net>,
    ids: HashMap<Net, NetId>,
}

impl Nets {
    pub(super) fn add(&mut self, net: Net) -> NetId {
        *self.ids.entry(net).or_insert_with(|| {
            self.nets.push(net);
            NetId(self.nets.len() - 1)
        })
    }

    pub fn len(&self) -> usize {
        self.nets.len()
    }

    /// `roots` and all their inputs, in the graph's order. For an `Else`, `choose` says which
    /// inputs count.
    pub fn closure(
        &self,
        roots: impl IntoIterator<Item = NetId>,
        choose: impl Fn(NetId, NetId) -> [NetId; 2],
    ) -> Vec<NetId> {
        let mut needed = vec![false; self.len()];
        for root in roots {
            needed[root.0] = true;
        }
        for id in (0..self.len()).rev() {
            let parts = match self.nets[id] {
                _ if !needed[id] => continue,
                Net::Line(_) | Net::Driven(_) | Net::Answering => continue,
                Net::Not(a) => [a, a],
                Net::And(a, b) | Net::Or(a, b) => [a, b],
                Net::Else(a, b) => choose(a, b),
            };
            parts.iter().for_each(|part| needed[part.0] = true);
        }
        (0..self.len())
            .filter(|&id| needed[id])
            .map(NetId)
            .collect()
    }

    /// The lines among `nets`, in ascending order.
    pub fn lines_among(&self, nets: &[NetId]) -> Vec<LineId> {
        let line = |id: &NetId| match self[*id] {
            Net::Line(line) | Net::Driven(line) => Some(line),
            _ => None,
        };
        let mut lines: Vec<LineId> = nets.iter().filter_map(line).collect();
        lines.sort();
        lines.dedup();
        lines
    }

    /// Every line that `roots` may depend on, in ascending order.
    pub fn lines(&self, roots: impl IntoIterator<Item = NetId>) -> Vec<LineId> {
        self.lines_among(&self.closure(roots, |a, b| [a, b]))
    }
}

impl Index<NetId> for Nets {
    type Output = Net;

    fn index(&self, id: NetId) -> &Net {
        &self.nets[id.0]
    }
}
