import * as path from "node:path";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import * as pg from "pulumi-pgaccess";
import { DatabaseSecret, Manifests } from "pulumi-pgaccess/kubernetes";

const config = new pulumi.Config();

// To rotate the password and roll the pods: pulumi config set passwordVersion 2
const orders = new pg.ServiceDatabase("orders", { passwordVersion: config.get("passwordVersion") });
const secret = new DatabaseSecret("orders-db", { service: orders });

const labels = { app: "orders" };
const app = new k8s.apps.v1.Deployment("orders", {
  spec: {
    selector: { matchLabels: labels },
    template: {
      metadata: { labels },
      spec: {
        containers: [
          {
            name: "app",
            image: "postgres:18",
            command: ["sh", "-c", "while psql -c 'SELECT current_user'; do sleep 60; done"],
            envFrom: [secret.envFrom],
          },
        ],
      },
    },
  },
});

new Manifests("access", {
  files: path.join(__dirname, "manifests"),
  servers: { "db.example.com": "default" },
  // On RDS, leave this out: people then join rds_iam.
  userRoles: [],
  allDatabasesEnabledRead: true,
});

export const secretName = secret.name;
export const deployment = app.metadata.name;
