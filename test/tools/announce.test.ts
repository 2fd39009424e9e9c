import { longStep } from "../../tools/announce";

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

test("a long step says so each minute, until it has failed or ended", async () => {
  jest.useFakeTimers();
  const write = jest.spyOn(process.stderr, "write").mockReturnValue(true);
  const step = longStep("Building", "once", async () => {
    await jest.advanceTimersByTimeAsync(150_000);
    throw new Error("no compiler");
  });
  await expect(step).rejects.toThrow("no compiler");
  jest.advanceTimersByTime(600_000);

  expect(write.mock.calls.flat()).toEqual([
    "==> Building (once)\n",
    "==> Building: 1 min so far\n",
    "==> Building: 2 min so far\n",
  ]);
});
