//! The facts about a request that a decision can depend on.

use crate::url::Url;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub url: &'a Url,
    pub method: Method,
    pub environment: Environment,
    pub visitor: &'a dyn Visitor,
}

impl<'a> Request<'a> {
    /// A GET in production.
    pub fn get(url: &'a Url, visitor: &'a dyn Visitor) -> Self {
        Self { url, method: Method::Get, environment: Environment::Production, visitor }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Get,
    Head,
    Post,
    Other,
}

impl Method {
    pub fn from_name(name: &str) -> Self {
        match name {
            "GET" => Self::Get,
            "HEAD" => Self::Head,
            "POST" => Self::Post,
            _ => Self::Other,
        }
    }

    pub fn only_reads(self) -> bool {
        matches!(self, Self::Get | Self::Head)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Environment {
    Production,
    Other,
}

impl Environment {
    /// Reads the variable `ENVIRONMENT`, generously: a slip would take a live site out of search.
    pub fn from_variable(value: Option<&str>) -> Self {
        let value = value.unwrap_or_default().trim_ascii();
        let production =
            ["", "production", "prod"].iter().any(|name| value.eq_ignore_ascii_case(name));
        if production { Self::Production } else { Self::Other }
    }
}

/// Facts that cost something to fetch. Only a matching rule with `when` or dates asks for them.
pub trait Visitor {
    /// `name` is in lower case.
    fn header(&self, name: &str) -> Option<String>;
    fn country(&self) -> Option<String>;
    /// Seconds since 1970.
    fn now(&self) -> i64;
}

/// A visitor described in advance.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Profile {
    pub headers: Vec<(String, String)>,
    pub country: Option<String>,
    pub now: i64,
}

impl Visitor for Profile {
    fn header(&self, name: &str) -> Option<String> {
        let sent = self.headers.iter().filter(|(own, _)| own.eq_ignore_ascii_case(name));
        let values: Vec<&str> = sent.map(|(_, value)| value.as_str()).collect();
        (!values.is_empty()).then(|| values.join(if name == "cookie" { "; " } else { ", " }))
    }

    fn country(&self) -> Option<String> {
        self.country.clone()
    }

    fn now(&self) -> i64 {
        self.now
    }
}
