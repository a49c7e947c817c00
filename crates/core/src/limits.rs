//! The sizes that waypost promises to handle. Past one, it refuses and names it.

const MIB: usize = 1024 * 1024;

pub const RULES: usize = 2_000_000;
pub const PATTERNS: usize = 20_000;
pub const REGEXES: usize = 1_000;
/// Captures in one rule.
pub const CAPTURES: usize = 25;
/// Rules that one request may follow before it answers 508.
pub const HOPS: usize = 20;
pub const JSON_DEPTH: usize = 32;

pub const TABLE_BYTES: usize = 60 * MIB;
pub const INPUT_BYTES: usize = 256 * MIB;
pub const URL_BYTES: usize = 16 * 1024;
/// The body of one CSP report.
pub const REPORT_BYTES: usize = 64 * 1024;
