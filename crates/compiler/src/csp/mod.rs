//! Content-Security-Policy: the policy of each file, made from the owner's and the file's hashes.

mod matching;
mod plan;
pub mod policy;

pub(crate) use plan::Plan;
pub use policy::Policy;
