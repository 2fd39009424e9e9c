import {
  isAlias,
  isScalar,
  isSeq,
  type ParsedNode,
  type Scalar,
  type YAMLMap,
} from "../libraries/yaml";
import { isMapping } from "../util/collections";
import { named } from "../util/messages";
import { FILE_LIMITS, TOO_DEEP } from "./limits";
import { QUOTE_IT, type Refuse } from "./yaml-syntax";

/** A value, and where it and its parts stand in the text. An alias shares its anchor's. */
export interface ParsedValue {
  readonly value: unknown;
  readonly offset: number;
  readonly parts?: ReadonlyMap<PropertyKey, ParsedValue> | undefined;
  /** Its count of values and its levels of nesting, with aliases expanded. */
  readonly size: number;
  readonly depth: number;
}

const KNOWN_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|timestamp|map|seq|merge)$/;
const NULL = /^(|~|null|Null|NULL)$/;
const CHARACTERS_PER_VALUE = 50;

function isBare(node: ParsedNode | null, pattern: RegExp): node is Scalar.Parsed {
  const isPlain = isScalar(node) && node.type === "PLAIN" && !node.tag?.endsWith(":str");
  return isPlain && pattern.test(node.source);
}

function collection(
  value: unknown,
  offset: number,
  parts: Map<PropertyKey, ParsedValue>,
): ParsedValue {
  let size = 1;
  let depth = 1;
  for (const part of parts.values()) {
    size += part.size;
    depth = Math.max(depth, part.depth + 1);
  }
  return { value, offset, parts, size, depth };
}

/** Turns one file's syntax trees into values. Every scalar but null stays the text that it is. */
export class ValueReader {
  private readonly anchors = new Map<string, ParsedValue>();
  private aliasedValues = 0;

  constructor(private readonly refuse: Refuse) {}

  document(root: ParsedNode): ParsedValue {
    this.anchors.clear();
    return this.read(root);
  }

  private read(node: ParsedNode): ParsedValue {
    const [offset] = node.range;
    if (isAlias(node)) return this.follow(node.source, offset);
    if (node.tag !== undefined && !KNOWN_TAG.test(node.tag)) {
      this.refuseMark(offset, "!", "a tag, and this one is unknown");
    }
    if (node.anchor !== undefined && isBare(node, /^$/)) {
      this.refuseMark(offset, "&", "an anchor, and this one is empty");
    }

    let located: ParsedValue;
    if (isScalar(node)) {
      const { source } = node;
      const size = 1 + Math.floor(source.length / CHARACTERS_PER_VALUE);
      located = { value: isBare(node, NULL) ? null : source, offset, size, depth: 0 };
    } else if (isSeq(node)) {
      const items = node.items.map((item) => this.read(item));
      const values = items.map(({ value }) => value);
      located = collection(values, offset, new Map(items.entries()));
    } else {
      located = this.mapping(node);
    }
    if (located.depth > FILE_LIMITS.depth) this.refuse(offset, TOO_DEEP);
    if (node.anchor !== undefined) this.anchors.set(node.anchor, located);
    return located;
  }

  /** Refuses a value that was probably meant as text, but starts with one of YAML's marks. */
  private refuseMark(offset: number, mark: string, meaning: string): never {
    return this.refuse(offset, `a value that starts with "${mark}" is ${meaning}. ${QUOTE_IT}`);
  }

  private follow(anchor: string, offset: number): ParsedValue {
    const absent = "an alias, and no anchor of its name is complete above it in this document";
    const located = this.anchors.get(anchor) ?? this.refuseMark(offset, "*", absent);
    this.aliasedValues += located.size;
    if (this.aliasedValues > FILE_LIMITS.aliasedValues) {
      this.refuse(
        offset,
        `its aliases stand for more than ${FILE_LIMITS.aliasedValues / 1e6} million values. Use fewer.`,
      );
    }
    return { ...located, offset };
  }

  private mapping(node: YAMLMap.Parsed): ParsedValue {
    const own = new Map<PropertyKey, ParsedValue>();
    const merged: ParsedValue[] = [];
    for (const pair of node.items) {
      const [offset] = pair.key.range;
      const key = this.key(pair.key);
      const part = pair.value ? this.read(pair.value) : { value: null, offset, size: 1, depth: 0 };
      // `password: #x1` would otherwise be read as no password.
      const isComment = isBare(pair.value, /^$/) && /^\S/.test(pair.value.comment ?? "");
      if (isComment && /password$|^value$/i.test(key)) this.refuseMark(offset, "#", "a comment");
      if (isBare(pair.key, /^<<$/)) merged.push(part);
      else if (own.has(key))
        this.refuse(offset, `the key ${named(key.slice(0, 100))} stands twice. Keep one.`);
      else own.set(key, { ...part, offset });
    }
    // A mapping's own keys win over merged ones, and an earlier source over a later one.
    for (const source of merged.flatMap((it) =>
      Array.isArray(it.value) ? [...(it.parts?.values() ?? [])] : [it],
    )) {
      if (!isMapping(source.value)) this.refuse(source.offset, '"<<" merges only mappings.');
      for (const [key, part] of source.parts ?? []) if (!own.has(key)) own.set(key, part);
    }
    const value = Object.fromEntries([...own].map(([key, part]) => [key, part.value]));
    return collection(value, node.range[0], own);
  }

  private key(node: ParsedNode): string {
    const { value, offset } = this.read(node);
    if (isScalar(node)) return node.source;
    if (typeof value === "string") return value;
    return this.refuse(
      offset,
      `a key must be text. If this is a template's "{{ … }}", render it first. ${QUOTE_IT}`,
    );
  }
}
