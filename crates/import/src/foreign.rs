//! What a rule meant to its own tool, in terms that all formats share.

use waypost_compiler::Location;
use waypost_compiler::diagnostic::quoted;
use waypost_compiler::rules::{DraftWhen, parse_host};
use waypost_core::url::percent::canonical_path;

use crate::entry::{dropped, refused};
use crate::expression::Expression;
use crate::expression::query::{self, Pairs};
use crate::headers::Repeats;
use crate::order::{Extent, Share};
use crate::{Entry, Finding, Header, Omission, template};

/// All that a format found in a file.
#[derive(Default)]
pub struct Reading {
    /// In the order that their tool tries them.
    pub rules: Vec<Entry<Foreign>>,
    pub order: Order,
    pub headers: Vec<Entry<Header>>,
    pub repeats: Repeats,
    pub notes: Vec<Finding>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    FirstMatch,
    /// Exact sources are looked up first, wherever they stand. Only the rest go by order.
    ByKey,
}

impl Reading {
    pub fn add(&mut self, at: Location, rule: Result<Foreign, Omission>) {
        self.rules.push(Entry::new(at, rule.map(|rule| vec![rule])));
    }

    pub fn add_header(&mut self, at: Location, header: Result<Header, Omission>) {
        self.headers.push(Entry::new(at, header.map(|header| vec![header])));
    }

    pub fn note(&mut self, at: Location, message: impl Into<String>) {
        self.notes.push(Finding::note(at, message));
    }
}

#[derive(Clone, Debug)]
pub struct Foreign {
    pub paths: Paths,
    pub host: Option<String>,
    /// The pairs that must be present, as a source spells them: `p={id}`.
    pub query: Vec<String>,
    pub except: Vec<Expression>,
    pub when: DraftWhen,
    pub fallback: bool,
    pub guard: Option<Guard>,
    pub action: Action,
    /// Whether it runs even after an [`Action::Stop`].
    pub unstoppable: bool,
    pub note: Option<String>,
    pub differences: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Paths {
    /// `path` is canonical.
    Exact {
        path: String,
        any_slash: bool,
    },
    Matching(Expression),
}

/// A condition that no rule can state, and that only makes sense for moving a whole site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    PlainHttp,
    OtherHosts,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// `to` is a template: `{1}` and `{name}` are groups, and `{0}` is the whole path.
    Send {
        to: String,
        status: u16,
        query: Carry,
    },
    Gone(u16),
    /// A rule that only keeps later ones away.
    Stop,
    /// Not a rule at all, but later ones never see these URLs.
    Serve,
}

/// How much of the visitor's query goes along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carry {
    Nothing,
    /// All but the pairs that the source names.
    Rest,
    Everything,
}

impl Carry {
    /// For the many tools in which a destination's query replaces the visitor's.
    pub fn unless_replaced(self, destination: &str) -> Self {
        if template::has_query(destination) { Self::Nothing } else { self }
    }
}

impl Action {
    /// A destination beside a gone status names an error page, which a rule cannot.
    pub fn new(to: Option<String>, status: u16, query: Carry) -> Result<Self, Omission> {
        match (status, to) {
            (404 | 410 | 451, _) => Ok(Self::Gone(status)),
            (200, Some(to)) if template::split_host(&to).0.is_some() => Err(refused(
                "it is a proxy to another server; put a Worker for that behind `[upstream]`",
            )),
            (200, Some(to)) if to.split('?').next().is_some_and(|path| path.contains(".php")) => {
                Err(refused("it hands the request to a script, and a static site runs none"))
            }
            (200 | 301 | 302 | 303 | 307 | 308, Some(to)) => Ok(Self::Send { to, status, query }),
            (301 | 302 | 303 | 307 | 308, None) => Err(refused("it has no destination")),
            _ => Err(refused(format!("a rule cannot answer with status {status}"))),
        }
    }
}

impl Paths {
    /// `path` may be percent-encoded.
    pub fn exact(path: &str) -> Self {
        let path = canonical_path(if path.is_empty() { "/" } else { path });
        Self::Exact { path, any_slash: false }
    }

    pub fn everything() -> Self {
        Self::Matching(Expression::whole("/.*"))
    }

    pub fn is_everything(&self) -> bool {
        matches!(self, Self::Matching(expression) if expression.matches_everything())
    }
}

impl Foreign {
    pub fn new(paths: Paths, action: Action) -> Self {
        Self {
            paths,
            host: None,
            query: Vec::new(),
            except: Vec::new(),
            when: DraftWhen::default(),
            fallback: false,
            guard: None,
            action,
            unstoppable: false,
            note: None,
            differences: Vec::new(),
        }
    }

    /// For a source that is a path or a URL, with nothing in it but literal text.
    pub fn at_url(url: &str, action: Action) -> Result<Self, Omission> {
        let (host, target) = split_source(url)?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let pairs = query.split('&').filter(|pair| !pair.is_empty());
        let query = pairs.map(template::literal).collect();
        Ok(Self { host, query, ..Self::new(Paths::exact(path), action) })
    }

