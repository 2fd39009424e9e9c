import * as z from "zod";
import { locate, type FileDocument } from "../files/documents";
import { faultLine, type FileFault } from "../files/file-error";
import { parse, type Parsed } from "../spec/faults";
import { isMapping } from "../util/collections";
import { idOf, type Manifest } from "./kinds";
import { metadataSchema, parseManifest, withoutNulls } from "./parse-manifest";
import { referencesOf, sourceData, type SourceData, type SourceId } from "./references";
import { translate, type Translated } from "./translate";
import type { TranslationOptions } from "./translation";

const plain = z.record(z.string(), z.string()).optional();
const encoded = z
  .record(
    z.string(),
    z
      .string()
      .refine(
        (text) => z.base64().safeParse(text.replaceAll("\n", "")).success,
        "is not base64. Plain text goes into a Secret's stringData.",
      ),
  )
  .optional();

// What sops leaves is no password, and would lock the application out.
const sops = z
  .unknown()
  .refine(
    () => false,
    "means that its values are encrypted. Decrypt the file, or leave it out to read the cluster's.",
  )
  .optional();

const SOURCE_SCHEMAS = {
  Secret: z.looseObject({ data: encoded, stringData: plain, sops }),
  ConfigMap: z.looseObject({ data: plain, binaryData: encoded, sops }),
};

function sourceIdOf(object: unknown, defaultNamespace: string): SourceId | undefined {
  if (!isMapping(object) || object.apiVersion !== "v1") return undefined;
  const { kind } = object;
  if (kind !== "Secret" && kind !== "ConfigMap") return undefined;
  const metadata = parse(metadataSchema, withoutNulls(object.metadata)).value;
  return (
    metadata && { kind, name: metadata.name, namespace: metadata.namespace ?? defaultNamespace }
  );
}

export interface FilesTranslated extends Translated {
  readonly faults: readonly FileFault[];
  readonly warnings: readonly FileFault[];
}

/** The custom resources among some documents, and the Secrets and ConfigMaps that they read. */
export class ManifestFiles {
  readonly manifests: Manifest[] = [];
  /** What is wrong with single documents. Translate only when there is nothing. */
  readonly faults: FileFault[] = [];
  /** What the manifests read and the documents lack, each once. */
  readonly absentSources: readonly SourceId[];
  private readonly documents = new Map<string, FileDocument>();
  private readonly sources = new Map<string, SourceData>();

  constructor(documents: readonly FileDocument[], namespace = "default") {
    for (const document of documents) {
      const manifest = this.accept(document, parseManifest(document.value, namespace));
      if (manifest && this.isFirst(idOf(manifest), document)) this.manifests.push(manifest);
    }
    const read = new Map(this.manifests.flatMap(referencesOf).map((it) => [idOf(it), it]));
    for (const document of documents) {
      const source = sourceIdOf(document.value, namespace);
      if (!source || !read.has(idOf(source)) || !this.isFirst(idOf(source), document)) continue;
      const object = this.accept(
        document,
        parse<object>(SOURCE_SCHEMAS[source.kind], withoutNulls(document.value)),
      );
      if (object) this.sources.set(idOf(source), sourceData(source.kind, object));
    }
    this.absentSources = [...read].flatMap(([id, source]) =>
      this.documents.has(id) ? [] : [source],
    );
  }

  /** `fetched` holds those of `absentSources` that exist elsewhere, by `idOf`. */
  translate(
    options: TranslationOptions,
    fetched: ReadonlyMap<string, SourceData> = new Map(),
  ): FilesTranslated {
    const translated = translate({
      manifests: this.manifests,
      sources: (source) => this.sources.get(idOf(source)) ?? fetched.get(idOf(source)),
      options,
    });
    const located = (list: "faults" | "warnings"): FileFault[] =>
      translated.translations.flatMap((translation) => {
        const document = this.documents.get(idOf(translation.manifest));
        return document ? translation[list].map((fault) => locate(document, fault)) : [];
      });
    return { ...translated, faults: located("faults"), warnings: located("warnings") };
  }

  private accept<Value>(
    document: FileDocument,
    parsed: Parsed<Value> | undefined,
  ): Value | undefined {
    for (const fault of parsed?.faults ?? []) this.faults.push(locate(document, fault));
    return parsed?.value;
  }

  private isFirst(id: string, document: FileDocument): boolean {
    const path = ["metadata", "name"];
    const first = this.documents.get(id);
    if (first) {
      const other = faultLine({ ...first.placeOf(path), message: "keep one." });
      this.faults.push(locate(document, { path, message: `${id} also stands at ${other}` }));
    } else {
      this.documents.set(id, document);
    }
    return !first;
  }
}
