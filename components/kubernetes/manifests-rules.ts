import * as z from "zod";
import { parseAddress } from "../../provider/manifests/address";
import { kubernetesName } from "../../provider/manifests/fields";
import { manifestOptionFields } from "../../provider/manifests/options";
import { filledText, listOf, strict } from "../../provider/spec/fields";
import { named } from "../../provider/util/messages";
import type { ArgRules } from "../check-args";

const host = z
  .string()
  .refine((key) => parseAddress(key) !== undefined, 'is not a host. Write "name" or "name:port".');

const plainFields = {
  files: z.preprocess(
    (value) => (typeof value === "string" ? [value] : value),
    listOf(filledText).min(1, "is empty. Name a file, a folder or a glob."),
  ),
  namespace: kubernetesName.optional(),
  ...manifestOptionFields,
};

// An undefined server would turn into the default one.
const server = z
  .unknown()
  .refine((value) => value !== undefined, "is undefined. Give a server or its name.");

export function manifestsRules(name: string, areServersPending: boolean): ArgRules {
  const plain = [...Object.keys(plainFields), ...(areServersPending ? ["servers"] : [])];
  return {
    subject: `Manifests ${named(name)}`,
    schema: strict({ ...plainFields, servers: z.record(host, server).optional() }),
    plain: Object.fromEntries(plain.map((key) => [key, "Give a plain value."])),
  };
}
