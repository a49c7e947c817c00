export default function Classic() {
  return <h1>Pages Router</h1>;
}
