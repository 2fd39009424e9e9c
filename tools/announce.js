/** Says that a long step is starting. Not through `console`, which jest holds back. */
function announce(message) {
  process.stderr.write(`==> ${message}\n`);
}

module.exports = { announce };
