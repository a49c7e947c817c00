export default {
  redirects: () => [{ source: "/moved", destination: "/about", permanent: true }],
};
