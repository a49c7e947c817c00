import Link from "next/link";
import Script from "next/script";

export default function Page() {
  return (
    <>
      <Link href="/legacy/one">one</Link>
      <Script id="two">{`(window.ran ??= []).push("two");`}</Script>
    </>
  );
}
