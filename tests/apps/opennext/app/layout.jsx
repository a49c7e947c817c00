import Link from "next/link";
import Counter from "./counter";

export const metadata = { title: "App", icons: "data:," };

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body>
        <nav style={{ display: "flex", gap: 8 }}>
          <Link href="/">Home</Link>
          <Link href="/about">About</Link>
        </nav>
        <Counter />
        {children}
      </body>
    </html>
  );
}
