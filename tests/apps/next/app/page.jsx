import Script from "next/script";
import Comment from "./comment";

export default function Home() {
  return (
    <>
      <h1 style={{ color: "teal" }}>Home</h1>
      <Script id="home">{`window.ran.push("home");`}</Script>
      <Comment id="comment">{`window.ran.push("a visitor's comment");`}</Comment>
    </>
  );
}
