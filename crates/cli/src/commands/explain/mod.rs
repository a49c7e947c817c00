//! `waypost explain`.

mod explanation;

use std::io::{self, Write};

use anyhow::{Result, bail};
use waypost_compiler::assets::Depth;
use waypost_compiler::config::is_token;
use waypost_compiler::files::{self, Text};
use waypost_compiler::routes::Routes;
use waypost_compiler::rules::{parse_country, parse_time};
use waypost_compiler::{Build, Code, Diagnostic, Severity};
use waypost_core::url::Url;
use waypost_core::{Environment, Method, Profile, Request};

use self::explanation::Explanation;
use super::Verdict;
use crate::render::{self, Format};
use crate::site::{SiteFolder, now, request_url};

/// The most URLs for which each of `infer`'s additions is traced to its script.
const MOST_WITH_INFERRED: usize = 20;

/// Say what the Worker answers to a URL, and why
#[derive(clap::Args)]
#[command(after_help = "Examples:
  waypost explain /old-page https://old.example/feed
  waypost explain / --header 'Accept-Language: de' --country AT
  waypost explain /sale --at 2027-01-01
  waypost explain - --format json < urls.txt

For a short list of URLs, it also names what `infer` added to each policy.")]
pub(crate) struct Explain {
    /// URLs, or paths on the origin; `-` reads one a line from standard input
    #[arg(required = true, value_name = "URL")]
    urls: Vec<String>,
    /// The request's method
    #[arg(long, default_value = "GET", value_name = "METHOD")]
    method: String,
    /// A header of the request; may be repeated
    #[arg(long = "header", short = 'H', value_name = "NAME: VALUE", value_parser = header)]
    headers: Vec<(String, String)>,
    /// The visitor's country
    #[arg(long, value_name = "CC", value_parser = country)]
    country: Option<String>,
    /// The time of the request: a date, or an RFC 3339 time [default: now]
    #[arg(long, value_name = "TIME", value_parser = time)]
    at: Option<i64>,
    /// The value of the variable ENVIRONMENT
    #[arg(long, default_value = "production", value_name = "NAME")]
    env: String,
    /// `json` prints one object for each URL
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

fn header(text: &str) -> Result<(String, String)> {
    match text.split_once(':') {
        Some((name, value)) if is_token(name.trim()) => {
            Ok((name.trim().into(), value.trim().into()))
        }
        _ => bail!("write it as 'Name: value'"),
    }
}

fn country(text: &str) -> Result<String, String> {
    parse_country(text).map_err(|error| error.help.to_string())
}

fn time(text: &str) -> Result<i64, String> {
    parse_time(text).map_err(|error| error.help.to_string())
}

/// Shows the build's errors, and says whether to go on. Missing files are only warned of, so that
/// rules can be tried before the site has been built.
fn can_be_explained(build: &Build) -> bool {
    let errors = build.diagnostics.iter().filter(|found| found.is_error());
    if errors.clone().any(|error| error.code != Code::MissingFile) {
        render::errors(&build.diagnostics);
        return false;
    }
    let as_warning =
        |error: &Diagnostic| Diagnostic { severity: Severity::Warning, ..error.clone() };
    render::diagnostics(&errors.map(as_warning).collect::<Vec<_>>());
    true
}

impl Explain {
    pub(crate) fn run(self, site: &SiteFolder) -> Result<Verdict> {
        let project = site.load(Depth::Hashes)?;
        let build = project.compile_unchecked();
        if !can_be_explained(&build) {
            return Ok(Verdict::Failed);
        }
        let site = &build.site;
        let routes = Routes::new(&project, site);
        let urls = self.urls(&site.settings().origin)?;
        let visitor = Profile {
            headers: self.headers,
            country: self.country,
            now: self.at.unwrap_or_else(now),
        };
        let method = Method::from_name(&self.method.to_ascii_uppercase());
        let environment = Environment::from_variable(Some(&self.env));

        let mut out = render::stdout();
        for (index, url) in urls.iter().enumerate() {
            let request = Request { url, method, environment, visitor: &visitor };
            let mut explanation = match routes.answer_to(method, url) {
                Some(skipped) => Explanation::of_skipped(url, skipped),
                None => Explanation::of(&project, site, request),
            };
            if urls.len() <= MOST_WITH_INFERRED {
                explanation.add_inferred(&project);
            }
            match self.format {
                Format::Json => writeln!(out, "{}", explanation.to_json())?,
                Format::Human => {
                    if index > 0 {
                        writeln!(out)?;
                    }
                    explanation.describe(&mut out, urls.len() == 1)?;
                }
            }
        }
        out.flush()?;
        Ok(Verdict::Fine)
    }

    fn urls(&self, origin: &Url) -> Result<Vec<Url>> {
        let mut urls = Vec::new();
        for argument in &self.urls {
            let text = match argument.as_str() {
                "-" => Text::decode("standard input", files::read_limited(io::stdin(), 0)?)
                    .file
                    .text
                    .clone(),
                _ => argument.clone(),
            };
            for line in text.lines().filter(|line| !line.trim().is_empty()) {
                urls.push(request_url(line, origin)?);
            }
        }
        Ok(urls)
    }
}
