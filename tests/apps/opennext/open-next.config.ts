import { defineCloudflareConfig } from "@opennextjs/cloudflare";
import incrementalCache from "@opennextjs/cloudflare/overrides/incremental-cache/static-assets-incremental-cache";

// The cache is read from the assets, so the test decides whether it is populated.
export default { ...defineCloudflareConfig({ incrementalCache }), buildCommand: "npm run next" };
