/** Work that may take long. */
export interface Task {
  readonly doing: string;
  /** None if it cannot be counted. */
  readonly total?: number | undefined;
  /** It waits for somebody else, which says more than the work that it holds up. */
  readonly isWait?: boolean;
  done: number;
}

/** Called when a task begins. The function that it returns is called when the task ends. */
export type TaskListener = (task: Readonly<Task>) => () => void;

let listener: TaskListener | undefined;

/** One listener serves the process, since it has one terminal. */
export function listenToTasks(next: TaskListener): void {
  listener = next;
}

export async function asTask<Result>(
  about: Omit<Task, "done">,
  work: (task: Task) => Promise<Result>,
): Promise<Result> {
  const task = { ...about, done: 0 };
  const end = listener?.(task);
  try {
    return await work(task);
  } finally {
    end?.();
  }
}
