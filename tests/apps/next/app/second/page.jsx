import Script from "next/script";

// Long texts travel apart from the element that holds them.
const long = `/* ${"é".repeat(1500)} */ window.ran.push("long");`;

export default function Second() {
  return (
    <>
      <h1>Second</h1>
      <style>{"h1 { color: rgb(1, 2, 3); }"}</style>
      <Script id="second">{`
        window.ran.push('sec' + "ond" + (1 < 2 ? "" : "</b>\\n"));
      `}</Script>
      {/* biome-ignore lint/security/noDangerouslySetInnerHtml: this form of a script is what is tested */}
      <Script id="long" strategy="lazyOnload" dangerouslySetInnerHTML={{ __html: long }} />
    </>
  );
}
