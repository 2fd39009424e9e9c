import type { ComponentResourceOptions } from "@pulumi/pulumi";
import type { ServiceDatabaseArgs } from "./service-args";
import { ServiceComponent } from "./service-component";
import { serviceRules } from "./service-rules";

/**
 * A database, the login that owns it, and three roles through which others get access. These also
 * cover every schema and table that the service makes later. No other login can connect.
 *
 * | Role | May |
 * |---|---|
 * | `<user>` | log in; owns the database |
 * | `<user>_read` | connect; SELECT on tables, views and sequences |
 * | `<user>_readwrite` | that, and INSERT, UPDATE, DELETE and `nextval` |
 * | `<user>_readowningwrite` | that, and all that the owner may |
 *
 * ```ts
 * const orders = new pg.ServiceDatabase("orders");
 * // CREATE ROLE "orders" LOGIN …; CREATE DATABASE "orders" …; CREATE ROLE "orders_read" …
 * export const databaseUrl = orders.url;
 * ```
 */
export class ServiceDatabase extends ServiceComponent {
  constructor(name: string, args: ServiceDatabaseArgs = {}, opts?: ComponentResourceOptions) {
    const rules = serviceRules("ServiceDatabase", name);
    super("pgaccess:index:ServiceDatabase", name, args, rules, opts);
    this.registerOutputs(this.serviceOutputs);
  }
}
