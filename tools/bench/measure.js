const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { inheritedEnvironment } = require("../pulumi/environment");

const GNU_TIME = "/usr/bin/time";

/** Runs commands one after the other. Gives their seconds together, and the largest one's memory. */
async function timed(commands, { env, directory }) {
  const report = path.join(directory, "peak-memory");
  const isMac = process.platform === "darwin";
  const sample = { seconds: 0, megabytes: 0 };
  for (const command of commands) {
    const flags = isMac ? ["-l", "-o", report] : ["-f", "%M maximum resident", "-o", report];
    const started = performance.now();
    const child = spawn(GNU_TIME, [...flags, ...command], {
      // No run uses TLS, and Node reads these certificates at every start.
      env: { ...inheritedEnvironment(), NODE_EXTRA_CA_CERTS: undefined, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => (output = (output + text).slice(-2000)));
    }
    const code = await new Promise((resolve, reject) => {
      child.on("error", () => reject(new Error(`The benchmark needs ${GNU_TIME} (package time).`)));
      child.on("close", resolve);
    });
    sample.seconds += (performance.now() - started) / 1000;
    if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${output}`);
    const peak = Number(/(\d+) +maximum resident/.exec(fs.readFileSync(report, "utf8"))[1]);
    sample.megabytes = Math.max(sample.megabytes, peak / (isMac ? 2 ** 20 : 2 ** 10));
  }
  return sample;
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** A run this long, and three times another's, decides nothing, and is not repeated. */
const OUT_OF_THE_RACE_SECONDS = 5;

/** Runs each contender in turn, round after round, so that a slow minute costs them all alike. */
async function race(contenders, runs) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < runs; round += 1) {
    for (const [name, run] of Object.entries(contenders)) {
      const first = samples[name][0]?.seconds ?? 0;
      const others = Object.keys(samples).filter((other) => other !== name);
      const isOut = others.every((other) => first > 3 * samples[other][0]?.seconds);
      if (others.length > 1 && isOut && first > OUT_OF_THE_RACE_SECONDS) continue;
      samples[name].push(await run(round));
    }
  }
  return Object.fromEntries(
    Object.entries(samples).map(([name, list]) => {
      const seconds = list.map((it) => it.seconds);
      const result = {
        runs: list.length,
        seconds: median(seconds),
        spread: (Math.max(...seconds) - Math.min(...seconds)) / median(seconds),
        megabytes: Math.max(...list.map((it) => it.megabytes ?? 0)) || undefined,
      };
      return [name, result];
    }),
  );
}

module.exports = { race, timed };
