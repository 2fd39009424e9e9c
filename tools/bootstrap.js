const { build } = require("./build");
const { install } = require("./install");

/**
 * Takes a fresh clone to a compiled package, then runs `main`. Require npm packages inside
 * `main`, since they may be missing before it.
 */
function bootstrap(main) {
  install()
    .then(build)
    .then(main)
    .catch((error) => {
      console.error(error.message);
      process.exitCode = 1;
    });
}

module.exports = { bootstrap };
