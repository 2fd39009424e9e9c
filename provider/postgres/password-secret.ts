import type { ServerSpec } from "../spec/server";
import { isMapping } from "../util/collections";
import { messageOf, named, oneLine } from "../util/messages";
import { LoginRefused, SQLSTATE } from "./errors";
import type { Fields } from "./resolve-server";

function unusable(arn: string, problem: string): LoginRefused {
  return new LoginRefused(`server.passwordSecret: ${arn} ${problem}`, SQLSTATE.invalidPassword);
}

async function fetchSecret(arn: string, seconds: number): Promise<string | undefined> {
  const sdk = await import("../libraries/aws.js");
  const client = new sdk.SecretsManagerClient({ region: arn.split(":")[3] });
  const abortSignal = AbortSignal.timeout(Math.ceil(seconds * 1000));
  try {
    const command = new sdk.GetSecretValueCommand({ SecretId: arn });
    return (await client.send(command, { abortSignal })).SecretString;
  } catch (error) {
    const why = abortSignal.aborted ? `no answer in ${seconds} s` : oneLine(messageOf(error));
    throw unusable(
      arn,
      `cannot be read (${why}). It needs AWS credentials with secretsmanager:GetSecretValue, ` +
        "and a route to Secrets Manager.",
    );
  } finally {
    client.destroy();
  }
}

/** RDS stores JSON. Any other text is the password itself. */
function fieldsOf(text: string | undefined): Fields {
  try {
    const value: unknown = JSON.parse(text ?? "");
    if (isMapping(value)) return value;
  } catch {
    // The parser's message would quote the password.
  }
  return { password: text };
}

/** The admin's password in Secrets Manager. It is kept in memory until the server refuses it. */
export class PasswordSecret {
  private kept: Promise<string> | undefined;

  constructor(
    private readonly arn: string,
    private readonly server: ServerSpec,
  ) {}

  /** Logs in with the password. If that is refused, it may have been rotated, so it is read again. */
  async use<Result>(
    logIn: (password: string) => Promise<Result>,
    isRefusal: (error: unknown) => boolean,
  ): Promise<Result> {
    const reading = this.read();
    const password = await reading;
    try {
      return await logIn(password);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // Logins that are refused side by side share one new read.
      if (this.kept === reading) this.kept = undefined;
      const current = await this.read();
      if (current === password) throw error;
      return logIn(current);
    }
  }

  private read(): Promise<string> {
    return (this.kept ??= this.fetchPassword().catch((error: unknown) => {
      this.kept = undefined;
      throw error;
    }));
  }

  private async fetchPassword(): Promise<string> {
    const { user, connectTimeout } = this.server;
    const { username = user, password } = fieldsOf(await fetchSecret(this.arn, connectTimeout));
    if (typeof password !== "string" || password === "") {
      throw unusable(this.arn, 'holds no password. Store it as {"password": "…"}, or as text.');
    }
    if (username === user) return password;
    throw unusable(
      this.arn,
      `is not the secret of ${named(user)}: its username differs. Correct the server's user, or give a password.`,
    );
  }
}
