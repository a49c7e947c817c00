// The judges of infra/ and of the workflows, installed into the cache on first use.

import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { join } from "node:path";

/** The provider cannot be had from a package registry, but these bindings are generated from its schema. */
const BINDINGS = "cdktn-provider-cloudflare==16.4.0";

function install() {
  const pins = ["package-lock.json", "requirements.txt"].map((name) => readFileSync(join(import.meta.dirname, name)));
  const version = createHash("sha256")
    .update([BINDINGS, ...pins].join())
    .digest("hex")
    .slice(0, 16);
  const folder = join(process.env.WAYPOST_CACHE ?? join(homedir(), ".cache/waypost"), `infra-tools-${version}`);
  if (existsSync(join(folder, ".installed"))) return folder;

  rmSync(folder, { recursive: true, force: true });
  cpSync(import.meta.dirname, folder, { recursive: true });
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, stdio: "pipe" });
  run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund");
  run("pip3", "install", "--target=python", "--requirement=requirements.txt");
  run("pip3", "install", "--target=bindings", "--no-deps", "--no-compile", BINDINGS);
  run("sh", "-c", "tar -xzf bindings/*/_jsii/*.tgz package/.jsii package/package.json && rm -r bindings");
  writeFileSync(join(folder, ".installed"), "");
  return folder;
}

const tools = install();
const require = createRequire(join(tools, "tools.js"));

export const parseHcl = require("@cdktn/hcl2json").parse;
export const parseYaml = require("yaml").parse;
export const bindings = JSON.parse(readFileSync(join(tools, "package/.jsii"), "utf8"));
export const providerVersion = require("./package/package.json").cdktn.provider.version;

/** Runs a command of requirements.txt. */
export function pythonTool(name, args) {
  const env = { ...process.env, PYTHONPATH: join(tools, "python") };
  return spawnSync(join(tools, "python/bin", name), args, { env, encoding: "utf8" });
}

const offline = { ...process.env, CHECKPOINT_DISABLE: "1", TF_IN_AUTOMATION: "1" };
const program = ["tofu", "terraform"].find((name) => !spawnSync(name, ["version"], { env: offline }).error);

/** The `skip` option for a test that runs `terraform`. */
export const withoutTerraform = !program && "neither tofu nor terraform is on the PATH";
export const terraform = (cwd, ...args) => spawnSync(program, args, { cwd, env: offline, encoding: "utf8" });
