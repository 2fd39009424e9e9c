const { setTimeout: sleep } = require("node:timers/promises");
const { send } = require("./request");

const DISCOVERY_TRIES = 100;

/** Reads and writes objects of any kind, as the holder of a token. */
function createClient(login) {
  const known = new Map();

  async function request(method, route, body) {
    const { status, body: answer } = await send(login, method, route, body);
    if (status < 300) return answer;
    const message = `${method} ${route}: ${status} ${answer.message ?? answer}`;
    throw Object.assign(new Error(message), { status });
  }

  async function routeOf({ apiVersion, kind, metadata: { name, namespace = "default" } }) {
    const base = `${apiVersion.includes("/") ? "/apis" : "/api"}/${apiVersion}`;
    const key = `${apiVersion}/${kind}`;
    // A new CRD is served a moment after it is stored.
    for (let tries = 1; !known.has(key); tries++) {
      const { resources = [] } = (await send(login, "GET", base)).body;
      const found = resources.find((it) => it.kind === kind && !it.name.includes("/"));
      if (found) known.set(key, found);
      else if (tries === DISCOVERY_TRIES) throw new Error(`The API server serves no ${key}.`);
      else await sleep(100);
    }
    const { namespaced, name: plural } = known.get(key);
    const scope = namespaced ? `/namespaces/${namespace}` : "";
    return `${base}${scope}/${plural}/${encodeURIComponent(name)}`;
  }

  const unlessAbsent = (error) => (error.status === 404 ? undefined : Promise.reject(error));
  const APPLY = "?fieldManager=tests&force=true&fieldValidation=Strict";

  return {
    request,
    apply: async (object) => request("APPLY", (await routeOf(object)) + APPLY, object),
    patch: async (object, patch) => request("PATCH", await routeOf(object), patch),
    get: async (object) => request("GET", await routeOf(object)).catch(unlessAbsent),
    remove: async (object) => request("DELETE", await routeOf(object)).catch(unlessAbsent),
  };
}

module.exports = { createClient };
