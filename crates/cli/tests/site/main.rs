//! The commands that work on a site, run as processes.

mod add;
mod check;
mod diff;
mod docs;
mod limits;
mod saved;
mod suggest;
mod support;
