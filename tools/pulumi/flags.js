/** CLI flags from options: `{ expectNoChanges: true, replace: [a, b] }` gives three. */
function flags(options) {
  return Object.entries(options).flatMap(([name, values]) => {
    const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    return [values ?? []].flat().map((value) => `${flag}=${value}`);
  });
}

/** The arguments of `pulumi config set-all`. A value that is not a string is stored as JSON. */
function configFlags(key, value, { secret = false, path = false } = {}) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return flags({ path, [secret ? "secret" : "plaintext"]: `${key}=${text}` });
}

module.exports = { configFlags, flags };
