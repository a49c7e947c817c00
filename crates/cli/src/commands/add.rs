//! `waypost add`.

use anyhow::{Result, ensure};
use waypost_compiler::Project;
use waypost_compiler::assets::Depth;
use waypost_compiler::diagnostic::quoted;
use waypost_compiler::rules::{Draft, parse_host, with_scheme};
use waypost_compiler::{Code, checks};
use waypost_core::rule::{Rule, Status};
use waypost_core::settings::{Role, Settings};

use super::Verdict;
use crate::site::{SiteFolder, now};
use crate::{amend, render};

/// Add a rule to redirects.json, changing no other line
#[derive(clap::Args)]
#[command(after_help = "Examples:
  waypost add /old-page /new-page
  waypost add https://example.com/sale https://example.com/offers --status 302
  waypost add '/blog/{*rest}' '/posts/{rest}'
  waypost add /tags/flash --gone")]
pub struct Add {
    /// A path, a pattern, or a URL as the browser shows it
    source: String,
    #[arg(required_unless_present_any = ["gone", "status"])]
    destination: Option<String>,
    /// Answer 410: the page is gone, and nothing took its place
    #[arg(long, conflicts_with_all = ["destination", "status"])]
    gone: bool,
    /// 301, 302, 303, 307 or 308; 410, 404 or 451; or 200 [default: 301]
    #[arg(long, value_parser = status)]
    status: Option<u16>,
}

fn status(text: &str) -> Result<u16, &'static str> {
    text.parse()
        .ok()
        .filter(|&code| Status::from_code(code).is_some())
        .ok_or("use 301, 302, 303, 307, 308, 410, 404, 451 or 200")
}

impl Add {
    pub fn run(self, site: &SiteFolder) -> Result<Verdict> {
        let mut project = site.load(Depth::Hashes)?;
        let draft = self.draft(&project.config.settings)?;
        let before = project.compile(now());
        if let Ok(rule) = draft.compile() {
            if let Some(twin) =
                project.rules.entries.iter().find(|entry| entry.rule.meaning() == rule.meaning())
            {
                render::note(format!(
                    "redirects.json:{} already says so",
                    project.rules.at(twin).line()
                ));
                return Ok(Verdict::Fine);
            }
            if is_idle(&rule, &project) {
                render::note(format!(
                    "error: {} would be a loop from a URL to itself, which waypost leaves alone",
                    quoted(&rule)
                ));
                return Ok(Verdict::Failed);
            }
        }
        let Some(after) = amend::add_rules(&mut project, &before, std::slice::from_ref(&draft))?
        else {
            return Ok(Verdict::Failed);
        };

        let mut warnings = checks::all(&project, &after, now());
        let entry = draft.compile().ok().and_then(|rule| project.rules.entry_of(&rule));
        warnings.retain(|found| {
            found.code != Code::Wrangler && entry.is_some_and(|entry| found.at.span == entry.span)
        });
        render::diagnostics(&warnings);
        render::note(format!("Added to redirects.json: {}", draft.to_line()));
        Ok(Verdict::Fine)
    }

    fn draft(self, settings: &Settings) -> Result<Draft> {
        // A browser shows a fragment, but never sends it.
        let source = local(self.source.split('#').next().unwrap_or_default(), settings);
        let destination = self.destination.map(|text| local(&text, settings));
        let draft = Draft {
            status: if self.gone { Some(410) } else { self.status },
            ..Draft::new(source, destination)
        };
        if let Some(mistake) = draft.mismatch() {
            anyhow::bail!("{mistake}");
        }
        ensure!(
            draft.status != Some(200) || draft.destination.is_some(),
            "status 200 needs a DESTINATION"
        );
        Ok(draft)
    }
}

/// A pasted URL of the origin or an alias as a path, so that the rule holds on previews too.
fn local(text: &str, settings: &Settings) -> String {
    let text = with_scheme(text.trim(), settings);
    let Some((_, rest)) = text.split_once("://").filter(|_| !text.starts_with('/')) else {
        return text.into_owned();
    };
    let (authority, target) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    match parse_host(authority).map(|host| settings.role(&host)) {
        Ok(Role::Origin | Role::Alias) => format!("/{}", target.trim_start_matches('/')),
        _ => text.into_owned(),
    }
}

/// From a path to itself is of use only to carry a page over from a legacy host.
fn is_idle(rule: &Rule, project: &Project) -> bool {
    let is_to_itself = rule
        .written_destination()
        .is_some_and(|to| to == rule.source.to_string().replace("{*", "{"));
    is_to_itself && project.config.settings.legacy.is_empty()
}
