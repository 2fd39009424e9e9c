// What messages to users are made of: names, counts, suggestions, and the error that carries one.

import { distance } from "fastest-levenshtein";

const INVISIBLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Escapes line breaks and other invisible characters, so that text cannot forge a line of output. */
export function oneLine(text: string): string {
  return text.replace(INVISIBLE, (found) => `\\u{${(found.codePointAt(0) ?? 0).toString(16)}}`);
}

/** A name as it stands in a message. */
export function named(name: string): string {
  return `"${oneLine(name)}"`;
}

export function counted(count: number, noun: string): string {
  return `${String(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The first few of a list, and how many more there are. */
export function someOf(items: readonly string[], most = 5, separator = ", "): string {
  const shown = items.slice(0, most).join(separator);
  return items.length > most ? `${shown} and ${String(items.length - most)} more` : shown;
}

/** The valid word that was probably meant, if one is near enough. */
export function nearestWord(word: string, valid: readonly string[]): string | undefined {
  const typed = word.slice(0, 100).toLowerCase();
  const [nearest] = valid
    .map((candidate) => ({ candidate, edits: distance(typed, candidate.toLowerCase()) }))
    .filter(({ candidate, edits }) => edits <= Math.max(2, candidate.length / 2))
    .sort((a, b) => a.edits - b.edits);
  return nearest?.candidate;
}

/** Suggests the valid word that was probably meant, or lists them all when none is near. */
export function suggestion(word: string, valid: readonly string[]): string {
  const nearest = nearestWord(word, valid);
  if (nearest !== undefined) return `Did you mean ${named(nearest)}?`;
  return `Use one of: ${valid.join(", ")}.`;
}

/** An error that the user can fix. Its message is all they need, so it is shown with no stack. */
export class UserError extends Error {
  override readonly name: string = "UserError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
