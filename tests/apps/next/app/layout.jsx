import localFont from "next/font/local";
import Link from "next/link";
import Script from "next/script";
import Counter from "./counter";

const inter = localFont({ src: "../node_modules/@fontsource/inter/files/inter-latin-400-normal.woff2" });

export default function Layout({ children }) {
  return (
    <html lang="en" className={inter.className}>
      <body>
        <Script id="early" strategy="beforeInteractive">{`window.ran = ["early"];`}</Script>
        <Link href="/second">second</Link> <Link href="/third">third</Link>
        <Counter />
        {children}
      </body>
    </html>
  );
}
