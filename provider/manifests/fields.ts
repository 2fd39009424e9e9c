import * as z from "zod";
import { parse } from "../spec/faults";
import { across, filledText, listOf, strict, text, timestamp } from "../spec/fields";
import { privilegesOf } from "../spec/object-kinds";
import { named, suggestion } from "../util/messages";

// CRDs are generated from these schemas, with z.toJSONSchema. So none of them has a transform, a
// default or a union, which that or the API server cannot express.

/** The name of a Kubernetes object or namespace. It is part of a claim's source. */
export const kubernetesName = filledText
  .max(253, "is longer than 253 characters. Shorten it.")
  .regex(/^[^\s/:]*$/, 'cannot hold a space, "/" or ":".');

export const keyRef = strict({ name: kubernetesName, key: filledText });
export type KeyRef = z.output<typeof keyRef>;

const valueSource = strict({
  secretKeyRef: keyRef.optional(),
  configMapKeyRef: keyRef.optional(),
}).check(
  across(({ secretKeyRef, configMapKeyRef }, report) => {
    if ((secretKeyRef === undefined) === (configMapKeyRef === undefined)) {
      report([], "needs either secretKeyRef or configMapKeyRef, and not both.");
    }
  }),
);

/** A value, or where to read it. Go writes one that is not set as `{}`. */
export const variable = strict({ value: text.optional(), valueFrom: valueSource.optional() }).check(
  across(({ value, valueFrom }, report) => {
    if (value && valueFrom !== undefined)
      report(["valueFrom"], "cannot stand beside value. Keep one.");
  }),
);
export type Var = z.output<typeof variable>;

export function isSet(value: unknown): value is Var {
  const { value: given, valueFrom } = (value ?? {}) as Var;
  return typeof value === "string" || Boolean(given) || valueFrom !== undefined;
}

export const filledVariable = variable.refine(isSet, "is empty. Give value or valueFrom.");

export const time = z.string().superRefine((value, context) => {
  for (const { message } of parse(timestamp, value).faults ?? []) {
    context.addIssue({ code: "custom", message });
  }
});

/** Those that every supported version has. */
export const TABLE_PRIVILEGES = privilegesOf("table", 14);

export function privilegeWord(word: string): string {
  return word.trim().replace(/\s+/g, " ").toUpperCase();
}

/** One or more of these privileges, in any case. */
export function privilegeList(valid: readonly string[]): z.ZodType<string[]> {
  const privilege = z.string().refine((word) => valid.includes(privilegeWord(word)), {
    error: ({ input }) =>
      `${named(String(input).slice(0, 100))} is not a privilege here. ${suggestion(String(input), valid)}`,
  });
  return listOf(privilege).min(1, "is empty. Name a privilege.");
}

/** A list that holds `"*"` is all. */
export function namesOrAll(names: readonly string[]): "*" | readonly string[] {
  return names.includes("*") ? "*" : names;
}
