//! The statuses that a rule may have.

use serde::{Deserialize, Serialize};

use crate::Method;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Status {
    MovedPermanently,
    Found,
    SeeOther,
    TemporaryRedirect,
    PermanentRedirect,
    NotFound,
    Gone,
    Unavailable,
    /// Serves the destination under the visitor's URL.
    Rewrite,
}

impl Status {
    /// In the order of declaration, so `ALL[status as usize] == status`.
    pub const ALL: [Self; 9] = [
        Self::MovedPermanently,
        Self::Found,
        Self::SeeOther,
        Self::TemporaryRedirect,
        Self::PermanentRedirect,
        Self::NotFound,
        Self::Gone,
        Self::Unavailable,
        Self::Rewrite,
    ];

    pub fn from_code(code: u16) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.code() == code)
    }

    pub fn code(self) -> u16 {
        match self {
            Self::MovedPermanently => 301,
            Self::Found => 302,
            Self::SeeOther => 303,
            Self::TemporaryRedirect => 307,
            Self::PermanentRedirect => 308,
            Self::NotFound => 404,
            Self::Gone => 410,
            Self::Unavailable => 451,
            Self::Rewrite => 200,
        }
    }

    /// 301 and 302 let a client turn a POST into a GET, so other methods get their strict twins.
    pub fn for_method(self, method: Method) -> Self {
        match (self, method.only_reads()) {
            (Self::MovedPermanently, false) => Self::PermanentRedirect,
            (Self::Found, false) => Self::TemporaryRedirect,
            _ => self,
        }
    }

    pub fn is_permanent(self) -> bool {
        matches!(self, Self::MovedPermanently | Self::PermanentRedirect)
    }

    pub fn is_temporary(self) -> bool {
        matches!(self, Self::Found | Self::SeeOther | Self::TemporaryRedirect)
    }

    pub fn is_gone(self) -> bool {
        matches!(self, Self::NotFound | Self::Gone | Self::Unavailable)
    }
}
