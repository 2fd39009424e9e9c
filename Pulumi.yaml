name: pgaccess-quickstart
description: Runs examples/quickstart against the server that PGHOST and PGUSER name.
runtime: nodejs
main: examples/quickstart/index.ts
