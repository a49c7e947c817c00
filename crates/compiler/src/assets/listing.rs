//! The files that wrangler uploads from an assets directory.

use std::io;
use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::{DirEntry, WalkDir};

use crate::OpenError;
use crate::files::Text;

const IGNORE_FILE: &str = ".assetsignore";

/// Their names, from a leading slash, sorted.
pub fn list(directory: &Path) -> Result<Vec<String>, OpenError> {
    let ignored = ignored(directory)?;
    let relative =
        |entry: &DirEntry| entry.path().strip_prefix(directory).unwrap_or(entry.path()).to_owned();
    let is_served = |entry: &DirEntry| {
        !ignored.matched(relative(entry), entry.file_type().is_dir()).is_ignore()
    };
    let mut names = Vec::new();
    for entry in
        WalkDir::new(directory).min_depth(1).follow_links(true).into_iter().filter_entry(is_served)
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => {
                names.push(
                    relative(&entry)
                        .iter()
                        .flat_map(|part| ["/".into(), part.to_string_lossy()])
                        .collect(),
                );
            }
            Ok(_) => {}
            // A link that leads nowhere, or in a circle, serves nothing.
            Err(error) if error.depth() > 0 && error.path().is_some_and(Path::is_symlink) => {}
            Err(error) => {
                let path = error.path().unwrap_or(directory).to_owned();
                return Err(OpenError::reading(&path)(error.into()));
            }
        }
    }
    names.sort_unstable();
    Ok(names)
}

fn ignored(directory: &Path) -> Result<Gitignore, OpenError> {
    let path = directory.join(IGNORE_FILE);
    let own = Text::read_if_present(&path, IGNORE_FILE)?;
    let own = own.iter().flat_map(|text| text.file.text.lines());
    let build = || {
        let mut builder = GitignoreBuilder::new(".");
        // Wrangler's matcher ignores case, and passes over a line that it cannot read.
        builder.case_insensitive(true)?;
        for line in ["/.assetsignore", "/_redirects", "/_headers"].into_iter().chain(own) {
            builder.add_line(None, line).ok();
        }
        builder.build()
    };
    build().map_err(|error| OpenError::reading(&path)(io::Error::other(error)))
}
