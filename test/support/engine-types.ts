type Variables = Record<string, string | undefined>;
type Values = Record<string, unknown>;

export interface StackOptions {
  /** TypeScript source, or the path of a .ts or .js file, absolute or from the checkout's top. */
  program: string;
  /** Default: `test`. */
  project?: string;
  /** Default: `dev`. */
  stack?: string;
  /** Another stack's `backend`, for a StackReference. It lasts as long as that stack. */
  backend?: string;
  config?: Values;
  env?: Variables;
  /** A project to run in, with its own Pulumi.yaml and node_modules. Source is saved there. */
  cwd?: string;
  /** Further resource plugins. */
  plugins?: { name: string; version: string; executable: string }[];
}

/** Every key but `env` and `onOutput` is a CLI flag: `expectNoChanges` is --expect-no-changes. */
export interface RunOptions {
  /** Variables for this run alone. */
  env?: Variables;
  onOutput?: (text: string) => void;
  json?: boolean;
  diff?: boolean;
  expectNoChanges?: boolean;
  /** URNs; `**::name` matches by name. */
  replace?: string | string[];
  [flag: string]: unknown;
}

export interface RunResult {
  ok: boolean;
  /** What killed the run, if anything did. */
  signal: string | null;
  /** stdout and stderr together, with all that the provider printed. */
  output: string;
  stdout: string;
  stderr: string;
  /** Counts by operation, such as `{ create: 2, same: 1 }`. The stack itself counts as one. */
  changes: Record<string, number>;
  /** In the order in which they began. */
  steps: { op: string; type: string; name: string; urn: string }[];
  /** After an up or a refresh that succeeded, with secrets shown; otherwise empty. */
  outputs: Values;
}

export interface State {
  version: number;
  deployment: Values & {
    resources?: (Values & { urn: string; type: string; inputs?: Values; outputs?: Values })[];
  };
}

export interface AwsOperation {
  op: "create" | "update" | "delete";
  type: string;
  name: string;
  urn: string;
  id: string;
  /** The inputs, with what AWS would compute. */
  properties: Values;
}

export interface Stack {
  project: string;
  name: string;
  /** What a StackReference calls this stack. */
  reference: string;
  backend: string;
  directory: string;
  /** The environment of every later run. It may be changed. */
  env: Variables;
  /** The process group of the run in progress, from the moment that its method is called. */
  readonly pid: number | undefined;
  /** These four resolve whether or not the run succeeds. */
  preview(options?: RunOptions): Promise<RunResult>;
  up(options?: RunOptions): Promise<RunResult>;
  refresh(options?: RunOptions): Promise<RunResult>;
  destroy(options?: RunOptions): Promise<RunResult>;
  /** Sends SIGKILL to the program, the engine and its providers, then unlocks the stack. */
  kill(): Promise<void>;
  /** Any other CLI command on this stack. Returns its stdout, and throws if it fails. */
  pulumi(...args: string[]): Promise<string>;
  outputs(): Promise<Values>;
  setProgram(program: string): void;
  setConfig(key: string, value: unknown, as?: { secret?: boolean; path?: boolean }): Promise<void>;
  exportState(options?: { showSecrets?: boolean }): Promise<State>;
  importState(state: State): Promise<void>;
  /** All that the AWS stand-in was asked to do, in order. */
  awsOperations(): AwsOperation[];
  dispose(): Promise<void>;
}
