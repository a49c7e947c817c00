//! Adds rules to a site's redirects.json, unless they would break it.

use std::collections::HashSet;

use anyhow::Result;
use waypost_compiler::rules::RawRule;
use waypost_compiler::{Build, Code, Diagnostic, Project, files, rules};

use crate::site::now;
use crate::{fix, render};

/// The site with the rules, once they are saved. If they bring an error, that is shown and nothing
/// is written. Errors that the site already had do not stand in the way.
pub(crate) fn add_rules(
    project: &mut Project,
    before: &Build,
    raw_rules: &[RawRule],
) -> Result<Option<Build>> {
    let is_unreadable = |found: &&Diagnostic| found.is_error() && !project.rules.is_editable();
    let mut errors: Vec<Diagnostic> =
        project.rules.problems.iter().filter(is_unreadable).cloned().collect();
    if errors.is_empty() {
        let known: HashSet<(Code, &str)> =
            before.diagnostics.iter().map(|found| (found.code, found.message.as_str())).collect();
        project.replace_rules(project.rules.with_lines(raw_rules));
        let after = project.compile(now());
        let is_new = |found: &&Diagnostic| {
            found.is_error() && !known.contains(&(found.code, &found.message))
        };
        errors.extend(after.diagnostics.iter().filter(is_new).cloned());
        if errors.is_empty() {
            // The route goes first: a rule that is saved must never be bypassed.
            files::ensure_writable(&project.root.join(rules::FILE_NAME))?;
            fix::make_room(project, &after.site)?;
            project.save_rules()?;
            return Ok(Some(after));
        }
    }
    render::diagnostics(&errors);
    render::note("redirects.json is left as it was");
    Ok(None)
}
