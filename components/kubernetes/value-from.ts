import * as pulumi from "@pulumi/pulumi";
import * as z from "zod";
import { keyRef, kubernetesName } from "../../provider/manifests/fields";
import { idOf } from "../../provider/manifests/kinds";
import { readKey, type SourceData, type SourceId } from "../../provider/manifests/references";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import { isPending } from "../../provider/resources/inputs";
import { across, strict } from "../../provider/spec/fields";
import { entryOf } from "../../provider/util/collections";
import { checkArgs, refusal } from "../check-args";
import { readSource } from "./read-source";

/** One key of a Secret or a ConfigMap. Its name and namespace also name the read in the stack. */
export interface KeySelector {
  /** The object's name. */
  name: string;
  /** A key of its `data`. */
  key: pulumi.Input<string>;
  /** Default: `"default"`. */
  namespace?: string;
}

/** A value, or where in the cluster to read it. Give one of these. */
export interface ValueSource {
  /** The value itself. Default: none. */
  value?: pulumi.Input<string>;
  /** A key of a Secret. Its value is a Pulumi secret. Default: none. */
  secretKeyRef?: KeySelector;
  /** A key of a ConfigMap. Default: none. */
  configMapKeyRef?: KeySelector;
  /** The nested form that manifests use. Default: none. */
  valueFrom?: { secretKeyRef?: KeySelector; configMapKeyRef?: KeySelector };
}

/** Which cluster to read, and after what. */
export type ValueFromOptions = Pick<
  pulumi.CustomResourceOptions,
  "provider" | "parent" | "dependsOn"
>;

const SUBJECT = "valueFrom";

const onlyOne = (keys: string): z.core.$ZodCheck<object> =>
  across((source, report) => {
    const given = Object.values(source).filter((field) => field !== undefined);
    if (given.length !== 1) report([], `needs exactly one of ${keys}.`);
  });

const selector = strict({ ...keyRef.shape, namespace: kubernetesName.optional() }).optional();
const selectors = { secretKeyRef: selector, configMapKeyRef: selector };
const schema = strict({
  value: z.string().optional(),
  ...selectors,
  valueFrom: strict(selectors).check(onlyOne("secretKeyRef and configMapKeyRef")).optional(),
}).check(onlyOne("value, secretKeyRef and configMapKeyRef"));

interface Read {
  readonly opts: ValueFromOptions;
  readonly data: pulumi.Output<SourceData>;
}

// By stack, since one process can run many programs, and then by object.
const reads = new WeakMap<object, Map<string, Read[]>>();
const NO_STACK = {};

/** Two keys of one object share a read, since a second resource of the same name is an error. */
function readOnce(source: SourceId, opts: ValueFromOptions): pulumi.Output<SourceData> {
  const stack = pulumi.runtime.getStackResource() ?? NO_STACK;
  const ofStack = entryOf(reads, stack, () => new Map());
  const earlier = entryOf(ofStack, idOf(source), () => []);
  const same = earlier.find(
    ({ opts: its }) =>
      its.provider === opts.provider &&
      its.parent === opts.parent &&
      its.dependsOn === opts.dependsOn,
  );
  if (same) return same.data;
  const resource = idOf(source) + (earlier.length > 0 ? `#${earlier.length + 1}` : "");
  const data = readSource(resource, source, opts);
  earlier.push({ opts, data });
  return data;
}

/**
 * A value from a Secret or a ConfigMap, for any host or password. One from a Secret is a secret. An
 * object or a key that is missing or empty fails the run; nothing falls back to a default.
 *
 * ```ts
 * const password = valueFrom({ secretKeyRef: { namespace: "shop", name: "db", key: "password" } });
 * new pg.User("app", { password });
 * ```
 */
export function valueFrom(source: ValueSource, opts: ValueFromOptions = {}): pulumi.Output<string> {
  checkArgs({ subject: SUBJECT, schema, plain: {} }, source);
  const { secretKeyRef, configMapKeyRef } = source.valueFrom ?? source;
  const selected = secretKeyRef ?? configMapKeyRef;
  if (!selected) return pulumi.output(source.value ?? "");

  const { name, key, namespace = "default" } = selected;
  if ([name, namespace].some(isPending)) {
    const message =
      "name and namespace name the read in the stack, so neither can be an Output. Give text, and dependsOn to wait for the object.";
    throw refusal(SUBJECT, message);
  }
  const object = { kind: secretKeyRef ? "Secret" : "ConfigMap", namespace, name } as const;
  return readOnce(object, opts).apply((data) =>
    applyOrRefuse(pulumi.output(key), { name: idOf(object), parent: opts.parent }, (resolved) => {
      const found = readKey({ ...object, key: resolved }, data);
      if (typeof found === "string") return found;
      throw new pulumi.RunError(`${SUBJECT}: ${found.problem}`);
    }),
  );
}
