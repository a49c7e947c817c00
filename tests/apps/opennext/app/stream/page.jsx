import { getCloudflareContext } from "@opennextjs/cloudflare";
import { Suspense } from "react";

export const dynamic = "force-dynamic";

/** The test holds back the gate's answer until it has seen the first piece. */
async function Late() {
  const response = await getCloudflareContext().env.GATE.fetch("http://gate/");
  return <p id="late">{await response.text()}</p>;
}

export default function Stream() {
  return (
    <Suspense fallback={<p id="early">First piece</p>}>
      <Late />
    </Suspense>
  );
}
