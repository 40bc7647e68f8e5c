//! What a table says of the glass: its dots, what makes them visible, and how they are driven.

use super::expression::Expression;
use super::scope::{Reach, Scope, X, Y};
use super::wording::Wording;
use crate::model::{CauseKind, Technology};
use crate::spec::item::{Fields, Item};

/// The most dots along one edge of a screen.
pub(crate) const MAX_EDGE: usize = 1024;
const MAX_CONDITIONS: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ScreenSpec {
    pub technology: Technology,
    /// The columns and rows as the host addresses them.
    pub size: [Expression; 2],
    /// How many SEG and COM pins there are.
    pub pins: [Expression; 2],
    /// The level or the colour of the host's dot at `x`, `y`.
    pub dot: Expression,
    /// The SEG and the COM on which that dot lands. One that does not exist hides it.
    pub lands: [Expression; 2],
    /// How many of the last rows are icons.
    pub icons: usize,
    /// On a colour chip: whether red and blue are exchanged, and whether all bits are inverted.
    pub bgr: Expression,
    pub inverse: Expression,
    pub text: Option<TextSpec>,
}

/// The characters of a screen that shows text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TextSpec {
    /// The dots across and down one character.
    pub cell: [usize; 2],
    /// The Unicode number of the character whose top left dot is at `x`, `y`.
    pub character: Expression,
    /// Whether the screen is text alone.
    pub when: Expression,
    /// Whether the glass has gaps between characters, so that a panel is counted in characters.
    pub has_gaps: bool,
}

impl ScreenSpec {
    pub(super) fn read(item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let keys = [
            "kind", "size", "pins", "dot", "seg", "com", "icons", "bgr", "inverse", "text",
        ];
        let fields = item.fields(&keys)?;
        let kinds = [
            ("lcd", Technology::Lcd),
            ("oled", Technology::Oled),
            ("tft", Technology::Tft),
            ("digits", Technology::Digits),
        ];
        let technology = fields.optional("kind").and_then(|item| item.choice(&kinds));
        let pair = |item: Item<'_>| item.exactly(|n| scope.expression(n, Reach::Registers));
        let size = fields.required("size").and_then(pair);
        let pins = fields.optional("pins").and_then(pair);
        let dot = (fields.required("dot")).and_then(|item| scope.expression(item, Reach::Dots));
        let or = |key, reach, default| or_default(&fields, key, scope, reach, default);
        Some(Self {
            technology: technology.unwrap_or_default(),
            lands: [("seg", X), ("com", Y)]
                .map(|(key, own)| or(key, Reach::Dots, Expression::Slot(own))),
            icons: (fields.optional("icons").and_then(|n| scope.count(n, 0, 8))).unwrap_or(0),
            bgr: or("bgr", Reach::Registers, Expression::number(0)),
            inverse: or("inverse", Reach::Registers, Expression::number(0)),
            text: (fields.optional("text")).and_then(|item| TextSpec::read(item, scope)),
            pins: pins.or_else(|| size.clone())?,
            size: size?,
            dot: dot?,
        })
    }
}

fn or_default(
    fields: &Fields<'_>,
    key: &str,
    scope: &Scope<'_>,
    reach: Reach,
    default: Expression,
) -> Expression {
    (fields
        .optional(key)
        .and_then(|item| scope.expression(item, reach)))
    .unwrap_or(default)
}

impl TextSpec {
    fn read(item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let fields = item.fields(&["cell", "character", "when", "gaps"])?;
        let cell = (fields.required("cell")).and_then(|item| item.exactly(|n| n.number(1..=32)));
        let character =
            (fields.required("character")).and_then(|c| scope.expression(c, Reach::Dots));
        Some(Self {
            when: or_default(
                &fields,
                "when",
                scope,
                Reach::Registers,
                Expression::number(1),
            ),
            has_gaps: fields.flag("gaps"),
            cell: cell?,
            character: character?,
        })
    }
}

/// Something that must hold for anything to be seen.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Visibility {
    pub needs: Expression,
    pub otherwise: Wording,
    pub advice: Option<Wording>,
    /// Whether the dots are drawn all the same, since the board may make up for it.
    pub is_advisory: bool,
    pub cause: Option<CauseKind>,
}

impl Visibility {
    pub(super) fn read_all(table: Item<'_>, scope: &Scope<'_>) -> Vec<Self> {
        let entries = table
            .at_most(MAX_CONDITIONS, table.entries())
            .unwrap_or_default();
        (entries
            .into_iter()
            .filter_map(|(_, item)| Self::read(item, scope)))
        .collect()
    }

    fn read(item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let fields = item.fields(&["needs", "else", "advice", "advisory", "cause"])?;
        let causes = [
            ("display-off", CauseKind::DisplayOff),
            ("no-power", CauseKind::NoPower),
            ("no-contrast", CauseKind::NoContrast),
            ("off-screen", CauseKind::OffScreen),
        ];
        let needs = (fields.required("needs")).and_then(|n| scope.expression(n, Reach::Registers));
        let otherwise = (fields.required("else")).and_then(|item| Wording::read(item, scope));
        Some(Self {
            advice: (fields.optional("advice")).and_then(|item| Wording::read(item, scope)),
            is_advisory: fields.flag("advisory"),
            cause: fields
                .optional("cause")
                .and_then(|item| item.choice(&causes)),
            needs: needs?,
            otherwise: otherwise?,
        })
    }
}

/// The drive settings, for synthesis. A number that is 0 or not sure sets nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ProgrammedSpec {
    pub duty: Option<Expression>,
    pub bias: Option<Expression>,
    pub inversion_lines: Option<Expression>,
    pub reverse_scan: Option<Expression>,
    pub vlcd: Option<Expression>,
    pub frame_rate: Option<Expression>,
    /// Whether all COMs and SEGs rest at ground.
    pub grounded: Option<Expression>,
}

impl ProgrammedSpec {
    pub(super) fn read(item: Item<'_>, scope: &Scope<'_>) -> Option<Self> {
        let keys = [
            "duty",
            "bias",
            "inversion-lines",
            "reverse-scan",
            "vlcd",
            "frame-rate",
            "grounded",
        ];
        let fields = item.fields(&keys)?;
        let count = |key| scope.expression(fields.optional(key)?, Reach::Registers);
        let quantity = |key| scope.quantity(fields.optional(key)?);
        Some(Self {
            duty: count("duty"),
            bias: count("bias"),
            inversion_lines: count("inversion-lines"),
            reverse_scan: count("reverse-scan"),
            grounded: count("grounded"),
            vlcd: quantity("vlcd"),
            frame_rate: quantity("frame-rate"),
        })
    }
}
