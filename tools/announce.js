const MINUTE_MS = 60_000;

/** Not through `console`, which jest holds back. */
function announce(message) {
  process.stderr.write(`==> ${message}\n`);
}

/** Says that `work` is starting and how long it `takes`, then each minute that it goes on. */
async function longStep(doing, takes, work) {
  announce(`${doing} (${takes})`);
  let minutes = 0;
  const timer = setInterval(() => announce(`${doing}: ${++minutes} min so far`), MINUTE_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}

module.exports = { announce, longStep };
