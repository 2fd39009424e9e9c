import type { FileDocument } from "../provider/files/documents";
import { faultLine, FileError, type FileFault } from "../provider/files/file-error";
import { findDocuments } from "../provider/files/find-files";
import { stringify } from "../provider/libraries/yaml";
import { idOf } from "../provider/manifests/kinds";
import { ManifestFiles } from "../provider/manifests/manifest-files";
import type { ManifestOptions } from "../provider/manifests/options";
import { looksLikePgperms, pgpermsFileOf } from "../provider/pgperms/file";
import { specsOfFile } from "../provider/pgperms/specs";
import { pathText } from "../provider/spec/faults";
import { groupBy, sumOf } from "../provider/util/collections";
import { counted } from "../provider/util/messages";
import { EXIT } from "./exit-codes";
import { printJson } from "./output";

export interface ValidateOptions extends ManifestOptions {
  readonly json?: boolean;
  readonly namespace?: string;
}

/** Something that a file declares, with no secret in it. */
interface ShownSpec {
  /** What in the files it comes from. */
  readonly source: string;
  readonly server?: string;
  readonly kind: string;
  readonly spec: Readonly<Record<string, unknown>>;
}

interface Validation {
  /** How many of the documents are of the format. */
  readonly documents: number;
  readonly specs: readonly ShownSpec[];
  readonly faults: readonly FileFault[];
  readonly warnings: readonly FileFault[];
}

/** Checks the documents that are manifests, all together, and skips the others. */
function validateManifests(all: readonly FileDocument[], options: ValidateOptions): Validation {
  const files = new ManifestFiles(all, options.namespace);
  const documents = files.manifests.length;
  if (files.faults.length > 0) return { documents, specs: [], faults: files.faults, warnings: [] };
  const { translations, faults, warnings } = files.translate({
    ...options,
    servers: [],
    offline: true,
  });
  const specs = translations.flatMap(({ manifest, resources }) =>
    resources.map(({ kind, target, args }) => ({
      source: idOf(manifest),
      server: target.address,
      kind,
      spec: { ...args, ...("password" in args && { password: "[secret]" }) },
    })),
  );
  return { documents, specs, faults, warnings };
}

/** Unlike manifests, each pgperms file stands by itself. */
function validatePgperms(name: string, documents: readonly FileDocument[]): Validation {
  try {
    const file = pgpermsFileOf(documents, name);
    const specs = specsOfFile(file).map(
      ({ path, spec: { kind, readers: _readers, ...spec }, isTombstone }) => ({
        source: `${name}: ${pathText(path)}`,
        kind,
        spec: isTombstone && "name" in spec ? { name: spec.name, drop: true } : spec,
      }),
    );
    return { documents: 1, specs, faults: [], warnings: file.warnings };
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    return { documents: 1, specs: [], faults: error.faults, warnings: [] };
  }
}

export function validateFiles(files: readonly string[], options: ValidateOptions): void {
  const found = findDocuments(files);
  const pgperms = [...groupBy(found.documents, ({ file }) => file)]
    .filter(([, own]) => own.some(looksLikePgperms))
    .map(([name, own]) => validatePgperms(name, own));
  const all = [validateManifests(found.documents, options), ...pgperms];
  const documents = sumOf(all, (it) => it.documents);
  const faults = [found, ...all].flatMap((it) => it.faults);
  // Otherwise a CI job that names the wrong folder would pass.
  if (documents === 0 && faults.length === 0) {
    faults.push({ file: files.join(", "), message: "holds nothing that pgaccess reads." });
  }
  const valid = faults.length === 0;
  const specs = valid ? all.flatMap((it) => it.specs) : [];
  const warnings = all.flatMap((it) => it.warnings);

  if (!valid) process.exitCode = EXIT.error;
  if (options.json) {
    printJson({ valid, specs, faults, warnings });
    return;
  }
  if (specs.length > 0) process.stdout.write(stringify(specs, { aliasDuplicateObjects: false }));
  for (const warning of warnings) console.error(`warning: ${faultLine(warning)}`);
  for (const fault of faults) console.error(`error: ${faultLine(fault)}`);
  console.error(
    valid
      ? `Checked ${counted(documents, "document")}: no errors.`
      : `${counted(faults.length, "error")}.`,
  );
}
