// Preloaded for the baseline: the same resources, on a provider that does nothing.
const { randomUUID } = require("node:crypto");
const Module = require("node:module");
const { isDeepStrictEqual } = require("node:util");

function outputsOf(inputs) {
  const password = inputs.generatePassword ? { password: "x".repeat(32) } : {};
  return { ...inputs, ...password, host: "127.0.0.1", port: 5432, sslMode: "disable" };
}

const provider = {
  configure: async () => undefined,
  check: async (_olds, inputs) => {
    delete inputs.__preview;
    delete inputs.__run;
    return { inputs };
  },
  diff: async (_id, olds, news) => ({ changes: !isDeepStrictEqual(olds, outputsOf(news)) }),
  create: async (inputs) => ({ id: randomUUID(), outs: outputsOf(inputs) }),
  update: async (_id, _olds, news) => ({ outs: outputsOf(news) }),
};

const load = Module._load;
Module._load = (request, ...rest) =>
  request === "pulumi-pgaccess/provider" ? provider : load(request, ...rest);
