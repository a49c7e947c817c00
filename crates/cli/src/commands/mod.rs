//! One file for each command.

mod build;
mod check;
mod explain;
mod import;
mod init;

use anyhow::Result;

use crate::site::SiteFolder;

/// How a command ended that was able to do its work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Fine,
    Failed,
}

impl Verdict {
    pub fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Fine }
    }
}

#[derive(clap::Subcommand)]
pub enum Command {
    Build(build::Build),
    Check(check::Check),
    Explain(explain::Explain),
    Import(import::Import),
    Init(init::Init),
}

impl Command {
    pub fn run(self, site: &SiteFolder) -> Result<Verdict> {
        match self {
            Self::Build(command) => command.run(site),
            Self::Check(command) => command.run(site),
            Self::Explain(command) => command.run(site),
            Self::Import(command) => command.run(site),
            Self::Init(command) => command.run(site),
        }
    }
}
