//! One file for each check. All ask the same compiled site that the Worker will serve.

mod conflict;
mod csp_size;
mod loops;
mod witness;

use waypost_core::Site;

use crate::{Build, Diagnostic, Project};

struct Context<'a> {
    project: &'a Project,
    build: &'a Build,
    site: &'a Site,
    /// Seconds since 1970.
    now: i64,
}

type Check = fn(&Context) -> Vec<Diagnostic>;

/// Those that can stop a build.
const FOR_BUILD: &[Check] = &[conflict::check, loops::check, csp_size::check];

const FOR_REVIEW: &[Check] = &[];

pub(crate) fn for_build(project: &Project, build: &Build, now: i64) -> Vec<Diagnostic> {
    run(FOR_BUILD, project, build, now)
}

/// The build's diagnostics, and all that takes a closer look. The project must have been loaded at
/// [`Depth::Everything`](crate::assets::Depth::Everything).
pub fn all(project: &Project, build: &Build, now: i64) -> Vec<Diagnostic> {
    let mut found = run(FOR_REVIEW, project, build, now);
    found.extend(build.diagnostics.iter().cloned());
    crate::diagnostic::sort(&mut found);
    found
}

fn run(checks: &[Check], project: &Project, build: &Build, now: i64) -> Vec<Diagnostic> {
    use rayon::prelude::*;
    let context = Context { project, build, site: &build.site, now };
    checks.par_iter().flat_map_iter(|check| check(&context)).collect()
}
