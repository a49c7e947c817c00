//! What a request gets.
//!
//! [`decide`] is a pure function from a compiled [`Site`] and a [`Request`] to a [`Decision`]. The
//! Worker carries the decision out, and the command line explains and checks it, so the two cannot
//! disagree. Nothing here does I/O.

mod answer;
pub mod assets;
mod decide;
mod decision;
pub mod headers;
pub mod limits;
mod lookup;
mod place;
pub mod report;
mod request;
pub mod rule;
mod select;
pub mod settings;
mod site;
pub mod sitemap;
mod step;
pub mod table;
pub mod upstream;
pub mod url;

pub use decide::{Hop, decide, hop};
pub use decision::{Action, Decision, Reason};
pub use request::{Environment, Method, Profile, Request, Visitor};
pub use site::Site;
