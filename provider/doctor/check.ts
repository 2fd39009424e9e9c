/** One thing that `pgaccess doctor` looked at. */
export type Check = { readonly check: string; readonly message: string } & (
  { readonly status: "ok" } | { readonly status: "warning" | "fault"; readonly fix: string }
);

export function ok(check: string, message: string): Check {
  return { check, status: "ok", message };
}

export function warning(check: string, message: string, fix: string): Check {
  return { check, status: "warning", message, fix };
}

export function fault(check: string, message: string, fix: string): Check {
  return { check, status: "fault", message, fix };
}
