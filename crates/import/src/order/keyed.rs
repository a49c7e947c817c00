//! In a table each exact source counts once.

use std::collections::HashMap;

use super::{Extent, Slot};
use crate::entry::{dropped, refused};

pub(super) fn settle(slots: &mut [Slot]) {
    let mut first_of = HashMap::new();
    for Slot { line, candidate, omission, .. } in slots {
        let (Extent::Exact(_), rule) = (&candidate.extent, &candidate.rule) else { continue };
        let source = &rule.source;
        let (first, first_line) =
            *first_of.entry((&source.host, &source.path, &source.query)).or_insert((rule, *line));
        if !std::ptr::eq(first, rule) {
            *omission = Some(match first.answers_like(rule) {
                true => dropped(format!("it repeats line {first_line}")),
                false => refused(format!(
                    "line {first_line} has another answer for this source, and was kept"
                )),
            });
        }
    }
}
