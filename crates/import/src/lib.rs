//! Converts other tools' redirects and headers, keeping their meaning.
