#!/usr/bin/env node
// Runs this platform's binary. The binary packages travel inside this one, so nothing is fetched.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const platform = `${process.platform}-${process.arch}`;
const name = process.platform === "win32" ? "waypost.exe" : "waypost";
const binary = fileURLToPath(new URL(`platforms/waypost-${platform}/${name}`, import.meta.url));

/** @type {(fault: string) => never} */
function fail(fault) {
  console.error(`error: ${fault}\nhelp: install a tarball that has ${platform}, or install from git with Rust on the`);
  console.error("PATH and npm's scripts allowed; see docs/install.md");
  process.exit(2);
}

if (!existsSync(binary)) fail(`this copy of waypost has no binary for ${platform}`);
const { error, signal, status } = spawnSync(binary, process.argv.slice(2), { stdio: "inherit" });
if (error) fail(`this system cannot run ${binary}: ${error.message}`);
if (signal) process.kill(process.pid, signal);
process.exit(status ?? 1);
