import Link from "next/link";
import Script from "next/script";

export default function Page() {
  return (
    <>
      <Link href="/legacy/two">two</Link>
      <Script id="one">{`(window.ran ??= []).push("one");`}</Script>
    </>
  );
}
