"use client";

export default function Comment({ id, children }) {
  return <p id={id}>{children}</p>;
}
