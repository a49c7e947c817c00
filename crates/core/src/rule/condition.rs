//! `when`, `from` and `until`.

use serde::{Deserialize, Serialize};

use crate::Visitor;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Condition {
    pub when: Option<When>,
    /// Seconds since 1970, like `until`, which is exclusive.
    pub from: Option<i64>,
    pub until: Option<i64>,
}

/// Everything named must hold. An empty list names nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct When {
    /// Names are in lower case.
    pub headers: Vec<(String, Expect)>,
    pub cookies: Vec<(String, Expect)>,
    /// In upper case.
    pub countries: Vec<String>,
    /// In lower case.
    pub languages: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Expect {
    Present,
    Absent,
    Value(String),
}

impl Condition {
    pub fn is_in_force(&self, now: i64) -> bool {
        self.from.is_none_or(|from| from <= now) && self.until.is_none_or(|until| now < until)
    }

    /// Seconds until the rule next starts or ends.
    pub(crate) fn changes_in(&self, now: i64) -> Option<u32> {
        let next = [self.from, self.until].into_iter().flatten().find(|&time| time > now)?;
        Some(u32::try_from(next.saturating_sub(now)).unwrap_or(u32::MAX))
    }
}

impl When {
    pub fn holds(&self, visitor: &dyn Visitor) -> bool {
        let header =
            |(name, expect): &(String, Expect)| expect.holds(visitor.header(name).as_deref());
        let cookie = |(name, expect): &(String, Expect)| {
            expect.holds(cookie(&visitor.header("cookie").unwrap_or_default(), name))
        };
        self.headers.iter().all(header)
            && self.cookies.iter().all(cookie)
            && (self.countries.is_empty() || self.is_from_there(visitor))
            && (self.languages.is_empty() || self.speaks_one(visitor))
    }

    fn is_from_there(&self, visitor: &dyn Visitor) -> bool {
        visitor.country().is_some_and(|code| self.countries.contains(&code.to_ascii_uppercase()))
    }

    fn speaks_one(&self, visitor: &dyn Visitor) -> bool {
        let accepted = visitor.header("accept-language").unwrap_or_default().to_ascii_lowercase();
        let Some(first) = first_language(&accepted) else { return false };
        self.languages.iter().any(|language| {
            let rest = first.strip_prefix(language.as_str());
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        })
    }
}

impl Expect {
    fn holds(&self, sent: Option<&str>) -> bool {
        match self {
            Self::Present => sent.is_some(),
            Self::Absent => sent.is_none(),
            Self::Value(value) => sent == Some(value),
        }
    }
}

fn cookie<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    let mut cookies = header.split(';').filter_map(|cookie| cookie.split_once('='));
    let (_, value) = cookies.find(|(own, _)| own.trim_ascii() == name)?;
    Some(value.trim_ascii().trim_matches('"'))
}

/// The highest-weighted language, and the earliest of equals. Weight zero means "not this one".
fn first_language(header: &str) -> Option<&str> {
    let weighted = header.split(',').filter_map(|entry| {
        let (tag, weight) = entry.split_once(';').unwrap_or((entry, "q=1"));
        let weight = thousandths(weight.trim_ascii().strip_prefix("q=")?)?;
        Some((tag.trim_ascii(), weight)).filter(|&(tag, weight)| weight > 0 && !tag.is_empty())
    });
    weighted.rev().max_by_key(|&(_, weight)| weight).map(|(tag, _)| tag)
}

// Parsing a float would add 15 KB to the engine.
fn thousandths(weight: &str) -> Option<u32> {
    let (whole, fraction) = weight.split_once('.').unwrap_or((weight, ""));
    let mut digits = fraction.chars().chain(['0'; 3]).take(3);
    let whole = if whole.is_empty() { 0 } else { whole.parse::<u8>().ok()?.into() };
    digits.try_fold(whole, |sum, digit| Some(sum * 10 + digit.to_digit(10)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_language_is_the_highest_weighted() {
        for (header, first) in [
            ("de-at,de;q=0.9,en;q=0.5", Some("de-at")),
            ("en;q=0.85, fr ; q=0.9", Some("fr")),
            ("en,fr", Some("en")),
            ("de;q=0", None),
            ("de;q=x,en;q=.1", Some("en")),
            ("", None),
        ] {
            assert_eq!(first_language(header), first, "{header}");
        }
    }
}
