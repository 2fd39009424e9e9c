import { oneLine } from "../util/messages";

/** Words in which neither Markdown nor GitHub finds markup, a mention, a link or an emoji. */
const PLAIN = /^(?!.*www\.)(?:[\p{L}\p{N} ,.;'()?-]|:(?= |$)|(?<=\d):(?=\d\d\b))*$/iu;

/** Text as code, where GitHub makes no mention or link of it. It is safe in a table's cell. */
export function code(text: string): string {
  const line = oneLine(text);
  if (/^(?! )[^`|]+(?<! )$/.test(line)) return `\`${line}\``;
  return `<code>${line.replace(/[!-/:-@[-`{-~]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</code>`;
}

/** Somebody's own words, such as a reason. */
export function prose(words: string): string {
  return PLAIN.test(words) ? words : code(words);
}

/** A message, in which quoted names become code, and so does any other word that is not plain. */
export function sentence(message: string): string {
  return message.replace(
    /"([^"]+)"|`([^`]+)`|[^\s"`]+|[^ ]/gu,
    (word, name?: string, sql?: string) => {
      const quoted = name ?? sql;
      if (quoted !== undefined) return code(quoted);
      const [, start = "", core = "", end = ""] = /^(\(?)(.*?)([,.;:)]*)$/su.exec(word) ?? [];
      return PLAIN.test(core) ? word : start + code(core) + end;
    },
  );
}
