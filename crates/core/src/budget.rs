//! The bound on the work that a long URL can cause.
//!
//! Work is counted in steps, so that the Worker and the command line stop at the same place. A step
//! is about a nanosecond in a warm isolate, and three in a new one.

use std::cell::Cell;

use crate::url::Url;

/// A URL or a path up to this many bytes is decided in full, whatever that costs.
pub(crate) const ORDINARY_BYTES: usize = 512;

/// The steps that one request may take.
const STEPS: usize = 3_500_000;
/// The steps that it takes to normalise one byte of a URL, and to look for its rules and its file.
const STEPS_FOR_EACH_BYTE: usize = 150;

/// A request has used up its [`Budget`].
pub(crate) struct TooCostly;

/// The steps that a request has taken, over its whole chain.
#[derive(Clone, Default)]
pub(crate) struct Budget(Cell<usize>);

impl Budget {
    /// Counts `steps` of work on a text of `size` bytes. Only a long text can be refused.
    pub(crate) fn spend(&self, steps: usize, size: usize) -> Result<(), TooCostly> {
        self.0.set(self.0.get().saturating_add(steps));
        if size > ORDINARY_BYTES && self.0.get() > STEPS { Err(TooCostly) } else { Ok(()) }
    }

    /// Counts the work of following a chain on to `url`.
    pub(crate) fn follow(&self, url: &Url) -> Result<(), TooCostly> {
        self.spend(url.size() * STEPS_FOR_EACH_BYTE, url.size())
    }
}
