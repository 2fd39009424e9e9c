#!/usr/bin/env node
// Takes the place of Pulumi's Kubernetes plugin, and passes each object to the API server that
// KUBECONFIG names. Like the plugin it names objects, but it waits for nothing to become ready.
const { randomBytes } = require("node:crypto");
const fs = require("node:fs");
const { isDeepStrictEqual } = require("node:util");
const { ReadResponse } = require("@pulumi/pulumi/proto/provider_pb");
const { main } = require("@pulumi/pulumi/provider/server");
const { specialSecretSig, specialSigKey, unknownValue } = require("@pulumi/pulumi/runtime/rpc");
const { version } = require("@pulumi/kubernetes/package.json");
const { createClient } = require("../../tools/kubernetes/client");

const { clusters, users } = JSON.parse(fs.readFileSync(process.env.KUBECONFIG, "utf8"));
const client = createClient({
  url: clusters[0].cluster.server,
  ca: Buffer.from(clusters[0].cluster["certificate-authority-data"], "base64").toString(),
  token: users[0].user.token,
});

// The plugin reports a missing object by an answer with no properties, which the SDK cannot send.
const { setProperties } = ReadResponse.prototype;
ReadResponse.prototype.setProperties = function (properties) {
  return this.getId() === "" ? this : setProperties.call(this, properties);
};

function plain(value) {
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null) return value;
  if (value[specialSigKey] === specialSecretSig) return plain(value.value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
}

function objectAt(urn, id) {
  const [, group, apiVersion, kind] = /kubernetes:([^:/]+)\/(\w+):(\w+)::/.exec(urn);
  const [name, namespace] = id.split("/").reverse();
  const prefix = group === "core" ? "" : `${group}/`;
  return { apiVersion: prefix + apiVersion, kind, metadata: { name, namespace } };
}

async function write(inputs) {
  const live = await client.apply({ ...plain(inputs), __autoNamed: undefined });
  const id = [live.metadata.namespace, live.metadata.name].filter(Boolean).join("/");
  const __inputs = { [specialSigKey]: specialSecretSig, value: plain(inputs) };
  return { id, outs: { ...live, __inputs } };
}

async function check(urn, olds, news) {
  if (news.metadata?.name !== undefined) return { inputs: news };
  const fresh = `${urn.split("::").at(-1)}-${randomBytes(4).toString("hex")}`;
  const name = olds.__autoNamed ? olds.metadata.name : fresh;
  return { inputs: { ...news, metadata: { ...news.metadata, name }, __autoNamed: true } };
}

async function diff(_id, _urn, outputs, inputs) {
  const [olds, news] = [plain(outputs.__inputs), plain(inputs)];
  const differs = (pick) => !isDeepStrictEqual(pick(olds), pick(news));
  const replaces = Object.entries({
    metadata: differs(({ metadata }) => [metadata.name, metadata.namespace]),
    stringData: differs(({ stringData }) => stringData),
    // An unknown spec may hold another selector, which cannot be changed in place.
    spec: news.spec === unknownValue || differs(({ spec }) => spec?.selector),
  }).flatMap(([key, isChanged]) => (isChanged ? [key] : []));
  return { changes: differs((object) => object), replaces };
}

main(
  {
    version,
    check,
    diff,
    create: (_urn, inputs) => write(inputs),
    update: (_id, _urn, _olds, news) => write(news),
    delete: async (id, urn) => void (await client.remove(objectAt(urn, id))),
    async read(id, urn, outputs) {
      const live = await client.get(objectAt(urn, id));
      return live ? { id, props: { ...outputs, ...live } } : { id: "", props: {} };
    },
  },
  process.argv.slice(2),
);
