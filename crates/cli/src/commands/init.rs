//! `waypost init`.

use anyhow::{Result, bail};

use super::Verdict;
use crate::site::SiteFolder;

/// Set up a site in an existing folder
#[derive(clap::Args)]
pub struct Init {}

impl Init {
    pub fn run(self, _site: &SiteFolder) -> Result<Verdict> {
        bail!("`waypost init` is not written yet")
    }
}
