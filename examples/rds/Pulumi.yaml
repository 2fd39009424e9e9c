name: pgaccess-rds
description: A service and its developers on RDS, with IAM logins.
runtime: nodejs
main: index.ts
