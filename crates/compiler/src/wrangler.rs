//! What the site's wrangler config says about its assets and environments.

use std::path::Path;
use std::sync::Arc;

use waypost_core::Environment;
use waypost_core::assets::HtmlHandling;

use crate::config::Located;
use crate::diagnostic::quoted;
use crate::document::{Node, Reader, json, toml};
use crate::files::Text;
use crate::{Code, Diagnostic, OpenError, SourceFile};

/// In the order that wrangler prefers them.
pub const FILE_NAMES: [&str; 3] = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NotFoundHandling {
    #[default]
    None,
    Page,
    Application,
}

#[derive(Debug, Default)]
pub struct Wrangler {
    pub file: Option<Arc<SourceFile>>,
    /// The assets directory, from the site's folder.
    pub directory: Option<Located<String>>,
    pub html_handling: HtmlHandling,
    pub not_found_handling: NotFoundHandling,
    pub problems: Vec<Diagnostic>,
}

impl Wrangler {
    pub fn read(root: &Path) -> Result<Self, OpenError> {
        for name in FILE_NAMES {
            if let Some(text) = Text::read_if_present(&root.join(name), name)? {
                return Ok(Self::parse(text));
            }
        }
        Ok(Self::default())
    }

    pub fn parse(text: Text) -> Self {
        let mut wrangler = Self { file: Some(Arc::clone(&text.file)), ..Self::default() };
        let mut problems: Vec<_> = text.problem.iter().cloned().collect();
        match parse_document(&text.file) {
            Ok(document) => {
                wrangler.take(&mut Reader { file: &text.file, problems: &mut problems }, &document)
            }
            Err(problem) => problems.push(*problem),
        }
        Self { problems, ..wrangler }
    }

    /// The config as a tree, if there is one that parses.
    pub fn document(&self) -> Option<Node<'_>> {
        parse_document(self.file.as_ref()?).ok()
    }

    fn take(&mut self, reader: &mut Reader, document: &Node) {
        let production =
            document.get("env").and_then(|environments| environments.get("production"));
        if let Some(node) = production.and_then(environment_variable)
            && node.as_str().is_none_or(|value| {
                Environment::from_variable(Some(value)) != Environment::Production
            })
        {
            let message = format!(
                "`ENVIRONMENT` is {} in production, which would hide the site from search engines",
                quoted(reader.written(node))
            );
            reader.error(Code::Wrangler, &node.span, message, "set it to \"production\"");
        }

        let Some(assets) = document.get("assets").or(production.and_then(|own| own.get("assets")))
        else {
            return;
        };
        self.directory = assets.get("directory").and_then(|node| {
            Some(Located { value: reader.text(node)?.to_owned(), at: reader.at(node) })
        });
        let html = [
            ("auto-trailing-slash", HtmlHandling::AutoTrailingSlash),
            ("force-trailing-slash", HtmlHandling::ForceTrailingSlash),
            ("drop-trailing-slash", HtmlHandling::DropTrailingSlash),
            ("none", HtmlHandling::None),
        ];
        self.html_handling = assets
            .get("html_handling")
            .and_then(|node| reader.choice(node, &html))
            .unwrap_or_default();
        let not_found = [
            ("404-page", NotFoundHandling::Page),
            ("single-page-application", NotFoundHandling::Application),
            ("none", NotFoundHandling::None),
        ];
        self.not_found_handling = assets
            .get("not_found_handling")
            .and_then(|node| reader.choice(node, &not_found))
            .unwrap_or_default();
    }
}

/// `ENVIRONMENT`, in the top level or in one environment.
pub fn environment_variable<'n, 'a>(environment: &'n Node<'a>) -> Option<&'n Node<'a>> {
    environment.get("vars")?.get("ENVIRONMENT")
}

fn parse_document(file: &Arc<SourceFile>) -> Result<Node<'_>, Box<Diagnostic>> {
    if file.name.ends_with(".toml") { toml::parse(file) } else { json::parse(file) }
}
