"use client";

import { useEffect, useState } from "react";

/** Has a button only once the page has hydrated. */
export default function Counter() {
  const [count, setCount] = useState(null);
  useEffect(() => setCount(0), []);
  if (count === null) return null;
  return (
    <button type="button" id="counter" onClick={() => setCount(count + 1)}>
      Clicks: {count}
    </button>
  );
}
