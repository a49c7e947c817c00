//! The modules and the pipeline. They are the very files that this repository's own site uses.

use std::fs;
use std::path::Path;

use waypost_compiler::OpenError;

use crate::Survey;
use crate::plan::{Plan, relative};

macro_rules! from_checkout {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("../../../", $name))),)*] };
}

const MODULES: &[(&str, &str)] = from_checkout![
    "infra/.gitignore",
    "infra/backend.hcl",
    "infra/run.sh",
    "infra/site/main.tf",
    "infra/10_dns/main.tf",
    "infra/10_dns/records.auto.tfvars",
    "infra/10_dns/setup.tf",
    "infra/10_dns/variables.tf",
    "infra/15_zone_settings/main.tf",
    "infra/15_zone_settings/setup.tf",
    "infra/15_zone_settings/variables.tf",
    "infra/20_routing/main.tf",
    "infra/20_routing/setup.tf",
];

const PIPELINE: &str = include_str!("../../../.github/workflows/waypost.yml");

pub(crate) fn add(survey: &Survey, plan: &mut Plan) -> Result<(), OpenError> {
    let root = &survey.root;
    // A checkout on Windows may have changed the endings, and `sh` takes only these.
    let unix = |text: &str| text.replace("\r\n", "\n");
    for (name, text) in MODULES {
        plan.offer(root, name, &unix(text))?;
    }
    // GitHub looks for workflows only at the top of a repository.
    let top = root.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(root);
    let name = relative(&top.join(".github/workflows/waypost.yml"), root);
    plan.offer(root, &name, &adapted(&unix(PIPELINE), survey, top))?;

    for tool in ["waypost", "wrangler"] {
        if !survey.package.depends_on(tool) && survey.installed(tool).is_none() {
            plan.notes.push(format!("The pipeline runs {tool} from package.json; add it there."));
        }
    }
    Ok(())
}

fn adapted(pipeline: &str, survey: &Survey, top: &Path) -> String {
    let folder = serde_json::Value::from(relative(&survey.root, top));
    let mut pipeline = pipeline
        .replace("working-directory: \".\"", &format!("working-directory: {folder}"))
        .replace("npm ci", survey.package.install_in_ci);
    if let Some(branch) = main_branch(top) {
        let quoted = format!("'refs/heads/{}'", branch.replace('\'', "''"));
        pipeline = pipeline.replace("'refs/heads/main'", &quoted);
    }
    if let Some(build) = survey.build_in_ci() {
        pipeline = pipeline.replace("npm run build --if-present", &build);
    }
    // What `npm init` writes for a test does nothing but fail.
    if survey.package.script("test").is_some_and(|script| script.contains("no test specified")) {
        pipeline = pipeline.replace("      - run: npm test --if-present\n", "");
    }
    pipeline
}

/// The remote's default branch, which a clone knows.
fn main_branch(top: &Path) -> Option<String> {
    let head = fs::read_to_string(top.join(".git/refs/remotes/origin/HEAD")).ok()?;
    Some(head.trim().strip_prefix("ref: refs/remotes/origin/")?.to_owned())
}
