"use client";

import Script from "next/script";

export default function Third() {
  return (
    <>
      <h1>Third</h1>
      <Script id="third" onReady={() => window.ran.push("ready")}>{`
        window.ran.push("third"); // 'é'
      `}</Script>
    </>
  );
}
