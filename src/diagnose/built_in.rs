//! The chips that a capture is held against when none is named, or the named one does not fit.

use std::sync::LazyLock;

use crate::spec::Spec;

/// The commonest first.
pub(super) static BUILT_IN: LazyLock<Vec<Spec>> = LazyLock::new(Spec::load_all);
