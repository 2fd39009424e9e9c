name: pgaccess-team
description: A team's access to two servers, within limits.
runtime: nodejs
main: index.ts
