import { cookies } from "next/headers";

async function signIn(form) {
  "use server";
  const jar = await cookies();
  jar.set("name", form.get("name"));
  jar.set("theme", "dark");
}

export default async function Home() {
  const name = (await cookies()).get("name")?.value ?? "stranger";
  return (
    <form action={signIn}>
      <h1>Hello, {name}</h1>
      <input name="name" />
      <button type="submit">Sign in</button>
    </form>
  );
}
