import type { types } from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { crdOf, RESOURCE_TYPES } from "../../provider/manifests/crds";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import { checkArgs, refusal } from "../check-args";
import type { ControllerArgs } from "./controller-args";
import { controllerFlags } from "./controller-flags";
import { controllerPod } from "./controller-pod";
import { createRbac } from "./controller-rbac";
import { controllerRules, DNS_LABEL, NOT_A_LABEL } from "./controller-rules";
import { kubernetes } from "./sdk";

type CrdSpec = types.input.apiextensions.v1.CustomResourceDefinitionSpec;

const NOT_ISOLATED =
  "namespaces are not isolated, so whoever can create a custom resource can read every database. " +
  "Set isolateNamespaces to true, or to false if that is intended.";

/**
 * Runs `pgaccess controller` in a cluster: the CRDs, a ServiceAccount with the least RBAC that it
 * needs, a Secret with the servers, and a Deployment that is not root. Its name is also that of
 * the ServiceAccount, the Deployment and the Lease.
 *
 * ```ts
 * new Controller("pgaccess", {
 *   image: "registry.example.com/pgaccess:0.2.0",
 *   namespace: "platform",
 *   servers: { main: { host: "db.example.com", user: "admin", password } },
 *   isolateNamespaces: true,
 * });
 * ```
 */
export class Controller extends pulumi.ComponentResource {
  /** The name of its ServiceAccount, for an IAM role's trust policy. */
  readonly serviceAccount: pulumi.Output<string>;

  constructor(name: string, args: ControllerArgs, opts?: pulumi.ComponentResourceOptions) {
    const rules = controllerRules(name);
    checkArgs(rules, args);
    if (!DNS_LABEL.test(name)) throw refusal(rules.subject, `Its name ${NOT_A_LABEL}`);
    super("pgaccess:kubernetes:Controller", name, {}, opts);

    const { apiextensions, apps, core } = kubernetes();
    const { servers, ...settings } = args;
    const { namespace, replicas = 2 } = args;
    const child = { parent: this };
    const labels = { "app.kubernetes.io/name": "pgaccess", "app.kubernetes.io/instance": name };

    // Deleting a CRD deletes its resources, and with them every role that they declare.
    const crds = (args.crds === false ? [] : RESOURCE_TYPES)
      .map(crdOf)
      .map(
        ({ metadata, spec }) =>
          new apiextensions.v1.CustomResourceDefinition(
            `${name}-${metadata.name}`,
            { metadata, spec: spec as CrdSpec },
            { ...child, retainOnDelete: true },
          ),
      );
    const account = new core.v1.ServiceAccount(
      name,
      { metadata: { name, namespace, labels, annotations: args.serviceAccountAnnotations } },
      child,
    );
    const bindings = createRbac(name, args, child);
    // Its name is generated, so a new password makes a new Secret, which rolls the pods.
    const secret =
      servers &&
      new core.v1.Secret(
        `${name}-servers`,
        {
          metadata: { namespace, labels },
          stringData: { PGACCESS_SERVERS: pulumi.secret(pulumi.jsonStringify(servers)) },
        },
        { ...child, replaceOnChanges: ["stringData"] },
      );

    this.serviceAccount = account.metadata.name;
    const flags = applyOrRefuse(pulumi.output(settings), { name, parent: this }, (known) => {
      checkArgs(rules, known);
      if (known.isolateNamespaces === undefined)
        void pulumi.log.warn(`${rules.subject}: ${NOT_ISOLATED}`, this);
      return controllerFlags(name, known);
    });
    const parts = { serviceAccount: this.serviceAccount, secret: secret?.metadata.name };
    const pod = controllerPod(args, { ...parts, labels, flags });
    new apps.v1.Deployment(
      name,
      {
        metadata: { name, namespace, labels },
        spec: {
          replicas,
          selector: { matchLabels: labels },
          template: { metadata: { labels }, spec: pod },
        },
      },
      { ...child, dependsOn: [...crds, ...bindings] },
    );
    this.registerOutputs({ serviceAccount: this.serviceAccount });
  }
}
