// Real sites, built from tests/apps/ with their own generators.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative } from "node:path";
import { root } from "./site.js";

const cache = process.env.WAYPOST_CACHE ?? join(homedir(), ".cache/waypost");

function digest(folder, paths) {
  const hash = createHash("sha256");
  for (const path of paths.sort()) hash.update(relative(folder, path)).update(readFileSync(path));
  return hash.digest("hex").slice(0, 16);
}

/**
 * The folder in which `npm run build` has been run on tests/apps/`name`. It is in the cache, and is
 * made again when the app's files change.
 */
export function builtApp(name) {
  const source = join(root, "tests/apps", name);
  const entries = readdirSync(source, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const files = entries.map((entry) => join(entry.parentPath, entry.name));
  const folder = join(cache, "apps", `${name}-${digest(source, [join(source, "package-lock.json")])}`);
  const [stamp, version] = [join(folder, ".built"), digest(source, files)];
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === version) return folder;

  const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1", ASTRO_TELEMETRY_DISABLED: "1" };
  const npm = (...args) => execFileSync("npm", args, { cwd: folder, env, encoding: "utf8" });
  const isInstalled = existsSync(stamp);
  for (const old of isInstalled ? readdirSync(folder) : []) {
    if (old !== "node_modules") rmSync(join(folder, old), { recursive: true });
  }
  cpSync(source, folder, { recursive: true });
  if (!isInstalled) npm("ci", "--ignore-scripts", "--no-audit", "--no-fund");
  writeFileSync(stamp, "installed");
  npm("run", "build");
  writeFileSync(stamp, version);
  return folder;
}
