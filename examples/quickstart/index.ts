import * as pg from "pulumi-pgaccess";

const orders = new pg.ServiceDatabase("orders");

const alice = new pg.User("alice", {
  generatePassword: true,
  read: [{ database: orders.name, reason: "developer" }],
});

export const databaseUrl = orders.url;
export const alicePassword = alice.password;