    /// For a regex that is matched against the path and the query together.
    pub fn for_target(
        regex: &str,
        base: &str,
        any_case: bool,
        action: Action,
    ) -> Result<Vec<Self>, Omission> {
        let rule = |regex: &str| {
            Ok::<_, Omission>(Self::new(
                Paths::Matching(Expression::found(regex, base, any_case)?),
                action,
            ))
        };
        // An ending that only allows for a query says nothing: any query is allowed.
        let optional_query = [
            r"(\?.*)?$",
            r"(?:\?.*)?$",
            r"(\?.*)?",
            r"(\?|$)",
            r"(?:\?|$)",
            r"($|\?)",
            r"(?=$|\?)",
        ];
        if let Some(path) = optional_query.iter().find_map(|ending| regex.strip_suffix(ending)) {
            let mut rule = rule(&format!("{path}$"))?;
            let query_group = regex_syntax::parse(path)
                .map(|tree| (tree.properties().explicit_captures_len() + 1).to_string());
            rule.fill(|label| (query_group.as_deref().ok() == Some(label)).then(String::new));
            return Ok(vec![rule]);
        }
        let Some((path, query)) = regex.split_once(r"\?") else { return Ok(vec![rule(regex)?]) };
        let groups = Expression::whole(path).tree()?.properties().explicit_captures_len();
        let rule = rule(&format!("{path}$"))?;
        let requiring = |way: &Pairs| {
            rule.clone().requiring(way, |label| match label.parse::<usize>() {
                Ok(number) => way.group(&number.checked_sub(groups)?.to_string()),
                Err(_) => way.group(label),
            })
        };
        Ok(query::pairs(query)?.iter().map(requiring).collect())
    }

    pub fn is_unconditional(&self) -> bool {
        self.host.is_none()
            && self.query.is_empty()
            && self.except.is_empty()
            && self.guard.is_none()
            && !self.fallback
            && self.when == DraftWhen::default()
    }

    /// The rule for those of its paths that `outer` matches too, if one of the two holds the other.
    /// The destination refers to a group of `outer` with `mark` before its number.
    pub fn within(mut self, outer: &Expression, mark: &str) -> Option<Self> {
        let Paths::Matching(own) = self.paths.clone() else { return None };
        let holds = |a: &Expression, b: &Expression| {
            let (a, b) = (
                Extent::matching(a.clone(), &[]),
                Extent::matching(b.without_look_aheads().0, &[]),
            );
            matches!(a.share_of(&b), Share::All)
        };
        // With no `^`, a regex is still meant for the start of the path if that is where `outer` is.
        let from_start = Expression { text: own.text.trim_start_matches(".*?").to_owned(), ..own };
        let takes_from_outer = matches!(&self.action, Action::Send { to, .. } if !mark.is_empty() && to.contains(&format!("{{{mark}")));
        if let Some(inner) = [&own, &from_start]
            .into_iter()
            .find(|inner| !takes_from_outer && !own.matches_everything() && holds(outer, inner))
        {
            return Some(Self { paths: Paths::Matching(inner.clone()), ..self });
        }
        if let Action::Send { to, .. } = &mut self.action {
            *to = own.without_groups(to)?;
        }
        self.fill(|label| Some(format!("{{{}}}", label.strip_prefix(mark)?)));
        holds(&own, outer).then(|| Self { paths: Paths::Matching(outer.clone()), ..self })
    }

    /// Also asks for these pairs. `value` fills in what the destination takes from them.
    pub fn requiring(mut self, way: &Pairs, value: impl Fn(&str) -> Option<String>) -> Self {
        self.query.extend(way.pairs.iter().cloned());
        self.fill(value);
        match way.is_widened {
            true => self.differing(
                "it now takes any value in the query, not only those that its regex allowed",
            ),
            false => self,
        }
    }

    /// Replaces captures in the destination.
    pub fn fill(&mut self, value: impl Fn(&str) -> Option<String>) {
        if let Action::Send { to, .. } = &mut self.action {
            *to = template::fill(to, value);
        }
    }

    /// For a tool that matched the query as a part of the URL's text.
    pub fn with_any_query(self) -> Self {
        let is_open = matches!(&self.paths, Paths::Matching(own) if own.text.trim_end_matches(')').ends_with(".*"));
        if is_open {
            self
        } else {
            self.differing("it now also takes its URLs with a query that it does not name")
        }
    }

    pub fn differing(mut self, difference: impl Into<String>) -> Self {
        self.differences.push(difference.into());
        self
    }
}

/// The host of a source, if it names one, and the rest.
pub fn split_source(source: &str) -> Result<(Option<String>, &str), Omission> {
    let (host, target) = template::split_host(source);
    if host.is_none() && !source.starts_with('/') {
        return Err(refused(format!("{} is neither a path nor an http(s) URL", quoted(source))));
    }
    if source.contains('#') {
        return Err(dropped("it never matched: a browser does not send the `#fragment` of a URL"));
    }
    Ok((host.map(parse_host).transpose()?, target))
}

/// A status, also as a spreadsheet writes it: `301.0`, or `301 Moved Permanently`.
pub fn parse_status(text: &str) -> Result<u16, Omission> {
    // A decimal comma is a point, and Netlify's `!` and a reason phrase say nothing more.
    let number = text.split([' ', '!']).next().unwrap_or_default().replace(',', ".").parse::<f32>();
    let code = number.ok().filter(|code| (100.0..600.0).contains(code) && code.fract() == 0.0);
    let is_alone = text.split(' ').skip(1).all(|word| !word.contains(|c: char| c.is_ascii_digit()));
    code.filter(|_| is_alone)
        .map(|code| code as u16)
        .ok_or_else(|| refused(format!("{} is not a status", quoted(text))))
}
