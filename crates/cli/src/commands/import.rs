//! `waypost import`.

use anyhow::{Result, bail};

use super::Verdict;
use crate::site::SiteFolder;

/// Convert another tool's rules
#[derive(clap::Args)]
pub struct Import {}

impl Import {
    pub fn run(self, _site: &SiteFolder) -> Result<Verdict> {
        bail!("`waypost import` is not written yet")
    }
}
