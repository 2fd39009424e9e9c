import { ROLE_SUFFIXES } from "../../provider/spec/service";
import { service } from "./direct-stack";

/** Runs a dumped program's text, and gives its resources in order, for a `DirectStack`. */
export function programOf(text: string) {
  const waves = [];
  const resource = (kind) =>
    function (name, args) {
      waves.push({ [`${kind}:${name}`]: args });
      return { name: args.name ?? name };
    };
  function ServiceDatabase(label, { name = label, user = name, password, ...args }) {
    const [{ [`User:${user}`]: owner }, ...rest] = service(name, { user, ...args });
    waves.push({ [`User:${user}`]: { ...owner, password: password || undefined } }, ...rest);
    const roles = Object.fromEntries(
      Object.entries(ROLE_SUFFIXES).map(([level, suffix]) => [level, user + suffix]),
    );
    return { name, user, roles };
  }
  const kinds = ["Database", "User", "CustomRole", "Grant"].map((kind) => [kind, resource(kind)]);
  new Function("pg", text.replace(/^import .*$/m, ""))({
    ...Object.fromEntries(kinds),
    ServiceDatabase,
  });
  return waves;
}
