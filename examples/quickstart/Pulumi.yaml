name: pgaccess-quickstart
description: A service's database, and a person with access to it.
runtime: nodejs
main: index.ts
