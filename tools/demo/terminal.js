const WIDTH = 80;
const INDENT = "  ";

const hasColour = process.stdout.isTTY && process.stdout.hasColors();
const style = (code) => (text) => (hasColour ? `\x1b[${code}m${text}\x1b[0m` : text);
const [bold, green, red] = [1, 32, 31].map(style);

/** Breaks a line at its spaces. Each further line starts with `hanging`. */
function wrap(line, hanging) {
  const [, margin, text] = /^( *)(.*)$/.exec(line);
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length === 0) lines.push(margin + word);
    else if (lines.at(-1).length + word.length < WIDTH) lines[lines.length - 1] += ` ${word}`;
    else lines.push(margin + hanging + word);
  }
  return lines.join("\n").trimEnd();
}

function heading(text) {
  console.log(`\n${bold(`== ${text} `.padEnd(WIDTH, "="))}\n`);
}

function say(text = "") {
  console.log(wrap(text, ""));
}

/** Prints code or a tool's output, indented. */
function show(lines) {
  for (const line of lines) console.log(wrap(INDENT + line, INDENT));
}

/** Prints commands unbroken, so that they can be copied. */
function showCommands(lines) {
  for (const line of lines) console.log(INDENT + line);
}

/** Prints rows in columns. A cell that is true or false is a "yes" or a "no". */
function table(rows) {
  const textOf = (cell) => ({ true: "yes", false: "no" })[cell] ?? cell;
  const widths = rows[0].map((_, column) =>
    Math.max(...rows.map((row) => textOf(row[column]).length)),
  );
  for (const row of rows) {
    const cells = row.map((cell, column) => {
      const padded = textOf(cell).padEnd(widths[column]);
      return { true: green, false: red }[cell]?.(padded) ?? padded;
    });
    console.log(`${INDENT}${cells.join("  ")}`.trimEnd());
  }
}

module.exports = { heading, say, show, showCommands, table };
