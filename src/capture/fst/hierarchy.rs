//! The block that declares an FST's scopes and signals.

use super::bytes::{Fields, damaged, text};
use crate::capture::error::Result;
use crate::capture::nets::{Declarations, Holds};

const EVENT: u8 = 0;
const REALS: [u8; 4] = [3, 4, 20, 29];
const PORT: u8 = 18;
const STRING: u8 = 21;
const ATTRIBUTE: u8 = 252;
const ATTRIBUTE_END: u8 = 253;
const SCOPE: u8 = 254;
const UPSCOPE: u8 = 255;

const COMMENT: [u8; 2] = [0, 0];
/// Attributes that give a place in a source file have a number where others have a name.
const SOURCE_PLACES: [[u8; 2]; 2] = [[0, 4], [0, 5]];

/// Gives the declarations, and adds any remarks to `comments`.
pub(super) fn read(mut bytes: &[u8], nets: usize, comments: &mut String) -> Result<Declarations> {
    let bytes = &mut bytes;
    let mut declarations = Declarations::default();
    let mut declared = 0;
    while !bytes.is_empty() {
        match bytes.byte()? {
            SCOPE => {
                let _kind = bytes.byte()?;
                declarations.enter(text(bytes)?)?;
                let _component = text(bytes)?;
            }
            UPSCOPE => declarations.leave(),
            ATTRIBUTE => {
                let kind = bytes.array()?;
                if SOURCE_PLACES.contains(&kind) {
                    bytes.varint()?;
                }
                let name = text(bytes)?;
                if kind == COMMENT {
                    crate::capture::origin::keep(comments, name.as_bytes());
                }
                let _argument = bytes.varint()?;
            }
            ATTRIBUTE_END => {}
            kind => {
                let _direction = bytes.byte()?;
                let (name, width, alias) = (text(bytes)?, bytes.varint()?, bytes.varint()?);
                declared += u64::from(alias == 0);
                let handle = if alias == 0 { declared } else { alias };
                if handle > nets as u64 {
                    return Err(damaged("a signal has no net"));
                }
                let holds = match kind {
                    EVENT | PORT | STRING => Holds::Other,
                    _ if REALS.contains(&kind) => Holds::Real,
                    _ => Holds::Bits(width),
                };
                declarations.declare(name.trim(), holds, handle as usize - 1)?;
            }
        }
    }
    Ok(declarations)
}
