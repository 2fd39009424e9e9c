import { counted, messageOf, oneLine, UserError } from "../util/messages";

/** A place in a file. Lines and columns count from 1. */
export interface FilePosition {
  readonly file: string;
  readonly line?: number | undefined;
  readonly column?: number | undefined;
}

/** One thing wrong with a file. It never repeats text that may be a password. */
export interface FileFault extends FilePosition {
  /** The path of the field, such as `spec.read[0].host`. */
  readonly field?: string | undefined;
  readonly message: string;
}

const MOST_FAULTS_SHOWN = 25;

/** `file:line:column: field: message`, which editors and CI logs turn into a link. */
export function faultLine({ file, line, column, field, message }: FileFault): string {
  const place = [oneLine(file), line, column].filter((part) => part !== undefined).join(":");
  return [place, ...(field ? [field] : []), message].join(": ");
}

export class FileError extends UserError {
  constructor(readonly faults: readonly FileFault[]) {
    const hidden = faults.length - MOST_FAULTS_SHOWN;
    const rest = hidden > 0 ? [`and ${counted(hidden, "more error")}`] : [];
    super([...faults.slice(0, MOST_FAULTS_SHOWN).map(faultLine), ...rest].join("\n"));
  }
}

export function fileError(place: FilePosition, message: string): FileError {
  return new FileError([{ ...place, message }]);
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "does not exist.",
  EACCES: "cannot be read: permission denied.",
  EISDIR: "is a folder. Name a file.",
};

/** Puts the system's error for a file that cannot be read in plain words. */
export function unreadableFile(file: string, error: unknown): FileError {
  const { code = "" } = error as NodeJS.ErrnoException;
  return fileError({ file }, CAUSES[code] ?? `cannot be read: ${messageOf(error)}`);
}
