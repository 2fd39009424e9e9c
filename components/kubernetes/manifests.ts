import * as pulumi from "@pulumi/pulumi";
import { faultLine, FileError, type FileFault } from "../../provider/files/file-error";
import { findDocuments } from "../../provider/files/find-files";
import { describeObject, idOf } from "../../provider/manifests/kinds";
import { ManifestFiles } from "../../provider/manifests/manifest-files";
import type { SourceData, SourceId } from "../../provider/manifests/references";
import type { TranslatedResource } from "../../provider/manifests/translation";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import { CustomRole } from "../../provider/resources/custom-role";
import { Database } from "../../provider/resources/database";
import { isPending } from "../../provider/resources/inputs";
import { User } from "../../provider/resources/user";
import { UserError } from "../../provider/util/messages";
import { checkArgs } from "../check-args";
import { defaultServerOf, stackServers, type StackServer } from "./manifest-servers";
import type { ManifestsArgs } from "./manifests-args";
import { manifestsRules } from "./manifests-rules";
import { readSource } from "./read-source";
import { settled } from "./settled";

const CLASSES = { Database, User, CustomRole };

/** Pulumi prints a `RunError` without its stack. */
function explained<Value>(subject: string, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw error instanceof UserError ? new pulumi.RunError(`${subject}:\n${error.message}`) : error;
  }
}

function refuse(faults: readonly FileFault[]): void {
  if (faults.length > 0) throw new FileError(faults);
}

function readFiles({ files, namespace }: ManifestsArgs): ManifestFiles {
  const { documents, faults } = findDocuments([files].flat());
  const read = new ManifestFiles(documents, namespace);
  refuse([...faults, ...read.faults]);
  // A failed export leaves empty files, and going on would delete every role.
  if (read.manifests.length === 0) {
    throw new UserError(
      "files: they hold no manifest. To delete all that they declared, remove the component.",
    );
  }
  return read;
}

/**
 * The custom resources of lunarway's postgresql-controller and of PostgRegent, read from files, as
 * databases, users and roles. A fault in any file stops the run before any of them is made.
 *
 * ```ts
 * new Manifests("access", { files: "manifests/", userRoles: [], allDatabasesEnabledRead: true });
 * ```
 */
export class Manifests extends pulumi.ComponentResource {
  /** Its children. Pass this to `dependsOn`: those that wait for the cluster are registered late. */
  readonly resources: pulumi.Output<pulumi.Resource[]>;

  constructor(name: string, args: ManifestsArgs, opts?: pulumi.ComponentResourceOptions) {
    // A JavaScript caller may leave the args out, and should hear that `files` is missing.
    const given: Partial<ManifestsArgs> = { ...args };
    const rules = manifestsRules(name, isPending(given.servers));
    checkArgs(rules, given);
    const { files, servers } = explained(rules.subject, () => ({
      files: readFiles(args),
      servers: stackServers(args.servers),
    }));
    // The args would put passwords into the component's own state.
    super("pgaccess:kubernetes:Manifests", name, {}, opts);

    const create = (fetched: ReadonlyMap<string, SourceData>): pulumi.Resource[] =>
      explained(rules.subject, () => {
        const options = { ...args, servers, defaultServer: defaultServerOf(servers) };
        const { resources, faults, warnings } = files.translate(options, fetched);
        refuse(faults);
        if (warnings.length > 0) void pulumi.log.warn(warnings.map(faultLine).join("\n"), this);
        return this.register(name, resources, servers);
      });

    const reads = files.absentSources.map((source) => {
      const id = idOf(source);
      const data = readSource(`${name}/${id}`, source, { parent: this });
      void this.warnIfUnknown(source, data);
      return data.apply((values) => ({ id, entries: [...values] }));
    });
    this.resources =
      reads.length === 0
        ? pulumi.output(create(new Map()))
        : pulumi.unsecret(
            applyOrRefuse(pulumi.all(reads), { name, parent: this }, (all) =>
              create(new Map(all.map(({ id, entries }) => [id, new Map(entries)]))),
            ),
          );
    this.registerOutputs({});
  }

  private async warnIfUnknown(source: SourceId, data: pulumi.Output<SourceData>): Promise<void> {
    if ((await settled(data.apply(() => "known"))) !== pulumi.runtime.unknownValue) return;
    await pulumi.log.warn(
      `${describeObject(source)} has no data, or its cluster cannot be read yet. So this preview ` +
        "lacks the manifests' resources, and lists those that exist as deleted. `up` reads it again.",
      this,
    );
  }

  private register(
    name: string,
    resources: readonly TranslatedResource[],
    servers: readonly StackServer[],
  ): pulumi.Resource[] {
    const made = new Map<string, pulumi.Resource>();
    for (const { key, kind, target, args, dependsOn } of resources) {
      const server = target.server ?? servers.find(({ id }) => id === target.id)?.arg;
      const opts = { parent: this, dependsOn: dependsOn.flatMap((other) => made.get(other) ?? []) };
      // An IPv6 address may hold "::", which parts the fields of a URN.
      const child = `${name}/${key.replaceAll("::", ":_:")}`;
      made.set(key, new CLASSES[kind](child, { ...args, server } as object, opts));
    }
    return [...made.values()];
  }
}
