import { named, UserError } from "../provider/util/messages";

/** Either part may be `*`. */
export interface Allowance {
  readonly namespace: string;
  readonly name: string;
}

export function parseAllowance(flag: string, text: string): Allowance {
  const [, namespace, name] = /^(\*|[a-z\d-]+)\/(.+)$/.exec(text) ?? [];
  if (namespace !== undefined && name !== undefined) return { namespace, name };
  throw new UserError(`${flag}: ${named(text)} must be NAMESPACE/NAME. Either may be *.`);
}

/** The names that a namespace is allowed. They may include `*`. */
export function allowedTo(list: readonly Allowance[], namespace: string): string[] {
  return list.filter((it) => [namespace, "*"].includes(it.namespace)).map(({ name }) => name);
}

export function isAllowed(list: readonly Allowance[], namespace: string, name: string): boolean {
  return allowedTo(list, namespace).some((it) => it === name || it === "*");
}
