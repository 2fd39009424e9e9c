import { join } from "node:path";
import { LEDGER_FORMAT } from "../../provider/ledger/migrations";
import { restore, VERSION } from "../../tools/stored-data";
import { runCli } from "../support/cli";
import { useServer } from "../support/postgres";

const server = useServer({ version: VERSION });
const formats = Array.from({ length: LEDGER_FORMAT }, (_, index) => index + 1);

// A fixture is never recorded again: it stands for what users have stored.
test.each(formats)(
  "a ledger and a state of format %i open, whole",
  async (format) => {
    const stack = await restore(server, join(__dirname, `../promises/format-${format}`));
    try {
      const preview = await stack.preview({ expectNoChanges: true });
      expect(preview).toMatchObject({ ok: true, output: expect.not.stringContaining("warning") });
      const { jobPassword } = await stack.outputs();
      await server.as("job", jobPassword, "orders", "CREATE TEMP TABLE t ()");

      const cli = (...args) => runCli(args, { env: server.env });
      expect(await cli("sync", "--dry-run")).toMatchObject({ code: 0, stdout: "" });
      expect((await cli("audit", "--role", "kim")).stdout).toContain("on call");

      expect(await stack.destroy()).toMatchObject({ ok: true });
      const left = await server.sql("SELECT subject, state FROM pgaccess.claims", "pgaccess");
      expect(left).toEqual(Array(2).fill({ subject: "orders", state: "tombstone" }));
    } finally {
      await stack.dispose();
    }
  },
  300_000,
);
