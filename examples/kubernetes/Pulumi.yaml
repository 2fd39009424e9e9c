name: pgaccess-kubernetes
description: An application that gets its login as a Secret, and access declared in manifests.
runtime: nodejs
main: index.ts
