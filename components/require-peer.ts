import * as pulumi from "@pulumi/pulumi";

/** Refuses to go on without an optional peer, for which Node would print only a require stack. */
export function requirePeer(name: string, major: number): void {
  try {
    require.resolve(name);
  } catch {
    throw new pulumi.RunError(
      `This part of pulumi-pgaccess needs ${name}, which is not installed. ` +
        `Add it to the project, as with \`npm install ${name}@${major}\`.`,
    );
  }
}
