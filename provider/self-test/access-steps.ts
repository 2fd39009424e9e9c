import { setTimeout as sleep } from "node:timers/promises";
import { readClock } from "../ledger/pulse";
import { describeStatement } from "../plan/sql/describe";
import { quoteName } from "../plan/sql/quote";
import type { Connection } from "../postgres/connection";
import { SQLSTATE } from "../postgres/errors";
import { readCluster } from "../postgres/read-cluster";
import { sync } from "../reconciler/sync";
import { LEVELS } from "../spec/levels";
import { serviceOwner, serviceRole } from "../spec/service";
import { named, someOf, UserError } from "../util/messages";
import type { Scratch } from "./scratch";
import type { ScratchStack } from "./scratch-stack";
import { ENDED, mustFail, type Step } from "./step";

const SELECT = "SELECT id FROM public.items";
const INSERT = "INSERT INTO public.items DEFAULT VALUES";
const SHORTEST_WINDOW_MS = 500;
const DENIED = [SQLSTATE.insufficientPrivilege];
const BAD_LOGIN = [SQLSTATE.invalidPassword, SQLSTATE.invalidAuthorization];

/** The life of a service and of a person who uses it, each stage proved by a real login. */
export function accessSteps(stack: ScratchStack, scratch: Scratch): Step[] {
  const { session } = stack;
  const { service: database, person } = scratch;
  const service = { database, user: database, shared: false };
  const owner = { ...serviceOwner(service), generatePassword: true };
  const entry = { database, reason: "self-test" };
  const setRole = `SET ROLE ${quoteName(service.user)}`;

  const asPerson = (): Promise<Connection> => stack.logIn(person, database);
  const personRuns = async (sql: string): Promise<unknown[]> => (await asPerson()).query(sql);
  const personGets = (access: object): Promise<void> =>
    stack.up("User", { name: person, generatePassword: true, read: [entry], ...access });

  async function createService(): Promise<void> {
    await stack.up("User", owner);
    await stack.up("Database", { name: database, owner: service.user, onDelete: "force-drop" });
    for (const level of LEVELS) await stack.up("CustomRole", serviceRole(service, level));
    const connection = await stack.logIn(service.user, database);
    await connection.query(`CREATE TABLE public.items (id serial); ${INSERT}`);
  }

  async function read(): Promise<void> {
    if ((await personRuns(SELECT)).length !== 1) throw new UserError("The row is not visible.");
  }

  async function write(): Promise<void> {
    await personGets({ write: [entry] });
    await personRuns(INSERT);
  }

  async function revoke(): Promise<void> {
    const open = await asPerson();
    await personGets({});
    await mustFail(open.query(INSERT), [...DENIED, ENDED], "An open connection can still write.");
    await mustFail(personRuns(INSERT), DENIED, "A new connection can still write.");
    await personRuns(SELECT);
  }

  /** The `stop` must outlast the update that declares it, or that update would end the access. */
  async function openWindow(lengthMs: number): Promise<number> {
    const stop = (await readClock(session.pool)) + lengthMs;
    await personGets({ owningWrite: [{ ...entry, stop: new Date(stop).toISOString() }] });
    return (await readClock(session.pool)) < stop ? stop : openWindow(2 * lengthMs);
  }

  async function closeWindow(): Promise<void> {
    const stop = await openWindow(SHORTEST_WINDOW_MS);
    const open = await asPerson();
    await open.query(`${setRole}; ${INSERT}`);
    while ((await readClock(session.pool)) < stop) await sleep(100);
    const { findings } = await sync(session);
    const errors = findings.filter(({ level }) => level === "error");
    if (errors.length > 0) throw new UserError(errors.map(({ message }) => message).join(" "));
    await mustFail(open.query(INSERT), [ENDED], "The SET ROLE connection can still write.");
    await mustFail(personRuns(setRole), DENIED, "A new connection can still SET ROLE.");
  }

  async function rotate(): Promise<void> {
    const old = stack.passwords.get(service.user);
    stack.passwords.delete(service.user);
    await stack.up("User", { ...owner, passwordVersion: 2 });
    await stack.logIn(service.user, database);
    const withOld = stack.logIn(service.user, database, old);
    await mustFail(withOld, BAD_LOGIN, "The old password still logs in. See pg_hba.conf.");
  }

  async function planAgain(): Promise<void> {
    const { statements } = await sync(session, { dryRun: true });
    if (statements.length === 0) return;
    throw new UserError(`A second plan still has ${someOf(statements.map(describeStatement))}`);
  }

  async function destroy(): Promise<void> {
    const open = await asPerson();
    await stack.destroy();
    await mustFail(open.query(SELECT), [ENDED], "The person's connection is still open.");
    const login = stack.logIn(person, scratch.ledger);
    await mustFail(login, BAD_LOGIN, "The person can still log in.");
    const { roles, databases } = await readCluster(session.pool, []);
    const left = [...roles.keys(), ...databases.keys()].filter(
      (name) => name.startsWith(scratch.service) && name !== scratch.ledger,
    );
    if (left.length > 0) throw new UserError(`The server still has ${someOf(left.map(named))}.`);
  }

  return [
    { name: "service", proves: "A new service logs in and makes a table.", run: createService },
    {
      name: "connect",
      proves: "A person with a read entry logs in.",
      run: () => personGets({}).then(asPerson),
    },
    { name: "read", proves: "They read the table.", run: read },
    {
      name: "refusal",
      proves: "They cannot write to it.",
      run: () => mustFail(personRuns(INSERT), DENIED, "The INSERT worked."),
    },
    { name: "write", proves: "With a write entry, they can.", run: write },
    { name: "revocation", proves: "Once it is removed, they cannot.", run: revoke },
    { name: "window", proves: "A window's end closes a SET ROLE connection.", run: closeWindow },
    { name: "rotation", proves: "A new password works, and the old does not.", run: rotate },
    { name: "second-plan", proves: "A second plan is empty.", run: planAgain },
    { name: "deletion", proves: "The person and the service are gone.", run: destroy },
  ];
}
