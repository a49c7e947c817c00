// The floor of a pass-through: no rule, and no header.

export default { fetch: (request, env) => env.ASSETS.fetch(request) };
