import type { WhoCanTarget } from "../../provider/inspect/subject";
import { QUOTED_NAME, unquote } from "../../provider/plan/sql/quote";
import { named, UserError } from "../../provider/util/messages";

const NAME = `(${QUOTED_NAME.source}|[^."][^.]*)`;
// A routine's signature may hold dots and quotes of its own.
const TARGET = new RegExp(`^${NAME}(?:\\.${NAME}(?:\\.(?:(${QUOTED_NAME.source})|(.+)))?)?$`, "s");

/** `DATABASE[.SCHEMA[.OBJECT]]`. Names keep their case. */
export function parseDottedName(text: string): WhoCanTarget {
  const [, database, schema, quoted, plain] = TARGET.exec(text) ?? [];
  if (database === undefined) {
    throw new UserError(
      `${named(text)} is not DATABASE[.SCHEMA[.OBJECT]]. Put a name with a dot in double quotes.`,
    );
  }
  return {
    database: unquote(database),
    schema: schema && unquote(schema),
    object: quoted === undefined ? plain : unquote(quoted),
  };
}
