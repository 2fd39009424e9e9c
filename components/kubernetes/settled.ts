import * as pulumi from "@pulumi/pulumi";

/**
 * An Output's value as the engine would get it, which in a preview may be
 * `pulumi.runtime.unknownValue`. It is no secret any more, and carries no dependency.
 */
export async function settled(text: pulumi.Output<string>): Promise<string> {
  const properties = await pulumi.runtime.serializeProperties("text", {
    text: pulumi.unsecret(text),
  });
  return String(properties.text);
}
