//! A named signal of a capture.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signal {
    /// The enclosing scopes, outermost first.
    pub scope: Vec<String>,
    /// The name without a vector's range. One bit of a split vector keeps its index: `db[3]`.
    pub name: String,
    pub kind: SignalKind,
    /// What a protocol decoder in the analyzer's program takes it for, such as `SDA`.
    pub role: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SignalKind {
    /// One wire or a vector, with the declared indices of its leftmost and rightmost digits.
    Logic { left: i32, right: i32 },
    /// A voltage. A `held` one is written only when it changes, as in a VCD; any other has
    /// every sample.
    Analog { held: bool },
    /// A string or an event, which can be listed but is no pin.
    Other,
}

impl SignalKind {
    pub(super) const WIRE: Self = Self::Logic { left: 0, right: 0 };
}

impl Signal {
    /// A signal that lies in no scope.
    pub(super) fn flat(name: String, kind: SignalKind) -> Self {
        let (scope, role) = (Vec::new(), None);
        Self {
            scope,
            name,
            kind,
            role,
        }
    }

    /// The name with its scopes: `tb.dut.e`.
    pub fn path(&self) -> String {
        let scopes = self.scope.iter().filter(|scope| !scope.is_empty());
        let parts: Vec<&str> = scopes.chain([&self.name]).map(String::as_str).collect();
        parts.join(".")
    }

    /// How many wires it has; none unless it is logic.
    pub fn width(&self) -> u32 {
        match self.kind {
            SignalKind::Logic { left, right } => left.abs_diff(right) + 1,
            _ => 0,
        }
    }
}
